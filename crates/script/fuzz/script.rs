#![no_main]

use meanpath_script::internal::{Compiled, Knocking, Source};
use meanpath_script::{Argument, Script, Setting, TermType};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(script) = Script::parse(text) else { return };
    let mut setting = Setting::default().expiry(1.0).history(&|_| Ok(90.0));
    for term in script.terms() {
        let item = match term.value_type() {
            TermType::Schedule => Argument::List([-0.5, 0.5, 1.0].map(Argument::Float).into()),
            TermType::Float | TermType::Time => Argument::Float(0.5),
            TermType::Str => Argument::Text("text".into()),
            _ => Argument::Int(0),
        };
        let value = if term.is_list() { Argument::List(vec![item]) } else { item };
        setting = setting.term(term.name(), value);
    }
    let Ok(unrolled) = script.unroll(&setting) else { return };
    let compiled = Compiled(&unrolled);
    let knocking = Knocking::of(compiled);
    knocking.tape(knocking.knocks().len(), |_| Source::Known(1.0));
    compiled.turns(|_| Source::Known(1.0));
    for own in [&compiled.aged(0.1, |_| 100.0), &unrolled] {
        let paid = own.payments_on(|seen| 100.0 - 60.0 * seen.end.min(1.0)).unwrap_or_default();
        assert!(paid.iter().all(|payment| payment.amount.is_finite() && payment.time >= 0.0));
    }
});
