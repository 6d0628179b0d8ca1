//! A fault in a market is told once, and refuses only the trades that need its quotes.

use crate::support::*;

const MARKET: &str = r#"[market]
date = 2020-04-20
rate = 0.002
futures = "futures.csv"
smile = "smile.csv"
"#;
const FUTURES: &str = "name,expiry,option_expiry,price,volatility
MAY,2020-04-21,2020-04-16,-37.63,3.0
JUN,2020-05-19,2020-05-14,20.43,2.2
JUL,2020-06-22,2020-06-17,26.28,
";
const SMILE: &str = "future,delta,volatility\nMAY,0.5,3.0\nJUL,0.5,120\n";
const TRADES: &str = "id,kind,option,strike,expiry,future
swap,forward,,18,2020-04-21,MAY
next,vanilla,put,15,2020-05-14,JUN
front,vanilla,put,15,2020-04-21,MAY
again,vanilla,call,15,2020-04-21,MAY
slipped,vanilla,put,15,2020-06-17,JUL
";

fn desk() -> Folder {
    let files =
        [("m.toml", MARKET), ("futures.csv", FUTURES), ("smile.csv", SMILE), ("t.csv", TRADES)];
    files.into_iter().fold(Folder::new(), |folder, (name, text)| folder.with(name, text))
}

#[test]
fn a_book_prices_every_trade_that_needs_no_faulty_quote() {
    let outcome = desk().run("book t.csv --market m.toml --format json");
    let rows = outcome.rows(2);
    assert!((number(&rows[0], "price") + 55.63 * (-0.002f64 / 365.0).exp()).abs() < 1e-12);
    assert!((number(&rows[1], "price") - 1.774538).abs() < 1e-6);
    assert_says(rows[2]["error"].as_str().unwrap(), &["m.toml:4", "for MAY, price -37.63"]);
    assert_says(rows[4]["error"].as_str().unwrap(), &["m.toml:5", "for 120%, write 1.2"]);
    assert_eq!(outcome.err.matches("price -37.63").count(), 1, "{}", outcome.err);
}

#[test]
fn check_refuses_a_slip_and_lists_what_is_no_slip() {
    desk().run("check m.toml").assert_refused(&["in the smile of JUL", "write 1.2"]);
    let outcome = desk().with("smile.csv", SMILE.replace("120", "1.2")).run("check m.toml");
    assert_eq!(outcome.status, 0, "{}", outcome.err);
    assert_says(&outcome.out, &["a trade that needs this is refused: for MAY"]);
}

#[test]
fn an_expired_smile_is_left_out_with_one_warning_for_all_rows() {
    let experiment =
        "contract = { kind = 'vanilla', option = 'call', strike = 100, expiry = 2027-04-16 }
        sweep = { 'market.rate' = [0.02, 0.03] }
        [market]
        date = 2027-01-15
        spot = 100
        smile = [
            { expiry = 2027-01-15, strikes = [99, 100, 101], values = [0.3, 0.25, 0.28] },
            { expiry = 2027-04-16, strikes = [90, 100, 110], values = [0.23, 0.2, 0.19] },
        ]";
    let outcome = run(experiment, "");
    assert!((number(&outcome.rows(0)[0], "price") - 4.226037).abs() < 2e-3);
    assert_eq!(outcome.err.matches("they are left out").count(), 1, "{}", outcome.err);
}

#[test]
fn a_fault_of_the_whole_market_is_told_once_and_a_cells_at_each_line() {
    let trades = "kind,option,strike,expiry,volatility\n".to_string()
        + &"vanilla,call,100,1,\n".repeat(50)
        + &"vanilla,call,100,1,20\n".repeat(2);
    let folder = Folder::new()
        .with("t.csv", trades)
        .with("m.toml", "market = { spot = 100, rate = 0, volatility = -1 }");
    let outcome = folder.run("book t.csv --market m.toml --format json");
    assert_eq!(outcome.err.matches("volatility -1 is negative").count(), 1, "{}", outcome.err);
    assert_says(
        &outcome.err,
        &["and 49 more", "t.csv:52, column volatility", "t.csv:53, column volatility"],
    );
}
