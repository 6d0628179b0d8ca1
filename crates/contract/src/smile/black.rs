//! Black's formula for a call on a forward of 1, by the standard deviation of the log price.

use meanpath_math::normal::{cdf, pdf};
use meanpath_math::root;

fn upper_score(log_strike: f64, spread: f64) -> f64 {
    0.5 * spread - log_strike / spread
}

pub(super) fn call(log_strike: f64, spread: f64) -> f64 {
    let score = upper_score(log_strike, spread);
    cdf(score) - log_strike.exp() * cdf(score - spread)
}

/// Its slope in the spread.
pub(super) fn vega(log_strike: f64, spread: f64) -> f64 {
    pdf(upper_score(log_strike, spread))
}

/// The spread at which the call has this price, within a factor of 100 of `near`.
pub(super) fn implied_spread(log_strike: f64, price: f64, near: f64) -> f64 {
    let point = |spread: f64| (spread, call(log_strike, spread) - price);
    let own = point(near);
    let far = point(if own.1 > 0.0 { 0.01 * near } else { 100.0 * near });
    if own.1 * far.1 > 0.0 {
        return far.0;
    }
    let is_found = |best: root::Point, width: f64| best.1.abs() < 1e-13 || width < 1e-9 * near;
    let found = root::narrow(|spread| Ok::<_, ()>(point(spread).1), [own, far], is_found);
    found.map_or(near, |best| best.0)
}
