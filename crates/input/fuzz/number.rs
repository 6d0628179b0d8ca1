#![no_main]

use meanpath_input::{DecimalMark, Dialect};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let open = Dialect::default().number(text);
    for mark in [DecimalMark::Point, DecimalMark::Comma] {
        let mut dialect = Dialect::default();
        dialect.decimal = Some(mark);
        let told = dialect.number(text);
        assert!(told.as_ref().ok().is_none_or(|value| value.is_finite()));
        // What needed no flag is not changed by one.
        assert!(open.is_err() || open == told);
        if let (DecimalMark::Point, Ok(ours), Ok(plain)) = (mark, told, text.parse::<f64>()) {
            assert_eq!(ours, plain);
        }
    }
});
