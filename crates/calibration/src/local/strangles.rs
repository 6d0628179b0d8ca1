//! Fits an expiry whose butterflies are a broker's strangles (Clark, 2011, section 3.7).
//!
//! Both wings at each delta are raised by one amount, which keeps their risk reversal, until the model
//! gives the strangle its value. The model is its own interpolation, so no other curve is assumed.

use nalgebra::DVector;

use super::interval::{Interval, Knots, Solution};
use crate::black;
use crate::least_squares::{Trial, minimize_within};
use crate::target::{Expiry, Strangle};

/// A wing is moved by this share of itself to find the derivatives, which is well above a fit's rounding.
const BUMP: f64 = 1e-4;

/// Strangles that can be met take four or five, each of several whole fits.
const MOST_ITERATIONS: usize = 8;
/// A strangle is met within this much volatility.
const LARGEST_MISS: f64 = 5e-4;

/// The smile's own quotes, and their fit. If no wings give the strangles their values, the quotes are
/// left as they were given, so that the misses show.
pub(super) fn solve(interval: &Interval, given: &Expiry, guess: Knots) -> (Expiry, Solution) {
    let fit = |log_raises: &[f64], guess: &Knots| {
        let raised = raised(given, log_raises);
        let solution = interval.solve(&raised, None, guess.clone());
        let misses = given.strangles.iter().map(|strangle| miss(given, strangle, &solution));
        (DVector::from_iterator(log_raises.len(), misses), (raised, solution))
    };
    let try_raises = |log_raises: Vec<f64>| {
        let own = fit(&log_raises, &guess);
        let knots = own.1.1.knots.clone();
        Trial::by_differences(log_raises, BUMP, own, |bumped| fit(bumped, &knots).0)
    };
    let best = minimize_within(MOST_ITERATIONS, vec![0.0; given.strangles.len()], try_raises);
    let (raised, solution) = best.outcome;
    (if best.residuals.amax() < LARGEST_MISS { raised } else { given.clone() }, solution)
}

/// The quotes with the lower wing at each delta multiplied by the exponential of its raise, and the other
/// wing raised by as much. Each moves to the strike at its delta.
fn raised(given: &Expiry, log_raises: &[f64]) -> Expiry {
    let mut quotes = given.quotes.clone();
    for (&Strangle { put, call, delta, rule }, log_raise) in given.strangles.iter().zip(log_raises)
    {
        let raise = quotes[put].volatility.min(quotes[call].volatility) * log_raise.exp_m1();
        for (number, delta) in [(put, -delta), (call, delta)] {
            let quote = &mut quotes[number];
            quote.volatility += raise;
            quote.moneyness =
                rule.moneyness(delta, given.std_dev(quote)).unwrap_or(quote.moneyness);
        }
    }
    given.with_quotes(quotes)
}

/// The model's value of a strangle less its quoted one, over its vega.
fn miss(given: &Expiry, strangle: &Strangle, solution: &Solution) -> f64 {
    let [put, call] = [strangle.put, strangle.call].map(|number| given.quotes[number]);
    let std_dev = 0.5 * (given.std_dev(&put) + given.std_dev(&call));
    let (mut excess, mut vega) = (0.0, 0.0);
    for (quote, delta) in [(put, -strangle.delta), (call, strangle.delta)] {
        let moneyness = strangle.rule.moneyness(delta, std_dev).unwrap_or(quote.moneyness);
        // By parity, a put is missed by as much as the call at its strike.
        excess += solution.calls.per_mean(given.mean, moneyness) - black::call(moneyness, std_dev);
        vega += black::vega(moneyness, std_dev) * given.time.sqrt();
    }
    excess / vega
}
