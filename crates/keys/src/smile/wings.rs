//! A currency desk's file: one expiry to a row, with its volatility at the money, its risk reversals and
//! its butterflies.

use meanpath_input::{Row, normalize};

use crate::files::Tabular;
use crate::tables::{Mixture, QuoteTable};
use crate::{Diagnostic, Node};

const KEYS: &[&str] = &["expiry", "atm", "rr25", "bf25", "rr10", "bf10", "future"];

/// The key of a header such as `Tenor`, `ATM Vol`, `25D RR`, `RR 25` or `10 delta fly`.
fn key_of(header: &str) -> Option<&'static str> {
    let name: String = normalize(header).chars().filter(char::is_ascii_alphanumeric).collect();
    let digits: String = name.chars().filter(char::is_ascii_digit).collect();
    let letters = name.replace(&digits, "").replace("delta", "");
    let letters = letters.trim_end_matches("volatility").trim_end_matches("vol");
    match (letters.trim_matches('d'), &*digits) {
        ("expiry" | "tenor" | "maturity" | "term", "") => Some("expiry"),
        ("future", "") => Some("future"),
        ("atm", "") => Some("atm"),
        ("rr" | "riskreversal", "25") => Some("rr25"),
        ("rr" | "riskreversal", "10") => Some("rr10"),
        ("bf" | "fly" | "butterfly" | "str" | "strangle", "25") => Some("bf25"),
        ("bf" | "fly" | "butterfly" | "str" | "strangle", "10") => Some("bf10"),
        _ => None,
    }
}

/// How many keys a row names, if a risk reversal or a butterfly is among them.
fn score(rows: &[Row]) -> usize {
    let keys: Vec<&str> = rows[0].cells().filter_map(key_of).collect();
    if keys.iter().any(|key| key.ends_with(char::is_numeric)) { keys.len() } else { 0 }
}

pub(super) fn has_header(table: &Tabular) -> bool {
    table.peek(&score).is_some()
}

/// Each row as the keys of one smile.
pub(super) fn read(table: Tabular) -> Result<Vec<Node>, Diagnostic> {
    let keys = |header: &Row, _: &[Row]| {
        let mut keys: Vec<_> = header.cells().map(key_of).collect();
        // A frame's index has the tenors, and may have no name.
        if header.cell(0).is_empty()
            && !keys.iter().any(|key| matches!(key, Some("expiry" | "future")))
        {
            keys[0] = Some("expiry");
        }
        keys
    };
    let table = QuoteTable::recognized(table, &score, KEYS, keys)?;
    if !table.columns.has("future") {
        table.require("expiry")?;
    }
    table.require("atm")?;
    let entries = table.into_entries(Mixture::Refused)?;
    match entries.iter().find(|entry| entry.get("atm").is_none()) {
        Some(entry) => {
            Err(entry
                .fault("the volatility at the money is empty", "fill it in, or remove the row"))
        }
        None => Ok(entries),
    }
}
