//! Dates as years from the valuation date.

use std::cell::RefCell;
use std::collections::HashMap;

use jiff::ToSpan;
use meanpath::{Invalid, limits};
use meanpath_input::{Date, Error, normalize};

use crate::Diagnostic;
use crate::node::{Node, Value};
use crate::{MARKET_KEYS, Section, unknown, unreadable};

#[derive(Clone, Copy, Debug, PartialEq)]
enum DayCount {
    /// Calendar days over this many a year.
    Actual(f64),
    Business,
}

const DAY_COUNTS: [(&str, DayCount); 3] = [
    ("act/365", DayCount::Actual(365.0)),
    ("act/360", DayCount::Actual(360.0)),
    ("business/252", DayCount::Business),
];

pub struct Calendar {
    today: Option<Date>,
    day_count: DayCount,
    /// The market's own, on weekdays, in order.
    holidays: Vec<Date>,
    /// The date behind each time that was read, by the time's bits, to speak of dates in return.
    seen: RefCell<HashMap<u64, Date>>,
}

/// Days since a Monday.
fn day_number(date: Date) -> i64 {
    date.duration_since(Date::constant(1900, 1, 1)).as_hours() / 24
}

fn is_weekday(date: Date) -> bool {
    day_number(date) % 7 < 5
}

impl Calendar {
    pub fn read(market: &Node) -> Result<Self, Diagnostic> {
        let section = Section::new(market, MARKET_KEYS)?;
        let today = section.read("date", Node::date)?;
        if let (None, Some((key, node))) =
            (today, section.entries().find(|(key, _)| matches!(*key, "day_count" | "holidays")))
        {
            return Err(node.fault(
                format!("`{key}` has no effect without `date`"),
                "add the valuation date, as in date = 2027-01-04",
            ));
        }
        let day_count = section.read("day_count", |node| {
            let written = normalize(&node.text()?)
                .replace('_', "")
                .replace("actual", "act")
                .replace("365fixed", "365")
                .replace("365f", "365");
            let found = DAY_COUNTS
                .iter()
                .find(|(name, _)| *name == written)
                .map(|&(_, day_count)| day_count);
            found.ok_or_else(|| {
                unknown("day count", &written, &DAY_COUNTS.map(|(name, _)| name), &node.origin)
            })
        })?;
        let mut holidays =
            section.read("holidays", |node| node.each(Node::date))?.unwrap_or_default();
        holidays.retain(|&date| is_weekday(date));
        holidays.sort();
        holidays.dedup();
        Ok(Self {
            today,
            day_count: day_count.unwrap_or(DAY_COUNTS[0].1),
            holidays,
            seen: RefCell::default(),
        })
    }

    pub fn is_business_day(&self, date: Date) -> bool {
        is_weekday(date) && self.holidays.binary_search(&date).is_err()
    }

    /// The business days from a fixed origin up to and including this date.
    fn business_days(&self, date: Date) -> i64 {
        let days = day_number(date) + 1;
        days / 7 * 5 + (days % 7).min(5)
            - self.holidays.partition_point(|&holiday| holiday <= date) as i64
    }

    fn years(&self, today: Date, date: Date) -> f64 {
        match self.day_count {
            DayCount::Actual(basis) => (day_number(date) - day_number(today)) as f64 / basis,
            // A day before today stays in the past, also when today is not a business day.
            DayCount::Business => {
                let days = self.business_days(date) - self.business_days(today);
                (days - i64::from(date < today && !self.is_business_day(today))) as f64 / 252.0
            }
        }
    }

    /// `node` is where the date was written.
    pub fn time_of(&self, date: Date, node: &Node) -> Result<f64, Diagnostic> {
        let no_today = || {
            node.fault(
                format!("the date {date} needs a valuation date"),
                "add it to the market, as in date = 2027-01-04",
            )
        };
        let time = self.years(self.today.ok_or_else(no_today)?, date);
        if time.abs() > limits::YEARS {
            return Err(node.fault(
                format!("{date} is more than {} years from the valuation date", limits::YEARS),
                "check the year",
            ));
        }
        self.seen.borrow_mut().entry(time.to_bits()).or_insert(date);
        Ok(time)
    }

    /// A number of years, or a date.
    pub fn time(&self, node: &Node) -> Result<f64, Diagnostic> {
        let date = match &node.value {
            Value::Date(date) => *date,
            Value::Text(text) => match (node.origin.dialect().date(text), node.origin.number(text))
            {
                (Ok(date), _) => date,
                (Err(error @ Error::AmbiguousDate(_)), _)
                | (_, Err(error @ Error::AmbiguousNumber(_))) => {
                    return Err(unreadable(&node.origin, &error));
                }
                (_, Ok(serial)) if (20_000.0..80_000.0).contains(&serial) => {
                    return Err(node.fault(
                        format!("{serial} looks like a spreadsheet's day number"),
                        "format the column as dates, and save again",
                    ));
                }
                (_, Ok(years)) => return Ok(years),
                _ => {
                    return Err(node.fault(
                        format!("{node} is neither a date nor a number of years"),
                        "write it as 2027-01-04 or 0.5",
                    ));
                }
            },
            _ => return node.number(),
        };
        self.time_of(date, node)
    }

    /// The date at a time, if it falls on one.
    pub fn date_of(&self, time: f64) -> Option<Date> {
        if let Some(&date) = self.seen.borrow().get(&time.to_bits()) {
            return Some(date);
        }
        let today = self.today?;
        let day = |offset: i64| today.checked_add(offset.days()).ok();
        // The first day that is not before the time, by bisection.
        let (mut low, mut high) = (-45_000, 45_000);
        while low < high {
            let middle = (low + high) >> 1;
            (low, high) = if self.years(today, day(middle)?) < time - 1e-9 {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        day(low).filter(|&date| (self.years(today, date) - time).abs() < 1e-9)
    }

    /// A refusal at its key within `table`, or at the nearest table where the key is not written.
    pub fn locate(&self, invalid: &Invalid, table: &Node) -> Diagnostic {
        let path = invalid.key().split('.').skip(1);
        let node = path.fold(table, |node, key| node.get(key).unwrap_or(node));
        node.fault(self.with_dates(invalid.problem()), invalid.remedy())
    }

    /// A message of the engine's, with the times that were read as dates given as those dates.
    pub fn with_dates(&self, message: &str) -> String {
        let (seen, mut previous) = (self.seen.borrow(), "");
        let word = |word| {
            let is_time = matches!(
                std::mem::replace(&mut previous, word),
                "time" | "expiry" | "payment" | "after" | "at"
            );
            let number = word.trim_end_matches([',', ';']);
            let date = number
                .parse::<f64>()
                .ok()
                .filter(|_| is_time)
                .and_then(|time| seen.get(&time.to_bits()));
            date.map_or(word.into(), |date| format!("{date}{}", &word[number.len()..]))
        };
        message.split(' ').map(word).collect::<Vec<String>>().join(" ")
    }
}
