//! Which column of a chain's file holds what.
//!
//! Each option may have a row of its own. Or a call and a put share a row, with their columns named for
//! them (`Call`, `Put Bid`), or with the same names on both sides of the strike, as exchanges publish them.

use meanpath_input::{Dialect, Row, normalize};

use crate::values::option_type;

pub(super) const KEYS: &[&str] = &[
    "expiry", "future", "strike", "option", "price", "bid", "ask", "call", "call_bid", "call_ask",
    "put", "put_bid", "put_ask",
];
/// The keys of the price, the bid and the ask: of a row's one option, of its call, and of its put.
pub(super) const OF_ONE: [&str; 3] = ["price", "bid", "ask"];
pub(super) const OF_CALL: [&str; 3] = ["call", "call_bid", "call_ask"];
pub(super) const OF_PUT: [&str; 3] = ["put", "put_bid", "put_ask"];

/// The names of each column without their spaces, the best first.
const EXPIRY: &[&str] = &[
    "expiry",
    "expiration",
    "expirydate",
    "expirationdate",
    "optionexpiry",
    "maturity",
    "exdate",
    "expdate",
    "expirydt",
    "tenor",
];
const FUTURE: &[&str] = &["future", "underlyingfuture", "contract"];
const STRIKE: &[&str] = &["strike", "strikeprice", "strikepr"];
const OPTION: &[&str] =
    &["option", "type", "optiontype", "optiontyp", "callput", "putcall", "cp", "cpflag", "right"];
const PREMIUMS: [&[&str]; 3] = [
    &[
        "price",
        "premium",
        "settle",
        "settlement",
        "settleprice",
        "settlepr",
        "settlementprice",
        "mid",
        "close",
        "last",
        "lastprice",
        "lastsale",
        "ltp",
    ],
    &["bid", "bidprice", "bestbid"],
    &["ask", "askprice", "bestask", "offer", "bestoffer"],
];
const CALL: &[&str] = &["call", "calls", "c"];
const PUT: &[&str] = &["put", "puts", "p"];

/// The words of a header. pandas writes a second `Bid` as `Bid.1`.
fn words(header: &str) -> Vec<String> {
    let name = normalize(header.strip_suffix(".1").unwrap_or(header));
    name.split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// The columns that have the best of these names that any has, once a word of `side` is taken out.
fn named(header: &[Vec<String>], names: &[&str], side: &[&str]) -> Vec<usize> {
    let is_named = |words: &[String], name: &str| {
        let (of_side, rest): (Vec<&str>, Vec<&str>) =
            words.iter().map(String::as_str).partition(|word| side.contains(word));
        let is_joined = |word: &&str| words.concat() == format!("{word}{name}") && word.len() > 1;
        (of_side.is_empty() == side.is_empty() && rest.concat() == name)
            || side.iter().any(is_joined)
    };
    let with = |name: &&str| {
        (0..header.len()).filter(|&column| is_named(&header[column], name)).collect::<Vec<_>>()
    };
    names.iter().map(with).find(|columns| !columns.is_empty()).unwrap_or_default()
}

/// How well the first of these rows would do as a header.
pub(super) fn score(rows: &[Row]) -> usize {
    let has_strike = rows[0].cells().any(|cell| STRIKE.contains(&&*words(cell).concat()));
    if has_strike { keys(&rows[0], &[]).iter().flatten().count() } else { 0 }
}

/// The key of each column.
pub(super) fn keys(header: &Row, rows: &[Row]) -> Vec<Option<&'static str>> {
    let header: Vec<Vec<String>> = header.cells().map(words).collect();
    let mut keys = vec![None; header.len()];
    let mut give = |key: &'static str, columns: &[usize]| {
        columns.iter().for_each(|&column| keys[column] = Some(key))
    };
    let strike = named(&header, STRIKE, &[]);
    give("strike", &strike);
    // Some exchanges repeat the expiry on the side of the puts.
    give("expiry", named(&header, EXPIRY, &[]).get(..1).unwrap_or_default());
    give("future", &named(&header, FUTURE, &[]));

    let has_types = |column: &usize| {
        rows.is_empty() || rows.iter().any(|row| option_type(row.cell(*column)).is_some())
    };
    let option = OPTION.iter().flat_map(|name| named(&header, &[name], &[])).find(has_types);
    let plain = PREMIUMS.map(|names| named(&header, names, &[]));
    if let Some(option) = option {
        give("option", &[option]);
        OF_ONE.iter().zip(&plain).for_each(|(key, columns)| give(key, columns));
    } else if let Some(&[left, _]) =
        plain.iter().rfind(|columns| columns.len() == 2).map(Vec::as_slice)
    {
        let is_left_put = strike.first().is_some_and(|&strike| rises_with(rows, left, strike));
        for (columns, (call, put)) in plain.iter().zip(OF_CALL.iter().zip(OF_PUT)) {
            if let [left, right] = columns[..] {
                give(call, &[if is_left_put { right } else { left }]);
                give(put, &[if is_left_put { left } else { right }]);
            }
        }
    } else {
        for (side, side_keys) in [(CALL, OF_CALL), (PUT, OF_PUT)] {
            let mut columns = PREMIUMS.map(|names| named(&header, names, side));
            if columns.iter().all(Vec::is_empty) {
                columns[0] = named(&header, &side[..2], &[]);
            }
            side_keys.iter().zip(&columns).for_each(|(key, columns)| give(key, columns));
        }
    }
    keys
}

/// Whether the premiums of a column mostly rise with the strike, as those of puts do.
fn rises_with(rows: &[Row], premium: usize, strike: usize) -> bool {
    let number = |row: &Row, column: usize| {
        row.number(column).or_else(|| Dialect::default().number(row.cell(column)).ok())
    };
    let points: Vec<(f64, f64)> =
        rows.iter().filter_map(|row| number(row, strike).zip(number(row, premium))).collect();
    let slopes = || points.windows(2).map(|pair| (pair[1].0 - pair[0].0) * (pair[1].1 - pair[0].1));
    slopes().filter(|&slope| slope > 0.0).count() > slopes().filter(|&slope| slope < 0.0).count()
}
