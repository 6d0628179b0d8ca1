//! What a script means, what is refused, and that no text makes the compiler panic.
//!
//! The wheel's tests compare random scripts with CPython. The values here are CPython's too.

use meanpath_script::{Argument, Error, Observation, Script, Setting, Unrolled, limits};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A script whose body has these lines, with the prices 110, 90 and 120 at the times 1, 2 and 3.
fn unrolled(body: &str) -> Result<Unrolled, Error> {
    let lines: String = body.lines().map(|line| format!("    {line}\n")).collect();
    let dates = Argument::List([1.0, 2.0, 3.0].map(Argument::Float).into());
    Script::parse(&format!("def note(dates: Schedule):\n{lines}"))?
        .unroll(&Setting::default().term("dates", dates))
}

fn path(seen: Observation) -> f64 {
    seen.among([100.0, 110.0, 90.0, 120.0][seen.start as usize..=seen.end as usize].iter().copied())
        .unwrap()
}

fn amounts(body: &str) -> Result<Vec<f64>, Error> {
    Ok(unrolled(body)?.payments_on(path)?.iter().map(|paid| paid.amount).collect())
}

#[track_caller]
fn assert_refused(body: &str, line: usize, phrases: &[&str]) {
    let error = amounts(body).expect_err(body);
    assert_eq!(error.line(), line + 1, "{error}");
    phrases.iter().for_each(|phrase| {
        assert!(error.to_string().contains(phrase), "{phrase:?} is not in: {error}")
    });
}

#[test]
fn expressions_have_pythons_values() {
    for (expression, value) in [
        ("-7 // 2", -4.0),
        ("-7 % 2", 1.0),
        ("-price(1) % 7", 2.0),
        ("price(1) // -7", -16.0),
        ("-2 ** 2", -4.0),
        ("2 ** -1", 0.5),
        ("2 ** 3 ** 2", 512.0),
        ("1_000 + .5 + 1e-1 * 5", 1001.0),
        ("80 < price(2) < 100 != price(1)", 1.0),
        ("(price(1) > 200 or price(2)) and 3", 3.0),
        ("price(1) < 100 or price(3)", 120.0),
        ("True + (not price(1) < 100)", 2.0),
        ("sorted([price(t) for t in dates], reverse=True)[1]", 110.0),
        ("sum(price(t) for t in dates if price(t) > 100)", 230.0),
        ("len([t for t in dates if price(t) > 100])", 2.0),
        ("min((price(t) for t in dates if price(t) > 200), default=7)", 7.0),
        ("[a * b for a, b in zip(dates[::-1], range(5, 0, -2))][-2]", 6.0),
        ("sum(n * t for n, t in enumerate(reversed(dates), 1))", 10.0),
        ("highest(0, 2) - lowest(1, 3)", 20.0),
        ("(2 in dates) + ('put' not in ('call', 'cap'))", 2.0),
    ] {
        assert_eq!(amounts(&format!("pay({expression}, 3)")), Ok(vec![value]), "{expression}");
    }
}

#[test]
fn a_list_is_changed_under_every_name_that_holds_it() {
    let body = "a = [1, 2]\nb = a\nc = a[:]\nif price(1) > 100:\n    b[0] = 5\nb += [3]\npay(sum(a), 1)\npay(sum(c), 1)";
    assert_eq!(amounts(body), Ok(vec![10.0, 3.0]));
    let either = "a, b = [1], [2]\nc = a if price(1) > 100 else b\nc[0] = 3";
    assert_refused(either, 3, &["depends on the path", "a[:]"]);
}

#[test]
fn paths_leave_a_loop_each_at_its_own_turn() {
    let body = "n = 0\nfor t in dates:\n    if price(t) > 115:\n        break\n    if price(t) < 100:\n        continue\n    n += t\npay(n, 3)";
    assert_eq!(amounts(body), Ok(vec![1.0]));
}

