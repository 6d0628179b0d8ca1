//! Cash dividends: the price drops by each amount at its time, and not below 0.

use crate::curve::Curve;
use crate::invalid::{self, Invalid};
use crate::limits;

/// One payment. Not a stable interface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dividend {
    /// When the price drops. An observation at this time sees the drop.
    pub time: f64,
    /// By how much.
    pub amount: f64,
}

/// Those still to come. One that is past is in the spot already.
pub(crate) fn upcoming(schedule: &Curve) -> Result<Vec<Dividend>, Invalid> {
    const KEY: &str = "market.cash_dividends";
    let Some(times) = &schedule.times else {
        return Err(Invalid::new(
            KEY,
            "the dividends have no times",
            "write { times = [0.5], values = [2.0] }",
        ));
    };
    if times.is_empty() && schedule.values.is_empty() {
        return Ok(Vec::new());
    }
    schedule.check_shape(KEY)?;
    if times.contains(&0.0) {
        let problem =
            "the dividend at time 0 is today's, and the spot may be from before or after it";
        return Err(Invalid::new(KEY, problem, "remove it, and give the spot after it"));
    }
    for &amount in &schedule.values {
        invalid::within(KEY, amount, 0.0, limits::PRICE)?;
    }
    let paid = schedule.pillars().filter(|&(_, amount)| amount > 0.0);
    Ok(paid.map(|(time, amount)| Dividend { time, amount }).collect())
}
