//! The rule for every table: what is not read is named, and a choice is reported or refused. Each layout is
//! held to the price of the same quotes written inline.

use crate::support::*;

const TODAY: &str = "[market]\ndate = 2027-01-04\nrate = 0.03\n";
const HEAD: &str = "id,asset,kind,option,strike,expiry,future\n";

fn book(market: &str, trades: &str, files: &[(&str, &str)]) -> Outcome {
    let folder = Folder::new().with("m.toml", format!("{TODAY}{market}")).with("t.csv", trades);
    let folder = files.iter().fold(folder, |folder, (name, text)| folder.with(name, text));
    folder.run("book t.csv --market m.toml --format json --greeks none")
}

#[track_caller]
fn prices(outcome: &Outcome) -> Vec<f64> {
    outcome.rows(0).iter().map(|row| number(row, "price")).collect()
}

#[track_caller]
fn assert_fails(outcome: &Outcome, phrases: &[&str]) {
    assert_says(outcome.rows(2)[0]["error"].as_str().unwrap(), phrases);
}

#[test]
fn a_market_takes_only_its_own_rows_of_a_file_with_two_products() {
    let file = "asset,name,expiry,price,volatility\nwti,CLH27,2027-02-22,80,0.3\nbrent,COJ27,2027-02-26,84,0.3\nWTI,CLJ27,2027-03-22,79,0.3";
    let swap = format!("{HEAD}A,wti,forward,,0,2027-02-24,");
    let front = |market: &str, file: &str| book(&format!("{market}\n"), &swap, &[("f.csv", file)]);
    let (named, truth) =
        ("[markets.wti]\nfutures = 'f.csv'", 79.0 * (-0.03f64 * 51.0 / 365.0).exp());
    let by_code = file.replace("asset", "Product").replace("wti", "CL").replace("WTI", "CL");
    for (market, file) in [
        (named, file),
        (named, &file.replace("asset", "curve")),
        ("futures = { file = 'f.csv', asset = 'cl' }", &by_code),
    ] {
        let outcome = front(market, file);
        assert!((prices(&outcome)[0] - truth).abs() < 1e-12, "{file}");
        assert_says(&outcome.err, &["f.csv: line 3 is not read"]);
    }
    assert_fails(&front("futures = 'f.csv'", file), &["\"wti\", \"brent\"", "asset ="]);
    assert_fails(&front(named, &by_code), &["\"CL\", \"brent\"", "asset ="]);
    assert_fails(&front(named, &file.replace("WTI", "")), &["f.csv:4", "names no asset"]);
    let only_brent = "asset,name,expiry,price,volatility\nbrent,COJ27,2027-02-26,84,0.3";
    assert_says(&front(named, only_brent).err, &["\"brent\"", "every row is read for \"wti\""]);
    assert_fails(&front(&format!("{named}\n[markets.brent]"), only_brent), &["is for \"wti\""]);
    let unlabelled =
        "name,expiry,price,volatility\nCLH27,2027-02-22,80,0.3\nCOJ27,2027-02-26,84,0.3";
    assert_says(&front(named, unlabelled).err, &["CL, CO", "one strip"]);
}

