//! A fitted model across the strikes of one expiry, to be drawn.

use crate::black;
use crate::heston::{HestonParameters, Transform};
use crate::target::Expiry;

const POINTS: usize = 161;
/// The profile reaches this many standard deviations from the money, and one beyond the outermost quotes,
const LEAST_REACH: f64 = 3.0;
/// unless a premium there is below this share of the forward, and is mostly rounding.
const LEAST_TIME_VALUE: f64 = 1e-7;
/// The density is a second difference over this share of a standard deviation.
const STEP: f64 = 0.02;
/// Heston's local volatility is from a difference over this share of the time to expiry.
const TIME_STEP: f64 = 0.01;

/// The model at one strike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProfilePoint {
    /// The strike over the expected price.
    pub strike: f64,
    /// The Black volatility of its option.
    pub volatility: f64,
    /// The local volatility just before the expiry. Under a random variance it is the root of the variance
    /// that is expected given that price.
    pub local_volatility: f64,
    /// The density of the price over the expected price.
    pub density: f64,
}

/// The logs of the strikes to draw, over the expected price.
fn strikes(expiry: &Expiry) -> Vec<f64> {
    let [low, high] = [-1.0, 1.0].map(|side: f64| {
        let beyond =
            expiry.quotes.iter().map(|quote| side * quote.moneyness + expiry.std_dev(quote));
        side * beyond.fold(LEAST_REACH * expiry.std_dev_at_the_money(), f64::max)
    });
    (0..POINTS).map(|number| low + (high - low) * number as f64 / (POINTS - 1) as f64).collect()
}

/// `local_volatility` takes the log of a strike, and the density there.
pub(crate) fn of_model(
    expiry: &Expiry,
    time_value: impl Fn(f64) -> f64,
    local_volatility: impl Fn(f64, f64) -> f64,
) -> Vec<ProfilePoint> {
    let std_dev = expiry.std_dev_at_the_money();
    let point = |moneyness: f64| {
        let own = Some(time_value(moneyness)).filter(|&own| own > LEAST_TIME_VALUE)?;
        let (strike, step) = (moneyness.exp(), STEP * std_dev.min(1.0) * moneyness.exp());
        let call = |strike: f64| time_value(strike.ln()) + black::intrinsic_call(strike.ln());
        let density =
            (call(strike - step) - 2.0 * call(strike) + call(strike + step)) / (step * step);
        Some(ProfilePoint {
            strike,
            volatility: black::implied_std_dev(moneyness, own, std_dev)? / expiry.time.sqrt(),
            local_volatility: local_volatility(moneyness, density),
            density,
        })
    };
    strikes(expiry).into_iter().filter_map(point).collect()
}

/// Its local volatility is by Dupire's formula.
pub(crate) fn of_heston(expiry: &Expiry, heston: &HestonParameters) -> Vec<ProfilePoint> {
    let strikes = strikes(expiry);
    let [before, own, after] = [-TIME_STEP, 0.0, TIME_STEP]
        .map(|share| Transform::new(heston, (1.0 + share) * expiry.time, &strikes));
    let local_volatility = |moneyness: f64, density: f64| {
        let gain = after.price(moneyness).time_value - before.price(moneyness).time_value;
        (gain / (TIME_STEP * expiry.time * density)).sqrt() / moneyness.exp()
    };
    of_model(expiry, |moneyness| own.price(moneyness).time_value, local_volatility)
}
