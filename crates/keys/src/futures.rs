//! A strip of futures: a list of tables, or a file with one future to a row.

use std::collections::BTreeSet;

use meanpath::Future;

use crate::tables::{Account, Mixture, QuoteTable, named_table};
use crate::{Calendar, Diagnostic, Node, Section};

const KEYS: &[&str] = &["name", "expiry", "price", "volatility", "option_expiry", "roll"];
const MOST_ROLL_DAYS: u64 = 250;
/// The exchanges' letters for January to December.
const MONTH_CODES: &str = "FGHJKMNQUVXZ";

/// A future, with what the reader of its smile needs to know of it.
pub(crate) struct Listed {
    pub(crate) name: String,
    pub(crate) price: f64,
    pub(crate) expiry: f64,
    pub(crate) option_expiry: Option<f64>,
    future: Future,
}

impl Listed {
    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.name.trim().eq_ignore_ascii_case(name.trim())
    }

    pub(crate) fn into_future(self) -> Future {
        self.option_expiry.into_iter().fold(self.future, Future::option_expiry)
    }
}

pub(crate) fn read(
    node: &Node,
    roll_days: Option<&Node>,
    calendar: &Calendar,
) -> Result<Vec<Listed>, Diagnostic> {
    let of_entry = |entry: &Node| future(entry, roll_days, calendar);
    let Some(table) = named_table(node, &["file", "asset"])? else { return node.each(of_entry) };
    let mut table = QuoteTable::read(table, KEYS)?;
    KEYS[..3].iter().try_for_each(|key| table.require(key))?;
    table.adopt_option_expiry()?;
    let account = table.account.clone();
    let entries = table.into_entries(Mixture::Refused)?;
    let futures = entries.iter().map(of_entry).collect::<Result<Vec<_>, _>>()?;
    let products: BTreeSet<String> = futures.iter().filter_map(|own| product(&own.name)).collect();
    if products.len() > 1 {
        account.report(format_args!(
            "the futures of {} are read as one strip; if those are different products, add an `asset` column",
            Account::list(products)
        ));
    }
    Ok(futures)
}

/// The `CL` of `CLH27`, for a name of that form.
fn product(name: &str) -> Option<String> {
    let name = name.split_whitespace().next()?;
    let with_month = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let product = with_month.strip_suffix(|letter| MONTH_CODES.contains(letter))?;
    let is_month = ["JAN", "JUN", "AUG", "NOV"].contains(&with_month);
    (with_month.len() < name.len() && !product.is_empty() && !is_month).then(|| product.into())
}

fn future(
    table: &Node,
    roll_days: Option<&Node>,
    calendar: &Calendar,
) -> Result<Listed, Diagnostic> {
    let section = Section::new(table, KEYS)?;
    let (name, last_day) =
        (section.require("name", "\"CLH27\"")?.text()?, section.require("expiry", "2027-02-22")?);
    let (expiry, price) = (calendar.time(last_day)?, section.require("price", "80.5")?.amount()?);
    let mut future = Future::new(&name, expiry, price);
    if let Some(days) = roll_days.filter(|days| days.count().ok() != Some(0)) {
        future = future.roll(roll(last_day, days, calendar)?);
    }
    if let Some(volatility) = section.read("volatility", Node::number)? {
        future = future.volatility(volatility);
    }
    if let Some(time) = section.read("roll", |value| calendar.time(value))? {
        future = future.roll(time);
    }
    let option_expiry = section.read("option_expiry", |value| calendar.time(value))?;
    Ok(Listed { name, price, expiry, option_expiry, future })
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