#[test]
fn the_expiry_of_a_futures_options_is_read_from_either_file() {
    let call = format!("{HEAD}A,,vanilla,call,82,2027-01-15,CLG27");
    let inline = "futures = [{ name = 'CLG27', expiry = 2027-01-20, option_expiry = 2027-01-15, price = 80.4 }]
        smile = [{ future = 'CLG27', strikes = [78, 80, 82], values = [0.4, 0.36, 0.35] }]";
    let truth = prices(&book(inline, &call, &[]));
    let priced = |futures: &str, smile: &str| {
        book("futures = 'f.csv'\nsmile = 's.csv'", &call, &[("f.csv", futures), ("s.csv", smile)])
    };
    let bare = "name,expiry,price\nCLG27,2027-01-20,80.4";
    let dated = "name,expiry,Option Expiration,price,Open interest\n,date,date,USD/bbl,lots\nCLG27,46407,2027-01-15,80.4,7\nTotal,,,,7";
    let plain = "future,strike,volatility\nCLG27,78,0.4\nCLG27,80,0.36\nCLG27,82,0.35";
    let with_expiry = plain.replace("future", "future,expiry").replace("CLG27", "CLG27,2027-01-15");
    let outcome = priced(dated, plain);
    assert_eq!(prices(&outcome), truth);
    assert_says(
        &outcome.err,
        &[
            "\"Option Expiration\" is read as",
            "\"Open interest\" is not read",
            "line 2 is not read",
            "line 4 is not read",
        ],
    );
    assert_eq!(prices(&priced(bare, &with_expiry)), truth);
    assert_ne!(prices(&priced(bare, plain)), truth);
    assert_says(
        &priced(dated, &with_expiry.replace("01-15", "01-14")).err,
        &["and not at 2027-01-14"],
    );
    assert_fails(
        &priced(bare, &with_expiry.replacen("01-15", "01-08", 1)),
        &["both 2027-01-08 and 2027-01-15"],
    );
    assert_fails(
        &priced(&dated.replace("Open interest", "opt expiry"), plain),
        &["could each hold"],
    );
    assert_fails(&priced(&format!("{bare}\nCLH27,,"), plain), &["f.csv:3", "`expiry` is missing"]);
}

fn on_spot(spot: f64, smile: &str, file: &str) -> Outcome {
    let put = format!("{HEAD}A,,vanilla,put,{},0.5,", 0.95 * spot);
    book(&format!("spot = {spot}\nsmile = {smile}"), &put, &[("s.csv", file)])
}

#[test]
fn deltas_are_read_as_they_were_meant() {
    let inline = "[{ expiry = 0.25, deltas = [-0.25, 0.5, 0.25], values = [0.24, 0.2, 0.19] },
        { expiry = 0.5, deltas = [-0.25, 0.5, 0.25], values = [0.25, 0.21, 0.2] }]";
    let truth = prices(&on_spot(100.0, inline, ""))[0];
    let unsigned = "expiry,option,delta,volatility\n0.25,put,0.25,0.24\n0.25,ATM,0.5,0.2\n0.25,call,0.25,0.19\n0.5,P,25%,0.25\n0.5,,0.5,0.21\n0.5,C,0.25,0.2";
    let by_calls = "delta,0.75,0.5,0.25\n0.25,0.24,0.2,0.19\n0.5,0.25,0.21,0.2";
    for file in [
        unsigned,
        &unsigned.replace("option", "Put/Call"),
        &by_calls.replace("0.75", "-0.25"),
        &by_calls.replace("delta,0.75", ",-0.25"),
        &by_calls.replace("delta", "Expiry \\ Delta"),
        "delta/expiry,0.25,0.5\n0.75,0.24,0.25\n0.5,0.2,0.21\n0.25,0.19,0.2",
    ] {
        assert!((prices(&on_spot(100.0, "'s.csv'", file))[0] - truth).abs() < 1e-9, "{file}");
    }
    assert_fails(
        &on_spot(100.0, "'s.csv'", "expiry,delta,volatility\n1,0.25,0.24\n1,0.25,0.19"),
        &["two volatilities"],
    );
    for file in [by_calls, &by_calls.replace("delta", "expiry")] {
        assert_fails(&on_spot(100.0, "'s.csv'", file), &["ambiguous", "expiry/delta"]);
    }
    assert_fails(
        &on_spot(100.0, "'s.csv'", &unsigned.replace("C,0", "C,-0")),
        &["s.csv:7", "agree"],
    );
}

