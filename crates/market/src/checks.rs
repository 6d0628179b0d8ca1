//! Each check returns the value that it was given, or a refusal of `key`.

use crate::invalid::Invalid;
use crate::limits;

/// A key without its table.
fn name(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

/// A refusal of a key that is set where it would do nothing.
pub fn no_effect(key: &str, setting: &str) -> Invalid {
    Invalid::new(key, format!("`{}` has no effect {setting}", name(key)), "remove it")
}

/// The value of a key that must be given. `example` is shown in the refusal.
pub fn required<T>(key: &str, value: Option<T>, example: &str) -> Result<T, Invalid> {
    value.ok_or_else(|| {
        let name = name(key);
        Invalid::new(
            key,
            format!("`{name}` is missing"),
            format!("add it, as in {name} = {example}"),
        )
    })
}

/// A number from `low` to `high`.
pub fn within(key: &str, value: f64, low: f64, high: f64) -> Result<f64, Invalid> {
    if (low..=high).contains(&value) {
        return Ok(value);
    }
    let problem = format!("{} {value:?} is out of range", name(key));
    let [low, high] = [low, high]
        .map(|bound| if bound.abs() < 1e9 { format!("{bound:?}") } else { format!("{bound:e}") });
    Err(Invalid::new(key, problem, format!("give a number from {low} to {high}")))
}

/// A positive price.
pub fn price(key: &str, value: f64) -> Result<f64, Invalid> {
    if value <= 0.0 {
        let problem = format!("{} {value} is not positive", name(key));
        return Err(Invalid::new(key, problem, "give a price above 0"));
    }
    within(key, value, 1.0 / limits::PRICE, limits::PRICE)
}

/// A rate or volatility, for which a large number most likely is a percentage.
pub fn yearly(key: &str, value: f64, low: f64, high: f64) -> Result<f64, Invalid> {
    if (low..=high).contains(&value) {
        return Ok(value);
    }
    let name = name(key);
    if value < 0.0 && low == 0.0 {
        let remedy = "give 0 or more, such as 0.2 for 20%";
        return Err(Invalid::new(key, format!("{name} {value} is negative"), remedy));
    }
    if value.abs() > high && value.abs() <= 100.0 * high {
        let rounded = |x: f64| (x * 1e10).round() / 1e10;
        return Err(Invalid::new(
            key,
            format!("{name} {value} means {}% a year; the limit is {high}", rounded(value * 100.0)),
            format!("for {value}%, write {}", rounded(value / 100.0)),
        ));
    }
    within(key, value, low, high)
}

/// The length of a list, which must have from 1 to `limit` entries.
pub fn count(key: &str, count: usize, limit: usize) -> Result<usize, Invalid> {
    if (1..=limit).contains(&count) {
        return Ok(count);
    }
    let problem = format!("`{}` has {count} entries", name(key));
    Err(Invalid::new(key, problem, format!("give from 1 to {limit}")))
}

/// A list of times, each later than the one before.
pub fn rising_times(key: &str, times: &[f64]) -> Result<(), Invalid> {
    count(key, times.len(), limits::TIMES)?;
    for &time in times {
        within(key, time, -limits::YEARS, limits::YEARS)?;
    }
    match times.windows(2).find(|pair| pair[1] <= pair[0]) {
        Some(pair) => Err(Invalid::new(
            key,
            format!("time {} does not come after {}", pair[1], pair[0]),
            "list each time once, earliest first",
        )),
        None => Ok(()),
    }
}
