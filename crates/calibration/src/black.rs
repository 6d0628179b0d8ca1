//! Black's formula on a forward of 1, by the standard deviation of the log price. Nothing is discounted.

use meanpath_math::normal::{cdf, pdf};

/// No step of the search for an implied standard deviation changes it by more than this factor.
const LONGEST_STEP: f64 = 2.0;
/// A step this small, as a share of the result, leaves an error of about its square.
const LAST_STEP: f64 = 1e-7;
const MOST_STEPS: usize = 60;

/// What Black calls d₁.
fn upper_score(log_strike: f64, std_dev: f64) -> f64 {
    0.5 * std_dev - log_strike / std_dev
}

pub(crate) fn call(log_strike: f64, std_dev: f64) -> f64 {
    let score = upper_score(log_strike, std_dev);
    cdf(score) - log_strike.exp() * cdf(score - std_dev)
}

/// What a call is worth if it is exercised against the forward.
pub(crate) fn intrinsic_call(log_strike: f64) -> f64 {
    (-log_strike.exp_m1()).max(0.0)
}

/// The premium of the option that is out of the money, which is the time value of both the call and the put.
pub fn time_value(log_strike: f64, std_dev: f64) -> f64 {
    let (score, sign) = (upper_score(log_strike, std_dev), 1.0_f64.copysign(log_strike));
    sign * (cdf(sign * score) - log_strike.exp() * cdf(sign * (score - std_dev)))
}

/// The slope of a call or a put in the standard deviation.
pub fn vega(log_strike: f64, std_dev: f64) -> f64 {
    pdf(upper_score(log_strike, std_dev))
}

/// The largest that [`vega`] can be, which it is at the money as the standard deviation goes to 0.
pub(crate) fn largest_vega() -> f64 {
    pdf(0.0)
}

/// The standard deviation that gives this time value, if any does.
///
/// Newton's method works on the log of the time value, which is concave and has no flat tail to get lost in.
pub fn implied_std_dev(log_strike: f64, wanted: f64, guess: f64) -> Option<f64> {
    if !(wanted > 0.0 && wanted < log_strike.exp().min(1.0)) {
        return None;
    }
    let mut std_dev = guess;
    for _ in 0..MOST_STEPS {
        let own = time_value(log_strike, std_dev);
        let step = if own > f64::MIN_POSITIVE {
            (wanted / own).ln() * own / vega(log_strike, std_dev).max(f64::MIN_POSITIVE)
        } else {
            f64::MAX
        };
        std_dev = (std_dev + step).clamp(std_dev / LONGEST_STEP, std_dev * LONGEST_STEP);
        if step.abs() < LAST_STEP * std_dev {
            return Some(std_dev);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_value_gives_its_standard_deviation_back_from_any_guess() {
        for std_dev in [0.001, 0.05, 0.4, 3.0] {
            for distance in [-7.0, -2.0, 0.0, 0.3, 6.0] {
                for guess in [1e-4, 0.2, 20.0] {
                    let log_strike = distance * std_dev;
                    let found = implied_std_dev(log_strike, time_value(log_strike, std_dev), guess);
                    assert!((found.unwrap() / std_dev - 1.0).abs() < 1e-9, "{std_dev} {distance}");
                }
            }
        }
        assert_eq!([0.0, 0.95].map(|wanted| implied_std_dev(-0.1, wanted, 0.2)), [None; 2]);
    }
}