#[test]
fn a_grid_of_strikes_is_turned_by_the_price_and_a_doubt_is_reported() {
    let inline = "[{ expiry = 0.5, strikes = [60, 70], values = [0.24, 0.2] }, { expiry = 1, strikes = [60, 70], values = [0.25, 0.21] }]";
    let truth = prices(&on_spot(65.0, inline, ""));
    for file in
        ["strike,60,70\n0.5,0.24,0.2\n1,0.25,0.21", "expiry,0.5,1\n60,0.24,0.25\n70,0.2,0.21"]
    {
        let outcome = on_spot(65.0, "'s.csv'", file);
        assert_eq!(prices(&outcome), truth);
        assert_says(&outcome.err, &["the grid is read with strikes running"]);
    }
    let points = on_spot(65.0, "'s.csv'", ",10,25,50,75,90\n0.5,0.2,0.2,0.2,0.2,0.2");
    assert_says(&points.err, &["read as strikes, and not as deltas"]);
    let currency = "strike,0.5,1\n1.0,0.1,0.1\n1.2,0.1,0.1";
    assert_says(&on_spot(1.1, "'s.csv'", currency).err, &["strikes running down", "strike/expiry"]);
    assert!(
        !on_spot(1.1, "'s.csv'", &currency.replace("strike", "strike/expiry"))
            .err
            .contains("warning")
    );
    assert_fails(&on_spot(4000.0, "'s.csv'", ",90,110\n0.5,0.2,0.2"), &["no strike is near"]);
}

#[test]
fn futures_may_run_down_or_across_a_grid() {
    let futures = "futures = [{ name = 'CLG27', expiry = 2027-01-20, price = 80 }]\nsmile = ";
    let priced = |smile: &str, file: &str| {
        let call = format!("{HEAD}A,,vanilla,call,82,2027-01-15,CLG27");
        prices(&book(&format!("{futures}{smile}"), &call, &[("s.csv", file)]))
    };
    let truth = priced(
        "[{ future = 'CLG27', deltas = [-0.25, 0.5, 0.25], values = [0.38, 0.36, 0.35] }]",
        "",
    );
    for file in [
        "delta,-0.25,0.5,0.25\n,%,%,%\nCLG27,0.38,0.36,0.35",
        "delta,CLG27\n-0.25,0.38\n0.5,0.36\n0.25,0.35",
    ] {
        assert_eq!(priced("'s.csv'", file), truth, "{file}");
    }
}

#[test]
fn far_too_many_expiries_are_refused_before_they_are_fitted() {
    let rows: String =
        (1..=80_000).map(|number| format!("{},100,0.2\n", f64::from(number) / 1000.0)).collect();
    assert_fails(
        &on_spot(100.0, "'s.csv'", &format!("expiry,strike,volatility\n{rows}")),
        &["80000 smiles", "500"],
    );
}

#[test]
fn every_holiday_of_a_calendar_is_read_and_one_of_two_calendars_is_chosen() {
    let average = "id,kind,option,strike,first_fixing,last_fixing,fixings\nA,asian,call,100,2027-01-05,2027-03-31,business-day";
    let priced = |holidays: &str, file: &str| {
        book(
            &format!("spot = 100\nvolatility = 0.3\nholidays = {holidays}"),
            average,
            &[("h.csv", file)],
        )
    };
    let truth = prices(&priced("[2027-01-18, 2027-02-15]", ""));
    let two = "newyork,london\n2027-01-18,2027-03-26\n2027-02-15,";
    let long = "date,exchange\n2027-01-18,NY\n2027-03-26,LN\n2027-02-15,NY";
    for (holidays, file) in [
        (
            "'h.csv'",
            "Holiday,2026,2027\nKing,2026-01-19,2027-01-18\nPresidents,2026-02-16,2027-02-15\nOnce,2026-03-02,-",
        ),
        ("'h.csv'", "2027-01-18,2027-02-15"),
        ("'h.csv'", "Holidays\n18.01.2027;15.02.2027"),
        ("'h.csv'", "2026,2026-01-19,2026-02-16\n2027,2027-01-18,2027-02-15"),
        ("'h.csv'", "holiday\n46405\n46433"),
        ("{ file = 'h.csv', column = 'NewYork' }", two),
        ("{ file = 'h.csv', asset = 'NY' }", long),
    ] {
        assert_eq!(prices(&priced(holidays, file)), truth, "{file}");
    }
    assert_fails(&priced("'h.csv'", two), &["\"newyork\", \"london\"", "column ="]);
    assert_fails(&priced("{ file = 'h.csv', column = 'paris' }", two), &["paris", "\"london\""]);
    assert_says(&priced("'h.csv'", "2027-01-32\n2027-02-15").err, &["line 1 is not read"]);
    assert_says(&priced("'h.csv'", long).err, &["\"NY\", \"LN\"", "every row is read"]);
}