#[test]
fn a_result_that_is_not_finite_fails_only_where_a_path_reaches_it() {
    for guarded in [
        "if price(2) > 100:\n    pay(log(price(2) - 100), 2)\npay(1, 2)",
        "pay(sqrt(price(2) - 100) if price(2) > 100 else 1, 2)",
        "pay(price(2) < 100 or 1 / 0, 2)",
        "pay(any(log(price(t) - 100) > 0 for t in dates), 3)",
    ] {
        assert_eq!(amounts(guarded), Ok(vec![1.0]), "{guarded}");
    }
    assert_refused(
        "x = 1\nx = min(log(price(2) - 100), 0)\npay(1, 2)",
        2,
        &["not a number", "guard"],
    );
    assert_refused("pay(exp(10 * price(1)), 1)", 1, &["infinite"]);
    assert_refused("x = 1 / 0", 1, &["on every path"]);
    assert_refused(
        "pay(max(price(t) for t in dates if price(t) > 200), 3)",
        1,
        &["min of nothing"],
    );
}

#[test]
fn no_payment_or_choice_looks_ahead() {
    assert_refused("pay(price(2), 1)", 1, &["payment at 1", "later price at 2"]);
    assert_refused(
        "if lowest(0, 3) < 50:\n    return\npay(1, 2)",
        3,
        &["lowest price from time 0 to time 3"],
    );
    assert_refused("if issuer_calls(2):\n    return\npay(1, 1)", 3, &["later choice at 2"]);
    assert_refused("if price(2) > 1 and holder_exercises(1):\n    return", 1, &["choice at 1"]);
    // Once all paths are back together, the condition is behind them.
    let rejoined =
        "x = 0\nfor t in dates:\n    if price(t) < 100:\n        break\n    x = t\npay(1, 0.5)";
    assert_eq!(amounts(rejoined), Ok(vec![1.0]));
}

#[test]
fn each_refusal_has_its_line_and_a_way_out() {
    for (body, line, phrases) in [
        ("while True:\n    pass", 1, &["`while`", "loop with `for`"][..]),
        ("import numpy", 1, &["`import`", "at the top"]),
        ("x = 1\nnote(dates)", 2, &["recursion"]),
        ("pay(prise(1), 1)", 1, &["did you mean `price`?"]),
        ("total = 1\nif False:\n    pay(totl, 1)", 3, &["`totl`", "did you mean `total`?"]),
        ("if price(1) > 1:\n    x = 1\npay(x, 1)", 3, &["`x` may be unset"]),
        ("pay(1, 1 if price(1) > 1 else 2)", 1, &["time depends on the path"]),
        ("pay(dates[price(1) > 1], 3)", 1, &["index depends on the path"]),
        ("for n in range(price(1) > 1):\n    pass", 1, &["loop depends on the path"]),
        ("x = [t for t in dates if price(t) > 1]", 1, &["length", "sum"]),
        ("pay(dates[3], 3)", 1, &["no item 3 in a list of 3"]),
        ("x = []\nx.append(1)", 2, &["items += [item]"]),
        ("pay(price(1) ^ 2, 1)", 1, &["x ** 2"]),
        ("return price(1)", 1, &["returns nothing", "pay("]),
        ("price = price(1)", 1, &["rename the variable"]),
        ("x = float('inf')", 1, &["no infinity", "1e99"]),
        ("x = max(zip(dates, dates))", 1, &["this is a tuple", "compare the numbers alone"]),
        ("pay(1)", 1, &["its `time`"]),
        ("pay(1, expiry)", 1, &["give the contract an `expiry`"]),
        ("pay(price(1, 1), 1)", 1, &["no asset 1"]),
        ("pay(price(-1), 1)", 1, &["past price at -1 is missing"]),
        ("pay(1, 1, “a”)", 1, &["straight quotes"]),
        ("x = holder_exercises(1)", 1, &["condition of an `if`"]),
        ("if not holder_exercises(1):\n    return", 1, &["condition of an `if`"]),
        ("if holder_exercises(1):\n    pay(1, 1)", 1, &["end in `return`"]),
        (
            "if holder_exercises(1):\n    return\nif issuer_calls(2):\n    return",
            3,
            &["only one party"],
        ),
        ("for a, b in zip(assets, dates):\n    pass", 1, &["one item for each asset"]),
        ("if price(1) > 1:\n    x = 1\n  y = 2", 3, &["indentation"]),
    ] {
        assert_refused(body, line, phrases);
    }
}

