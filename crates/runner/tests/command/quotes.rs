//! Strips, smiles and holidays, inline and from files.

use crate::support::*;

const CALL: &str =
    "[contract]\nkind = 'vanilla'\noption = 'call'\nstrike = 105\nexpiry = 2027-05-03\n";
const SPOT: &str = "[market]\ndate = 2027-01-04\nspot = 100\nrate = 0.03\n";

const STRIP: &str = r#"
[market]
date = 2027-01-04
rate = 0
holidays = "holidays.csv"
futures = "futures.csv"

[contract]
kind = "forward"
strike = 0
expiry = 2027-01-20
fixings = { from = 2027-01-14, to = 2027-01-20, every = "business-day" }
"#;

fn strip() -> Folder {
    let futures = "Name;Expiry;Price;Volatility;Open interest\nH;22.02.2027;60,0;30%;5\nG;19.01.2027;80,0;30%;7\nF;18.12.2026;1,0;;0\n";
    Folder::new()
        .with("in/a.toml", STRIP)
        .with("in/futures.csv", futures)
        .with("in/holidays.csv", "Holiday,Day\nKing,Jan 18 2027\n")
}

#[test]
fn a_smile_is_the_same_inline_by_rows_and_as_a_grid_either_way_round() {
    let inline =
        "smile = [{ expiry = 2027-03-19, strikes = [90, 100, 110], values = [0.25, 0.2, 0.18] },
        { expiry = 2027-06-18, strikes = [90, 110], values = [0.24, 0.19] }]";
    let truth = rows(&format!("{SPOT}{inline}\n{CALL}"), "");
    for file in [
        "expiry,strike,volatility\n2027-06-18,90,24%\n2027-03-19,90,0.25\n2027-03-19,100,0.2\n2027-03-19,110,0.18\n2027-06-18,110,0.19",
        "Implied volatilities\n,90,100,110\n2027-03-19,0.25,0.2,0.18\n2027-06-18,0.24,,0.19",
        "strike\t19-Mar-27\t18-Jun-27\n90\t0,25\t0,24\n100\t0,2\n110\t0,18\t0,19",
    ] {
        let folder = Folder::new()
            .with("a.toml", format!("{SPOT}smile = 's.csv'\n{CALL}"))
            .with("s.csv", file);
        assert_eq!(folder.run("run a.toml --format json").rows(0), truth, "{file}");
    }
}

#[test]
fn an_average_reads_the_front_future_through_its_last_day_or_rolls_sooner() {
    for (roll_days, on_the_first) in [(0, 3.0), (1, 2.0), (2, 1.0)] {
        let row = &strip()
            .run(&format!("run in/a.toml --set market.roll_days={roll_days} --format json"))
            .rows(0)[0];
        assert_eq!(number(row, "price"), (on_the_first * 80.0 + (4.0 - on_the_first) * 60.0) / 4.0);
    }
    let late = "--set contract.expiry=2027-02-26 --set contract.fixings.to=2027-02-26";
    strip().run(&format!("run in/a.toml {late}")).assert_refused(&[
        "2027-02-23",
        "last future, H",
        "add later futures",
    ]);
}

#[test]
fn check_names_each_fixings_future_and_folds_a_long_schedule() {
    let listing = strip().run("check in/a.toml").out;
    let line = |date: &str| listing.lines().rfind(|line| line.contains(date)).unwrap();
    assert!(line("2027-01-19").contains(" G ") && line("2027-01-20").contains(" H "), "{listing}");
    let long = "check in/a.toml --set contract.expiry=2027-02-22 --set contract.fixings={from=2027-01-05,to=2027-02-22,every='day'}";
    let [folded, all] = ["", "--all"].map(|flag| strip().run(&format!("{long} {flag}")).out);
    assert!(folded.lines().count() < 10 && all.lines().count() > 49);
    assert_says(&folded, &["15  2027-01-05  2027-01-19  G", "34  2027-01-20  2027-02-22  H"]);
}

#[test]
fn a_missed_quote_is_named_by_the_row_by_check_and_in_the_figure() {
    let crossed = "smile = [{ expiry = 2027-06-18, strikes = [90, 95, 100, 105, 110], values = [0.22, 0.21, 0.26, 0.19, 0.18] }]";
    let folder = Folder::new()
        .with("a.toml", format!("{SPOT}{crossed}\n{CALL}[[figure]]\nname = 'fit'\nkind = 'smile'"));
    let outcome = folder.run("run a.toml --out out --format json");
    assert_says(
        outcome.rows(0)[0]["warnings"].as_str().unwrap(),
        &["expiry 2027-06-18 strike 100 by -"],
    );
    assert_says(&folder.run("check a.toml").out, &["the fit misses", "0.26"]);
    assert_says(&folder.read("out/fit.svg"), &["expiry 2027-06-18", "implied volatility"]);
}

#[test]
fn the_hint_for_dividends_leads_to_cash() {
    run(
        &format!("{SPOT}volatility = 0.2\ndividends = {{ times = [0.2], values = [0.5] }}\n{CALL}"),
        "",
    )
    .assert_refused(&["`cash_dividends`"]);
}

#[test]
fn business_time_counts_the_first_day_and_not_the_last() {
    let friday = format!("{SPOT}volatility = 0.2\nday_count = 'business/252'\n{CALL}")
        .replace("2027-01-04", "2027-01-08");
    assert_eq!(
        rows(&friday, "--set contract.expiry=2027-01-09"),
        rows(&friday, &format!("--set contract.expiry={}", 1.0 / 252.0))
    );
}

#[test]
fn a_month_of_business_days_takes_the_continuity_correction() {
    let barrier = "kind = 'barrier'\nknock = 'up-and-out'\nbarrier = 112\nmonitoring = { from = 2027-01-04, to = 2027-01-29, every = 'business-day' }";
    let experiment = format!("{SPOT}volatility = 0.2\n{CALL}")
        .replace("kind = 'vanilla'", barrier)
        .replace("2027-05-03", "2027-01-29");
    let [corrected, grid] = ["--set method.engine=closed-form", ""]
        .map(|flag| number(&rows(&experiment, flag)[0], "price"));
    assert!((corrected / grid - 1.0).abs() < 0.05, "{corrected} {grid}");
}

#[test]
fn a_correlation_matrix_may_be_off_by_its_last_bit() {
    let pair = |matrix: &str| {
        let market = format!("{SPOT}volatility = 0.2\ncorrelation = {matrix}\n")
            .replace("100", "[100, 110]");
        number(&rows(&format!("{market}{CALL}underlying = 'basket'"), "")[0], "price")
    };
    assert!(
        (pair("[[0.9999999999999999, 0.3], [0.30000000000000004, 1.0000000000000002]]")
            - pair("0.3"))
        .abs()
            < 1e-9
    );
}