#[test]
fn a_books_columns_get_advice_that_fits_or_are_named() {
    let priced = |columns: &str, cells: &str| {
        let trades = format!(
            "id,kind,option,strike,expiry,{columns}\nA,vanilla,call,100,2027-07-01,{cells}"
        );
        book("spot = 100\nvolatility = 0.2", &trades.replace("id,", "ref,"), &[])
    };
    let quoted = priced("bid", "5").err;
    assert!(
        quoted.contains("note: t.csv: the columns \"ref\", \"bid\" are not read")
            && !quoted.contains("`id`"),
        "{quoted}"
    );
    priced("weights", "1")
        .assert_refused(&["weights", "price a weighted average in an experiment"]);
    assert_says(
        &priced("Date", "2026-11-02").err,
        &["valued on 2026-11-02 and not on 2027-01-04", "trade_date"],
    );
    assert!(!priced("Date", "2027-01-04").err.contains("warning"));
    priced("side,Side", "buy,sell").assert_refused(&["could each hold `side`"]);
    let discount = prices(&priced("margined", "no"))[0] / prices(&priced("margined", "TRUE"))[0];
    assert!((discount - (-0.03f64 * 178.0 / 365.0).exp()).abs() < 1e-14);
    assert_says(&priced("margined", "ICE").err, &["`margined` is true or false"]);
}

#[test]
fn abbreviated_options_and_day_numbers_are_read() {
    let priced = |rows: &str| {
        prices(&book(
            "spot = 100\nvolatility = 0.2",
            &format!("kind,option,strike,expiry\n{rows}"),
            &[],
        ))
    };
    let truth = priced("vanilla,call,90,2027-07-01\nvanilla,put,90,2027-07-01");
    assert_eq!(priced("vanilla,C,90,46569\nvanilla,p,90,46569.0"), truth);
    assert_eq!(priced("vanilla,CE,90,2027-07-01\nvanilla,PE,90,2027-07-01"), truth);
}

#[test]
fn a_strip_keeps_its_weekly_and_monthly_fixings() {
    let trades = "kind,option,strike,first_fixing,last_fixing,fixings,strip
        asian,call,80,2027-02-05,2027-04-02,week,month\nasian,call,80,2027-02-05,2027-02-26,week,
        asian,call,80,2027-03-05,2027-03-26,week,\nasian,call,80,2027-04-02,2027-04-02,week,
        asian,call,80,2027-01-31,2027-07-31,month,quarter\nasian,call,80,2027-01-31,2027-03-31,month,
        asian,call,80,2027-04-30,2027-06-30,month,\nasian,call,80,2027-07-31,2027-07-31,month,";
    let outcome = book("spot = 80\nvolatility = 0.3", trades, &[]);
    for own in prices(&outcome).chunks(4) {
        assert!((own[0] - own[1..].iter().sum::<f64>()).abs() < 1e-12, "{own:?}");
    }
    assert_says(&outcome.err, &["line 6", "30 May"]);
}

#[test]
fn no_control_code_reaches_the_terminal() {
    let futures = "name,expiry,price,volatility,\u{1b}[2Jx\nA\u{1b}[31m,2027-02-22,80,0.3,1";
    let trades = "id,kind,strike,expiry,future,qty\u{1b}[0m\nA\u{9b}1m,forward,0,2027-02-01,B,1";
    let outcome = book("futures = 'f.csv'", trades, &[("f.csv", futures)]);
    assert_says(&outcome.err, &["qty\\u{1b}[0m", "A\\u{1b}[31m"]);
    assert!(!outcome.err.contains(['\u{1b}', '\u{9b}']), "{}", outcome.err);
}

#[test]
fn check_takes_any_market_file() {
    let check =
        |keys: &str| Folder::new().with("m.toml", format!("{TODAY}{keys}")).run("check m.toml");
    assert_says(&check("spot = 100\nvolatility = 0.2").out, &["is valid: 1 market(s)"]);
    assert_says(&check("").out, &["must give its own spot and volatility"]);
    check("spot = -1\nvolatility = 0.2").assert_refused(&["spot", "-1"]);
}
