//! Past prices as their publishers lay them out. The prices are made up.

use crate::support::*;

const MARKET: &str =
    "[market]\ndate = 2027-01-20\nspot = 70\nrate = 0\nvolatility = 0.3\nholidays = [2027-01-18]\n";
/// It pays the mean of the fixings of 15 and 19 January.
const SWAP: &str = "id,asset,kind,strike,first_fixing,last_fixing,fixings,payment\nA,Brent,forward,0,2027-01-15,2027-01-19,business-day,2027-01-25\n";

fn priced(histories: &[&str], market: &str) -> Outcome {
    let folder = Folder::new().with("t.csv", SWAP).with("m.toml", format!("{MARKET}{market}"));
    let folder = histories
        .iter()
        .enumerate()
        .fold(folder, |folder, (number, text)| folder.with(&format!("{number}.csv"), text));
    let flags: String =
        (0..histories.len()).map(|number| format!(" --fixings {number}.csv")).collect();
    folder.run(&format!("book t.csv --market m.toml --format json{flags}"))
}

#[track_caller]
fn error(histories: &[&str]) -> String {
    priced(histories, "").rows(2)[0]["error"].as_str().unwrap().into()
}

#[test]
fn each_layout_gives_the_same_fixings() {
    for histories in [
        &["DATE,DCOILBRENTEU\n2027-01-14,70.10\n2027-01-15,70.5\n2027-01-18,.\n2027-01-19,71.5"][..],
        &[
            "Europe Brent Spot Price FOB\nSource, made up\nDay,Dollars per Barrel\n01/19/2027,71.5\n01/15/2027,70.5\n01/8/2027,69.4",
        ],
        &["Date,WTI,BRENT,CYP,\n2027-01-19,1.09,71.5,N/A,\n2027-01-15,1.08,70.5,N/A,"],
        &[
            "\"Date\",\"Price\",\"Open\",\"Vol.\"\n\"Jan 19, 2027\",\"71.50\",\"70.90\",\"-\"\n\"Jan 15, 2027\",\"70.50\",\"70.15\",\"312.40K\"",
        ],
        &[
            "Tag;Kurs\n15.01.2027;70,5\n18.01.2027;#N/A\n19.01.2027;71,5\n14.01.2027;#REF!\n14.01.2027;3\nSumme;142",
        ],
        &["date,value\n2027-01-15,70.5", "date,value\n2027-01-19,71.5\n2027-01-15,70.5"],
        &[
            "date,gold\n2027-01-15,1\n2027-01-19,2",
            "asset,date,close\nbrent,2027-01-15,-36.98\nbrent,2027-01-19,178.98",
        ],
    ] {
        assert!(
            (number(&priced(histories, "").rows(0)[0], "price") - 71.0).abs() < 1e-12,
            "{histories:?}"
        );
    }
}

#[test]
fn a_choice_of_column_is_told_or_asked_for() {
    let quotes = "Date,Open,Close,Settle\n2027-01-15,1,2,70.5\n2027-01-19,1,2,71.5";
    assert_says(&priced(&[quotes], "").err, &["the column \"Settle\" of 0.csv"]);
    let two = "Date,Bid,Ask\n2027-01-15,70.5,80\n2027-01-19,71.5,80";
    assert_says(&error(&[two]), &["\"Bid\", \"Ask\"", "history = { file, column }"]);
    assert_eq!(
        number(&priced(&[two], "history = { file = '0.csv', column = 'bid' }").rows(0)[0], "price"),
        71.0
    );
    priced(&[two], "history = { file = '0.csv', column = 'mid' }")
        .assert_refused(&["no column \"mid\"", "\"Bid\""]);
}

#[test]
fn a_fixing_that_is_needed_is_named_when_it_is_missing_bad_or_in_doubt() {
    assert_says(&error(&["date,value\n2027-01-15,70\n2027-01-19,N/A"]), &["2027-01-19", "0.csv"]);
    assert_says(
        &error(&["date,value\n2027-01-15,7o\n2027-01-19,71"]),
        &["2027-01-15", "0.csv:2", "7o"],
    );
    assert_says(
        &error(&["date,value\n2027-01-15,70,5\n2027-01-19,71"]),
        &["0.csv:2", "more cells"],
    );
    assert_says(
        &error(&["date,value\n2027-01-15,70\n2027-01-19,71", "date,value\n2027-01-19,72"]),
        &["0.csv:3 has 71", "1.csv:2 has 72"],
    );
    assert_says(&error(&["date,value\n01/02/2027,70"]), &["ambiguous", "--date-order"]);
}
