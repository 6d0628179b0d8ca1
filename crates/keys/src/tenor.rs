//! Periods as markets name them: `ON`, `SW`, `2W`, `3M`, `1Y`.

use jiff::{Span, ToSpan};
use meanpath_input::Date;

const DAYS_A_YEAR: f64 = 365.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tenor {
    Days(i64),
    Months(i64),
}

impl Tenor {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_ascii_lowercase();
        if ["on", "o/n"].contains(&&*text) {
            return Some(Self::Days(1));
        }
        if text == "sw" {
            return Some(Self::Days(7));
        }
        let (digits, unit) = text.split_at(text.find(|letter: char| !letter.is_ascii_digit())?);
        let count = i64::from(digits.parse::<u16>().ok()?);
        match unit.trim_start().trim_end_matches('s') {
            "d" | "day" => Some(Self::Days(count)),
            "w" | "wk" | "week" => Some(Self::Days(7 * count)),
            "m" | "mo" | "month" => Some(Self::Months(count)),
            "y" | "yr" | "year" => Some(Self::Months(12 * count)),
            _ => None,
        }
    }

    /// Its length where there is no valuation date: a month is a twelfth of a year.
    pub(crate) fn years(self) -> f64 {
        match self {
            Self::Days(days) => days as f64 / DAYS_A_YEAR,
            Self::Months(months) => months as f64 / 12.0,
        }
    }

    /// The day on which it ends, whether or not that is a business day.
    pub(crate) fn after(self, today: Date) -> Option<Date> {
        let span = match self {
            Self::Days(days) => days.days(),
            Self::Months(months) => Span::new().try_months(months).ok()?,
        };
        today.checked_add(span).ok()
    }
}
