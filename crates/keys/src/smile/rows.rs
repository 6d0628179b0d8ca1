//! A smile's file with one quote to a row.

use meanpath::OptionType;
use meanpath_input::{Row, Sheet, normalize};

use super::quote::{Quote, Subject, Underlying, either};
use crate::files::Tabular;
use crate::tables::{Mixture, QuoteTable, is_date};
use crate::values::option_type;
use crate::{Calendar, Diagnostic, Node};

const ON_A_SPOT: &[&str] = &["expiry", "strike", "volatility", "delta", "option"];
const ON_FUTURES: &[&str] = &["future", "strike", "volatility", "delta", "option", "option_expiry"];
/// What `volatility` may also be called.
const VOLATILITIES: [&str; 6] =
    ["volatility", "vol", "iv", "implied_vol", "implied_volatility", "impliedvolatility"];
/// What stands for `option` beside the quote at the money.
const NEITHER: [&str; 2] = ["atm", "straddle"];

/// Whether a row names `volatility` and another column, as no grid's does.
pub(super) fn has_header(table: &Tabular) -> bool {
    let names = [ON_A_SPOT, ON_FUTURES, &VOLATILITIES].concat();
    table
        .peek(&|rows| Sheet::names_among(&rows[0], &VOLATILITIES))
        .is_some_and(|sheet| Sheet::names_among(sheet.header(), &names) > 1)
}

pub(super) fn read(
    table: Tabular,
    underlying: &Underlying,
    calendar: &Calendar,
) -> Result<Vec<Quote>, Diagnostic> {
    let has_futures = underlying.has_futures();
    let keys = if has_futures { ON_FUTURES } else { ON_A_SPOT };
    let mut table = QuoteTable::read(table, keys)?;
    if !has_futures {
        table.adopt("expiry", |header, _, _| normalize(header) == "tenor")?;
    }
    table.require(keys[0])?;
    table.adopt("volatility", |header, _, _| VOLATILITIES.contains(&&*normalize(header)))?;
    adopt_spreads(&mut table);
    if has_futures {
        table.adopt_option_expiry()?;
        table.adopt("option_expiry", holds_expiries)?;
    }
    if table.columns.has("delta") {
        table.adopt("option", |_, rows, column| {
            rows.iter().any(|row| option_type(row.cell(column)) == Some(OptionType::Put))
        })?;
    }
    let quote = |cells: &Node| {
        let filled = |key: &str| {
            cells.get(key).ok_or_else(|| {
                cells.fault(format!("the {key} is empty"), "fill it in, or remove the row")
            })
        };
        let subject = Subject::read(filled(keys[0])?, has_futures, calendar)?;
        let (place, is_delta) = either(cells, ["strike", "delta"])?;
        let mut quote = Quote::new(subject, place, is_delta, filled("volatility")?)?;
        if let Some(option) = cells.get("option").filter(|_| is_delta) {
            quote.place = signed(quote.place, option)?;
        }
        quote.spread =
            cells.get("bid").zip(cells.get("ask")).map(|(bid, ask)| [bid.clone(), ask.clone()]);
        quote.option_expiry =
            cells.get("option_expiry").map(|own| calendar.time(own)).transpose()?;
        Ok(quote)
    };
    // The name of its future says whose a quote is.
    let mixture = if has_futures { Mixture::Reported } else { Mixture::Refused };
    table.into_entries(mixture)?.iter().map(quote).collect()
}

/// Reads `bid` and `ask` if they hold volatilities, as they do where most lie around the `volatility`.
/// Such columns often hold prices.
fn adopt_spreads(table: &mut QuoteTable) {
    let (columns, sheet) = (&table.columns, &table.sheet);
    let column = |name: &str| {
        columns.extras.iter().copied().find(|&own| normalize(sheet.header().cell(own)) == name)
    };
    let [Some(bid), Some(volatility), Some(ask)] =
        [column("bid"), columns.place("volatility"), column("ask")]
    else {
        return;
    };
    let is_around = |row: &&Row| {
        let numbers = [bid, volatility, ask]
            .map(|own| row.number(own).or(columns.dialect.number(row.cell(own)).ok()));
        numbers[0].is_some() && numbers.is_sorted()
    };
    if 2 * sheet.rows().iter().filter(is_around).count() > sheet.rows().len() {
        table.columns.adopt("bid", bid, &mut table.sheet);
        table.columns.adopt("ask", ask, &mut table.sheet);
    }
}

/// A column such as `expiry`, unless it only has the months' names.
fn holds_expiries(header: &str, rows: &[Row], column: usize) -> bool {
    let is_time = |cell: &str| is_date(cell) || cell.replace(',', ".").parse::<f64>().is_ok();
    ["expir", "matur"].iter().any(|word| normalize(header).starts_with(word))
        && rows.iter().any(|row| is_time(row.cell(column)))
}

/// A put's delta is negative, whether or not it is written so.
fn signed(delta: f64, option: &Node) -> Result<f64, Diagnostic> {
    if NEITHER.iter().any(|word| option.is_word(word)) {
        return Ok(delta);
    }
    match option.option_type()? {
        OptionType::Put => Ok(-delta.abs()),
        _ if delta < 0.0 => Err(option.fault(
            format!("the option is {option}, and the delta {delta} is a put's"),
            "make the two agree",
        )),
        _ => Ok(delta),
    }
}
