//! Smiles as currency desks and vendors write them.

use crate::support::*;

const MARKET: &str = "[market]\nspot = 1.1\nrate = 0.03\ndividend = 0.02\n";

fn fit(keys: &str, file: &str) -> Outcome {
    Folder::new()
        .with("m.toml", format!("{MARKET}{keys}"))
        .with("s.csv", file)
        .run("fit m.toml --format json")
}

/// The time, the strike and the volatility of each quote, lowest strike first.
fn quotes(outcome: &Outcome) -> Vec<[f64; 3]> {
    let rounded =
        |row: &Row| ["time", "strike", "quote"].map(|name| (number(row, name) * 1e10).round());
    let mut quotes: Vec<_> = outcome.rows(0).iter().map(rounded).collect();
    quotes.sort_by(|a, b| a.partial_cmp(b).unwrap());
    quotes
}

#[test]
fn wings_labelled_grids_and_points_are_the_same_quotes() {
    let deltas = "deltas = [-0.1, -0.25, 0.5, 0.25, 0.1]";
    let listed = format!(
        "smile = [{{ expiry = 0.25, {deltas}, values = [0.12, 0.108, 0.1, 0.098, 0.1] }}, \
         {{ expiry = 1, {deltas}, values = [0.14, 0.122, 0.11, 0.106, 0.11] }}]"
    );
    let wings = "smile_unit = 'percent'\nsmile = [{ expiry = '3M', atm = 10, rr25 = -1, bf25 = 0.3, rr10 = -2, bf10 = 1 }, \
                 { expiry = '1Y', atm = 11, rr25 = -1.6, bf25 = 0.4, rr10 = -3, bf10 = '1.5%' }]";
    for convention in ["", "delta_convention = 'spot-premium'\n"] {
        let truth = quotes(&fit(&format!("{convention}{listed}"), ""));
        assert_eq!(quotes(&fit(&format!("{convention}{wings}"), "")), truth);
        for file in [
            "expiry,atm,rr25,bf25,rr10,bf10\n0.25,0.1,-0.01,0.003,-0.02,0.01\n1,0.11,-0.016,0.004,-0.03,0.015",
            "EURUSD\nTenor;ATM;25D RR;25D BF;10D RR;10D Fly\n3M;10;-1;0,3;-2;1\n1Y;11;-1,6;0,4;-3;1,5",
            "tenor,10P,25P,ATM,25C,10C\n3M,12,10.8,10,9.8,10\n1Y,14,12.2,11,10.6,11",
            ",10D Put,25D Put,ATM,25D Call,10D Call\n0.25,12%,10.8%,10%,9.8%,10%\n1,14%,12.2%,11%,10.6%,11%",
            ",3m,12m\n10P,0.12,0.14\n25P,0.108,0.122\nATM,0.1,0.11\n25C,0.098,0.106\n10C,0.1,0.11",
        ] {
            let outcome = fit(&format!("{convention}smile = 's.csv'"), file);
            assert_eq!(quotes(&outcome), truth, "{file}");
            assert_eq!(outcome.err.contains("read as percent"), file.contains("3M"), "{file}");
        }
    }
}

/// Black and Scholes give 9.606766 at 20.5%.
#[test]
fn a_vendors_grid_in_points_is_read_and_that_is_reported() {
    let experiment = "market = { spot = 100, rate = 0.03, smile = 'g.csv' }\n\
                      contract = { kind = 'vanilla', option = 'call', strike = 100, expiry = '1Y' }";
    let folder = Folder::new()
        .with("a.toml", experiment)
        .with("g.csv", "Strike;0.25;1\n90;24.5;23\n100;20;20.5\n110;18.5;19\n");
    for (flag, is_reported) in [("", true), ("--set market.smile_unit=percent", false)] {
        let outcome = folder.run(&format!("run a.toml --format json {flag}"));
        assert!((number(&outcome.rows(0)[0], "price") - 9.606766).abs() < 2e-3);
        assert_eq!(outcome.err.contains("smile_unit"), is_reported);
    }
    folder
        .run("run a.toml --set market.smile_unit=decimal")
        .assert_refused(&["for 24.5%, write 0.245"]);
}

#[test]
fn a_tenor_counts_from_the_valuation_date() {
    let rows = fit(
        "date = 2027-01-31\nsmile = 's.csv'",
        "tenor,atm,rr25,bf25\nON,9,0,0\n2W,9,,\n1M,9,,\n18M,9,,",
    )
    .rows(0);
    let expiries: Vec<_> = rows[2..].iter().map(|row| row["expiry"].as_str().unwrap()).collect();
    assert_eq!(expiries, ["2027-02-01", "2027-02-14", "2027-02-28", "2028-07-31"]);
}

#[test]
fn bids_and_asks_are_read_only_where_they_are_volatilities() {
    let file =
        |bid: f64, ask: f64| format!("expiry,strike,volatility,bid,ask\n1,1.1,0.1,{bid},{ask}");
    assert_eq!(fit("smile = 's.csv'", &file(0.09, 0.11)).rows(0)[0]["inside_spread"], true);
    let of_prices = fit("smile = 's.csv'", &file(0.04, 0.05));
    assert!(!of_prices.rows(0)[0].contains_key("inside_spread"));
    assert_says(&of_prices.err, &["\"bid\", \"ask\" are not read"]);
}

#[test]
fn conventions_that_cannot_apply_are_refused() {
    let by_strike = "smile = [{ expiry = 1, strikes = [1.1], values = [0.1] }]";
    for (keys, phrase) in [
        (format!("delta_convention = 'spot'\n{by_strike}"), "no effect on quotes by strike"),
        (format!("butterfly = 'market'\n{by_strike}"), "no smile is given by its butterflies"),
        (format!("delta_convention = 'sport'\n{by_strike}"), "did you mean `spot`?"),
        ("smile = [{ expiry = 1, atm = 0.1, rr25 = 0.01 }]".into(), "`bf25` is missing"),
        ("smile = [{ expiry = 1, atm = 0.1, deltas = [0.5] }]".into(), "either `atm` or `deltas`"),
        ("smile = [{ expiry = 1, atm = 3.1 }]".into(), "a volatility of 310%"),
        ("smile = [{ expiry = 1, atm = '6%', rr25 = 0.4, bf25 = 0.2 }]".into(), "in one unit"),
        ("smile = [{ expiry = '3Q', atm = 0.1 }]".into(), "\"3Q\" is neither"),
    ] {
        fit(&keys, "").assert_refused(&[phrase]);
    }
}

#[test]
fn what_may_be_in_another_unit_is_reported() {
    for (file, phrase) in [
        ("expiry,strike,IV\n1,1.1,3.1", "read as decimals"),
        ("Months,1.0,1.1\n3,0.1,0.1\n6,0.1,0.1", "read as years"),
        ("expiry/moneyness,0.9,1\n0.5,0.1,0.1", "read as strikes"),
    ] {
        assert_says(&fit("smile = 's.csv'", file).err, &[phrase]);
    }
    fit("smile = 's.csv'", "Tenor,ATM Bid,ATM Ask\n1M,1.1,1.2\n1Y,1.1,1.2")
        .assert_refused(&["is not a header"]);
}
