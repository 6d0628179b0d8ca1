use strum::{Display, EnumString, VariantNames};

use crate::words::trim;
use crate::{Date, Error};

/// The order of a date that ends in its year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The date with the day first and with the month first; the same twice where the order is plain.
fn readings(text: &str) -> Option<[Option<Date>; 2]> {
    if let (10, Some(b'-'), Some(b'-'), true) =
        (text.len(), text.as_bytes().get(4), text.as_bytes().get(7), text.is_ascii())
    {
        // Nearly every date of a large file, and much quicker than the words below.
        if let Some(date) = date(&text[..4], &text[5..7], &text[8..]) {
            return Some([Some(date); 2]);
        }
    }
    let lower = trim(text).to_lowercase();
    let mut words: Vec<&str> = without_midnight(&lower)?
        .split([' ', '\u{a0}', '-', '/', '.', ','])
        .filter(|word| !word.is_empty())
        .collect();
    let weekday = words.first().and_then(|word| position(&WEEKDAYS, word));
    words.drain(..usize::from(weekday.is_some()));
    let both = |date: Option<Date>| [date; 2];
    let dates = match words[..] {
        [all] if all.len() == 8 && all.is_ascii() => both(date(&all[..4], &all[4..6], &all[6..])),
        [year, month, day] if year.len() == 4 && digits(year).is_some() => {
            both(date(year, month, day))
        }
        [month, day, year] | [day, month, year] if position(&MONTHS, month).is_some() => {
            both(date(year, month, day))
        }
        [first, second, year] => [date(year, second, first), date(year, first, second)],
        _ => return None,
    };
    let falls_on = |date: &Date| {
        weekday.is_none_or(|day| date.weekday().to_monday_zero_offset() as usize == day)
    };
    Some(dates.map(|date| date.filter(falls_on)))
}

/// Spreadsheets write a time of day after a date. Any but midnight would be information lost.
fn without_midnight(text: &str) -> Option<&str> {
    let Some(colon) = text.find(':') else { return Some(text) };
    let (date, time) = text.split_at(text[..colon].rfind([' ', 't'])?);
    let clock = time[1..].trim_end_matches('z').trim_end_matches("+00:00");
    let after_hour = clock.strip_suffix("am").and_then(|clock| clock.trim_end().strip_prefix("12"));
    after_hour.unwrap_or(clock).chars().all(|c| matches!(c, '0' | ':' | '.')).then_some(date)
}

fn position(names: &[&str], word: &str) -> Option<usize> {
    names.iter().position(|name| word.len() >= 3 && name.starts_with(word))
}

fn digits(word: &str) -> Option<i16> {
    word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().ok())?
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = digits(year)? + if year.len() == 2 { 2000 } else { 0 };
    let month = position(&MONTHS, month).map(|index| index as i16 + 1).or_else(|| digits(month))?;
    let day =
        ["st", "nd", "rd", "th"].iter().find_map(|suffix| day.strip_suffix(suffix)).unwrap_or(day);
    (year >= 1900)
        .then_some(Date::new(year, month.try_into().ok()?, digits(day)?.try_into().ok()?).ok()?)
}

pub(crate) fn shown_order(text: &str) -> Option<DateOrder> {
    // Only a date of three numbers can show an order.
    match text
        .ends_with(|c: char| c.is_ascii_digit() || "mMzZ".contains(c))
        .then(|| readings(text))??
    {
        [Some(_), None] => Some(DateOrder::Dmy),
        [None, Some(_)] => Some(DateOrder::Mdy),
        _ => None,
    }
}

pub(crate) fn parse(text: &str, order: Option<DateOrder>) -> Result<Date, Error> {
    match (readings(text).unwrap_or_default(), order) {
        ([Some(a), Some(b)], None) if a != b => Err(Error::AmbiguousDate(trim(text).into())),
        ([Some(date), _], Some(DateOrder::Dmy) | None)
        | ([_, Some(date)], Some(DateOrder::Mdy) | None) => Ok(date),
        _ => Err(Error::Date(trim(text).into())),
    }
}
