//! What was written or stored with a release keeps working. See `compatibility/README.md`.

#[path = "../../../compatibility/v1/program.rs"]
mod program;
#[path = "../../../compatibility/v1-0.2/program.rs"]
mod program_of_0_2;
#[allow(dead_code)]
#[path = "command/support.rs"]
mod support;

use std::fs;

use support::*;

const EXPERIMENTS: [&str; 4] = ["engines", "contracts", "models", "regression"];
const GREEKS: [&str; 5] = ["delta", "gamma", "vega", "rho", "theta"];

fn stored(name: &str) -> String {
    fs::read_to_string(checkout().join("compatibility/v1").join(name)).unwrap()
}

fn stored_rows(name: &str) -> Vec<Row> {
    rows_of(stored(&format!("results/{name}.json")))
}

fn rows_of(json: String) -> Vec<Row> {
    Outcome { status: 0, out: json, err: String::new() }.rows(0)
}

/// The rows that 0.2.0 stored under this name, and those that the same command gives now.
fn then_and_now(name: &str, arguments: &str) -> (Vec<Row>, Vec<Row>) {
    let release = checkout().join("compatibility/v1-0.2");
    let then = rows_of(fs::read_to_string(release.join(format!("results/{name}.json"))).unwrap());
    let mut command = Folder::new().command(&format!("{arguments} --format json"));
    (then, Outcome::of(command.current_dir(release)).rows(0))
}

/// A figure stays within the errors of both runs. One that had no error bar keeps three digits.
#[track_caller]
fn assert_same_figure(then: &Row, now: &Row, figure: &str, error: &str) {
    let Some(value) = then.get(figure).and_then(|value| value.as_f64()) else { return };
    let errors = [then, now].map(|row| row[error].as_f64().unwrap_or(1e-3 * value.abs()));
    let allowed = 4.5 * errors[0].hypot(errors[1]) + 1e-6 * value.abs();
    assert!((number(now, figure) - value).abs() <= allowed, "{figure}: {then:?} {now:?}");
}

#[track_caller]
fn assert_same_rows(then: &[Row], now: &[Row]) {
    assert_eq!(then.len(), now.len());
    for (then, now) in then.iter().zip(now) {
        // A desk's own column gives way to a result column of the same name.
        let kept = now.keys().map(|name| name.strip_prefix("input_").unwrap_or(name));
        let mut kept = kept.filter(|name| then.contains_key(*name));
        assert!(then.keys().all(|name| kept.any(|other| other == name)), "{then:?} {now:?}");
        assert_same_figure(then, now, "price", "std_error");
        for greek in GREEKS {
            assert_same_figure(then, now, greek, &format!("{greek}_std_error"));
        }
    }
}

#[test]
fn experiments_give_their_stored_columns_and_figures() {
    for name in EXPERIMENTS {
        let now = rows(&stored(&format!("experiments/{name}.toml")), "");
        assert_same_rows(&stored_rows(name), &now);
    }
}

#[test]
fn stored_settings_run_again() {
    let experiment = stored("experiments/contracts.toml");
    let contracts = experiment.lines().filter(|line| line.trim_start().starts_with('{'));
    let market = &experiment[experiment.find("[market]").unwrap()..];
    for (then, contract) in stored_rows("contracts").iter().zip(contracts) {
        let settings = then["settings"].as_str().unwrap();
        let now = rows(&format!("contract = [{contract}]\nmethod = {settings}\n{market}"), "");
        assert_eq!(now[0]["engine"], then["engine"]);
        assert_same_figure(then, &now[0], "price", "std_error");
    }
}

#[test]
fn a_stored_page_is_replaced_and_its_checks_pass() {
    let names = ["README.md", "rows.csv", "prices.svg"];
    let folder = names.iter().fold(Folder::new(), |folder, name| {
        folder.with(&format!("out/{name}"), stored(&format!("results/page/{name}")))
    });
    let folder = folder.with("a.toml", stored("experiments/engines.toml"));
    let outcome = folder.run("run a.toml --out out --check");
    assert_eq!(outcome.status, 0, "{}", outcome.err);
    assert_says(&folder.read("out/README.md"), &["14 of 14 agree", "(prices.svg)"]);
}

#[test]
fn a_book_prices_as_it_did_and_keeps_its_own_columns() {
    let folder = ["trades.csv", "market.toml", "history.csv"]
        .iter()
        .fold(Folder::new(), |folder, name| folder.with(name, stored(&format!("book/{name}"))));
    let files = "book trades.csv --market market.toml --fixings history.csv";
    let now = folder.run(&format!("{files} --tolerance 0.05 --greeks delta,vega --format json"));
    let (then, now) = (stored_rows("book"), now.rows(0));
    assert_same_rows(&then, &now);
    for (then, now) in then.iter().zip(&now) {
        for column in ["id", "quantity", "desk", "strip", "future", "package", "payment_lag"] {
            assert_eq!(then[column], now[column]);
        }
    }
}

#[test]
fn the_examples_of_0_2_give_their_stored_columns_and_figures() {
    let names = ["asian", "barrier", "bermudan", "estimators", "heston", "max-call", "seasoned"];
    let book = "book examples/book/trades.csv --market examples/book/market.toml \
                --fixings examples/book/history.csv";
    let runs = names.map(|name| (name, format!("run examples/{name}.toml")));
    for (name, arguments) in runs.into_iter().chain([("book", book.into())]) {
        let (then, now) = then_and_now(name, &arguments);
        assert_same_rows(&then, &now);
    }
}

#[test]
fn the_starter_desk_of_0_2_gives_its_stored_prices_risk_ladder_and_solutions() {
    let desk = "desk/trades.csv --market desk/market.toml";
    let commands = [
        ("desk-experiment", "run desk/experiment.toml".into()),
        ("desk-book", format!("book {desk}")),
        ("desk-risk", format!("risk {desk} --by desk")),
        ("desk-ladder", format!("ladder {desk} --price=-10%,0,10% --volatility 0,0.05")),
        ("desk-solve", "solve desk/collar.csv --market desk/market.toml".into()),
    ];
    for (name, arguments) in commands {
        let (then, now) = then_and_now(name, &arguments);
        assert_same_rows(&then, &now);
        for (then, now) in then.iter().zip(&now) {
            assert_same_figure(then, now, "value", "std_error");
            assert_same_figure(then, now, "solved", "solved_std_error");
            for label in ["id", "desk", "greek", "bucket", "price_shift", "volatility_shift"] {
                assert_eq!(then.get(label), now.get(label));
            }
        }
    }
}
