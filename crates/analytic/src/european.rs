//! Undiscounted payoffs that read the price once.

use meanpath_contract::{Invalid, Jumps, OptionType};
use meanpath_market::internal::{Affine, OneAsset};
use meanpath_math::normal::cdf;

use crate::conditions::require_affine;
use crate::forward_path::ForwardPath;
use crate::fourier;

/// Black's formula, for a lognormal price with this mean and log variance.
pub(crate) fn black(option: OptionType, forward: f64, strike: f64, variance: f64) -> f64 {
    if variance <= 0.0 || strike <= 0.0 || forward <= 0.0 {
        return option.payoff(forward, strike);
    }
    let (sign, std_dev) = (option.sign(), variance.sqrt());
    let d2 = (forward / strike).ln() / std_dev - 0.5 * std_dev;
    sign * (forward * cdf(sign * (d2 + std_dev)) - strike * cdf(sign * d2))
}

/// The chance that the same price ends strictly beyond the strike.
fn black_digital(option: OptionType, forward: f64, strike: f64, variance: f64) -> f64 {
    if variance <= 0.0 || strike <= 0.0 {
        return if option.payoff(forward, strike) > 0.0 { 1.0 } else { 0.0 };
    }
    cdf(option.sign() * ((forward / strike).ln() - 0.5 * variance) / variance.sqrt())
}

pub(crate) fn vanilla(
    option: OptionType,
    strike: f64,
    time: f64,
    model: OneAsset,
) -> Result<f64, Invalid> {
    let forward = model.forward(time);
    if model.properties().has_gaussian_logs {
        return Ok(black(option, forward, strike, model.total_variance(time)));
    }
    let affine = require_affine(model)?;
    if strike <= 0.0 {
        return Ok(option.payoff(forward, strike));
    }
    // Under jumps the series for a put converges whatever their size; parity gives the call.
    if option == OptionType::Call && affine.jumps.is_some() {
        return Ok(vanilla(OptionType::Put, strike, time, model)? + forward - strike);
    }
    let lognormal =
        mixture(&affine, model, time, |forward, variance| black(option, forward, strike, variance));
    Ok(lognormal
        + (forward * strike).sqrt() * fourier::correction(&affine, model, time, strike, false)?)
}

pub(crate) fn digital(
    option: OptionType,
    strike: f64,
    time: f64,
    model: OneAsset,
) -> Result<f64, Invalid> {
    let affine = require_affine(model)?;
    if strike <= 0.0 {
        return Ok(if option == OptionType::Call { 1.0 } else { 0.0 });
    }
    let lognormal = mixture(&affine, model, time, |forward, variance| {
        black_digital(option, forward, strike, variance)
    });
    let scale = (model.forward(time) / strike).sqrt();
    Ok(lognormal - option.sign() * scale * fourier::correction(&affine, model, time, strike, true)?)
}

pub(crate) fn settled_digital(path: &ForwardPath, cash: f64) -> Option<f64> {
    let pays = || path.exercise_value(path.contract.expiry()) > 0.0;
    path.is_certain().then(|| path.discounted(if pays() { cash } else { 0.0 }))
}

/// Merton's (1976) series: given the number of jumps, the price is lognormal.
fn mixture(affine: &Affine, model: OneAsset, time: f64, given: impl Fn(f64, f64) -> f64) -> f64 {
    let (forward, variance) = (model.forward(time), model.total_variance(time));
    let Some(jumps @ Jumps { intensity, std_dev, .. }) = affine.jumps else {
        return given(forward, variance);
    };
    let (expected, growth) = (intensity * time, jumps.mean_return());
    let (mut log_mass, mut sum) = (-expected, 0.0);
    for count in (0..(expected + 10.0 * expected.sqrt() + 30.0) as u32).map(f64::from) {
        let log_move = (count * growth.ln_1p() - expected * growth).clamp(-400.0, 400.0);
        sum +=
            log_mass.exp() * given(forward * log_move.exp(), variance + count * std_dev * std_dev);
        log_mass += (expected / (count + 1.0)).ln();
    }
    sum
}
