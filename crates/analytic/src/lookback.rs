//! Continuously monitored lookbacks (Goldman, Sosin and Gatto, 1979; Conze and Viswanathan, 1991).

use meanpath_contract::{Contract, Invalid, Lookback, OptionType};
use meanpath_market::internal::OneAsset;
use meanpath_math::normal::weighted_cdf;

use crate::conditions::{Flat, no_closed_form};
use crate::european::black;
use crate::forward_path::ForwardPath;

pub(crate) fn expected_payoff(
    contract: &Contract,
    lookback: &Lookback,
    model: OneAsset,
) -> Result<f64, Invalid> {
    if lookback.monitoring().is_some() {
        return Err(no_closed_form("a discretely monitored lookback"));
    }
    let (expiry, spot) = (contract.expiry(), model.spot());
    let flat = Flat::of(model, expiry, "a lookback")?;
    let side = if lookback.tracks_maximum() { OptionType::Call } else { OptionType::Put };
    let (so_far, forward) = (lookback.extremum(spot), model.forward(expiry));
    // What is locked in, and the level that the extremum must pass to add to it.
    let (locked, level) = match contract.strike().fixed() {
        Some(strike) if side.payoff(so_far, strike) == 0.0 => (0.0, strike),
        Some(strike) => (side.payoff(so_far, strike), so_far),
        None => (side.sign() * (so_far - forward), so_far),
    };
    if level == 0.0 {
        return Ok(locked);
    }
    let variance = flat.variance * expiry;
    let premium = premium(side.sign(), (spot / level).ln(), flat.carry * expiry, variance);
    Ok(locked + black(side, forward, level, variance) + spot * premium)
}

/// What looking back adds to a vanilla struck at the level, per unit of spot.
fn premium(sign: f64, moneyness: f64, growth: f64, variance: f64) -> f64 {
    let std_dev = variance.sqrt();
    let formula = |growth: f64| {
        let (d1, power) = ((moneyness + growth) / std_dev + 0.5 * std_dev, 2.0 * growth / variance);
        let reflected = weighted_cdf(-power * moneyness, sign * (d1 - power * std_dev));
        sign * (weighted_cdf(growth, sign * d1) - reflected) / power
    };
    // The formula is 0 / 0 where the rate equals the yield: bridge that point by a cubic.
    let gap = 2e-3 * std_dev.min(1.0);
    if growth.abs() >= gap {
        return formula(growth);
    }
    let nodes = [-2.0, -1.0, 1.0, 2.0];
    let weight = |node: f64| -> f64 {
        nodes
            .iter()
            .filter(|&&other| other != node)
            .map(|other| (growth / gap - other) / (node - other))
            .product()
    };
    nodes.iter().map(|&node| weight(node) * formula(node * gap)).sum()
}

/// The value, if the price keeps to its forward.
pub(crate) fn settled(path: &ForwardPath, lookback: &Lookback) -> Option<f64> {
    let pick = if lookback.tracks_maximum() { f64::max } else { f64::min };
    path.is_certain().then(|| {
        let prices = path.corners(lookback.monitoring()).into_iter().map(|time| path.at(time));
        path.discounted(path.payoff_against(prices.fold(lookback.extremum(path.at(0.0)), pick)))
    })
}