#[test]
fn size_nesting_and_unrolling_have_limits() {
    assert_refused(
        &format!("x = {}1{}", "(".repeat(5000), ")".repeat(5000)),
        1,
        &["more than 50 deep"],
    );
    assert_refused(&format!("x = {}1", "-".repeat(5000)), 1, &["more than 50 deep"]);
    assert_refused(&format!("x = dates{}", "[:]".repeat(5000)), 1, &["more than 50 deep"]);
    assert_refused(&"#".repeat(limits::BYTES), 0, &["the limit is 100000"]);
    for endless in [
        "for n in range(10 ** 15):\n    pass",
        "x = [0] * 10 ** 15",
        "x = [1]\nfor n in x: x += [n]",
        "x = [1]\nfor n in range(99): x = x + x",
        "x = 'a'\nfor n in range(99): x = x + x",
        "x = sum(a * b * c for a in range(999) for b in range(999) for c in range(999))",
    ] {
        assert!(
            amounts(endless).unwrap_err().to_string().contains("limit of 2000000 steps"),
            "{endless}"
        );
    }
    // A long sum is no deep tree.
    assert_eq!(amounts(&format!("pay(price(1){}, 1)", " + 1".repeat(20_000))), Ok(vec![20_110.0]));
}

#[test]
fn a_file_may_be_saved_in_any_usual_way() {
    let text = "\"\"\"A note.\"\"\"\nfrom math import exp\nfrom meanpath.script import (\n    pay,\n)\n\n\
                def note(\n    cash: float = 1 / 4,  # a share\n) -> None:\n    '''Pays \\d.'''\n    x: float = cash \\\n        * 2\n    pay(x, 1); return\n";
    let indented: String = text.lines().map(|line| format!("  {line}\n")).collect();
    for saved in [
        text.into(),
        text.replace('\n', "\r\n"),
        text.replace("    ", "\t"),
        format!("\u{feff}{}", text.trim_end()),
        indented,
    ] {
        let paid = Script::parse(&saved)
            .unwrap()
            .unroll(&Setting::default())
            .unwrap()
            .payments_on(path)
            .unwrap();
        assert_eq!(paid[0].amount, 0.5, "{saved}");
    }
}

/// The words of the scripts that ship, with the spaces between them.
fn shipped_words() -> Vec<Vec<String>> {
    let words = |name: &str| {
        let script = Script::shipped(name).unwrap();
        assert_eq!(script.name(), name);
        script.source().split_inclusive([' ', '(', ')', '[', ',', '\n']).map(String::from).collect()
    };
    Script::shipped_names().map(words).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_script_is_run_or_refused_at_one_of_its_lines(number in 0..10usize, swaps in prop::collection::vec(any::<[prop::sample::Index; 2]>(), 1..4)) {
        let mut words = shipped_words().swap_remove(number);
        for [target, source] in swaps {
            let place = target.index(words.len());
            words[place] = source.get(&words).clone();
        }
        let text = words.concat();
        let paid = Script::parse(&text).and_then(|script| {
            let value = |term: &meanpath_script::Term| match term.type_name().as_str() {
                "Schedule" | "list[float]" => Argument::List(vec![Argument::Float(1.0)]),
                _ => Argument::Float(0.5),
            };
            let setting = script.terms().iter().fold(Setting::default().expiry(1.0), |own, term| own.term(term.name(), value(term)));
            script.unroll(&setting)?.payments_on(|seen| 100.0 + seen.end)
        });
        match paid {
            Ok(paid) => prop_assert!(paid.iter().all(|own| own.amount.is_finite())),
            Err(error) => prop_assert!((1..=text.lines().count()).contains(&error.line()), "{error}"),
        }
    }
}
