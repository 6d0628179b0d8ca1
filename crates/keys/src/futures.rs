//! A strip of futures: a list of tables, or a file with one future to a row.

use meanpath::Future;

use crate::{Calendar, Columns, Diagnostic, Node, Section, Value};

const KEYS: &[&str] = &["name", "expiry", "price", "volatility", "option_expiry", "roll"];
const MOST_ROLL_DAYS: u64 = 250;

pub(crate) fn read(
    node: &Node,
    roll_days: Option<&Node>,
    calendar: &Calendar,
) -> Result<Vec<Future>, Diagnostic> {
    let tables = match &node.value {
        Value::File(table) => {
            let (columns, sheet) = Columns::read((**table).clone(), KEYS, &[])?;
            KEYS[..3].iter().try_for_each(|key| columns.require(sheet.header(), key))?;
            sheet
                .rows()
                .iter()
                .filter(|row| row.width() > 0)
                .map(|row| columns.table(row))
                .collect::<Result<_, _>>()?
        }
        _ => node.list().to_vec(),
    };
    tables.iter().map(|table| future(table, roll_days, calendar)).collect()
}

fn future(
    table: &Node,
    roll_days: Option<&Node>,
    calendar: &Calendar,
) -> Result<Future, Diagnostic> {
    let section = Section::new(table, KEYS)?;
    let (name, expiry) =
        (section.require("name", "\"CLH27\"")?.text()?, section.require("expiry", "2027-02-22")?);
    let mut future =
        Future::new(name, calendar.time(expiry)?, section.require("price", "80.5")?.amount()?);
    if let Some(days) = roll_days.filter(|days| days.count().ok() != Some(0)) {
        future = future.roll(roll(expiry, days, calendar)?);
    }
    for (key, value) in section.entries() {
        future = match key {
            "volatility" => future.volatility(value.number()?),
            "option_expiry" => future.option_expiry(calendar.time(value)?),
            "roll" => future.roll(calendar.time(value)?),
            _ => future,
        };
    }
    Ok(future)
}

/// The last time at which a future is read, this many business days before its expiry.
fn roll(expiry: &Node, days: &Node, calendar: &Calendar) -> Result<f64, Diagnostic> {
    let count = days.count()?;
    let last_day = expiry.date().map_err(|_| {
        days.fault(
            format!("`roll_days` counts business days, and the expiry {expiry} is not a date"),
            "give the futures' expiries as dates",
        )
    })?;
    let day = Some(count)
        .filter(|&count| count <= MOST_ROLL_DAYS)
        .and_then(|count| calendar.business_days_from(last_day, -(count as i64)));
    calendar.time_of(
        day.ok_or_else(|| {
            days.fault(
                format!("roll_days {count} is out of range"),
                format!("give from 0 to {MOST_ROLL_DAYS}"),
            )
        })?,
        expiry,
    )
}
