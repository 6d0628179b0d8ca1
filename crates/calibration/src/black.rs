//! Black's formula for a call on a forward of 1, by the standard deviation of the log price.

use meanpath_math::normal::{cdf, pdf};
use meanpath_math::root;

/// An implied standard deviation is looked for within this factor of its first guess.
const SEARCH_FACTOR: f64 = 100.0;

/// What Black calls d₁.
fn upper_score(log_strike: f64, std_dev: f64) -> f64 {
    0.5 * std_dev - log_strike / std_dev
}

pub(crate) fn call(log_strike: f64, std_dev: f64) -> f64 {
    let score = upper_score(log_strike, std_dev);
    cdf(score) - log_strike.exp() * cdf(score - std_dev)
}

/// The slope of the call in the standard deviation.
pub(crate) fn vega(log_strike: f64, std_dev: f64) -> f64 {
    pdf(upper_score(log_strike, std_dev))
}

/// The largest that [`vega`] can be, which it is at the money as the standard deviation goes to 0.
pub(crate) fn largest_vega() -> f64 {
    pdf(0.0)
}

/// The standard deviation at which the call has this price, or the nearer end of the search.
pub(crate) fn implied_std_dev(log_strike: f64, price: f64, guess: f64) -> f64 {
    let point = |std_dev: f64| (std_dev, call(log_strike, std_dev) - price);
    let own = point(guess);
    let far = point(guess * if own.1 > 0.0 { 1.0 / SEARCH_FACTOR } else { SEARCH_FACTOR });
    if own.1 * far.1 > 0.0 {
        return far.0;
    }
    let is_found = |best: root::Point, width: f64| best.1.abs() < 1e-13 || width < 1e-9 * guess;
    let found = root::narrow(|std_dev| Ok::<_, ()>(point(std_dev).1), [own, far], is_found);
    found.map_or(guess, |best| best.0)
}
