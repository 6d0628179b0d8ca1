//! Geometric averages, and arithmetic ones with a single random price left.

use meanpath_contract::{Asian, Average, Contract, Invalid, Underlying};
use meanpath_market::internal::{Model, OneAsset};

use crate::conditions::{no_closed_form, require_black_scholes};
use crate::european::{black, vanilla};
use crate::forward_path::ForwardPath;
use crate::geometric;
use crate::quadrature::integrate;
use crate::signed_sum::{SignedSum, Summand};

pub(crate) fn expected_payoff(
    contract: &Contract,
    asian: &Asian,
    model: OneAsset,
) -> Result<f64, Invalid> {
    let (option, expiry) = (contract.option(), contract.expiry());
    let known = asian.known_part(model.spot());
    let is_geometric = asian.average() == Average::Geometric;
    match (contract.strike().fixed(), asian.future_fixings()) {
        (None, Some(([], _))) => {
            vanilla(option, if is_geometric { known.sum.exp() } else { known.sum }, expiry, model)
        }
        (_, Some(fixings)) if is_geometric && model.affine().is_none() => {
            across_futures(contract, fixings, known.sum, model.model)
                .ok_or_else(|| no_closed_form("this model"))
        }
        (_, Some(fixings)) if is_geometric && !model.is_black_scholes() => {
            geometric::expected_payoff(contract, fixings, known.sum, model)
        }
        (strike, _) if is_geometric => {
            require_black_scholes(model, "a continuous geometric Asian")?;
            let law = LogAverage::of(asian, expiry, model);
            let mean = (known.sum + law.mean + 0.5 * law.variance).exp();
            Ok(match strike {
                Some(strike) => black(option, mean, strike, law.variance),
                // Margrabe's (1978) exchange of the average for the final price.
                None => black(option, model.forward(expiry), mean, law.variance_from_final),
            })
        }
        (Some(strike), Some((&[time], &[weight]))) if weight > 0.0 => {
            Ok(weight * vanilla(option, (strike - known.sum) / weight, time, model)?)
        }
        (None, Some((&[time], &[weight]))) if time == expiry => match known.weight {
            0.0 => Ok(0.0),
            _ => Ok((1.0 - weight) * vanilla(option, known.sum / known.weight, expiry, model)?),
        },
        _ => Err(Invalid::new(
            "method.engine",
            "there is no closed form for an arithmetic average",
            "use engine = \"auto\", or add approximation = \"curran\"",
        )),
    }
}

/// A geometric average of any lognormal prices is lognormal too. `known` is the weighted sum of the logs so far.
pub(crate) fn across_futures(
    contract: &Contract,
    (times, weights): (&[f64], &[f64]),
    known: f64,
    model: &Model,
) -> Option<f64> {
    let price = model.prices().next().filter(|_| model.prices().len() == 1)?;
    let fixings: Vec<(f64, f64)> = times.iter().copied().zip(weights.iter().copied()).collect();
    // Its terms have the fixings' weights, and against a floating strike the final price comes last.
    let (sum, is_fixed) =
        (SignedSum::new(contract, model, &fixings, 0.0)?, contract.strike().fixed().is_some());
    let signed: Vec<f64> =
        sum.terms.iter().map(|term| term.mean / price.forward(term.time)).collect();
    let own: Vec<f64> =
        signed.iter().map(|&weight| if is_fixed { weight } else { (-weight).max(0.0) }).collect();
    let log_mean = |(index, term): (usize, &Summand)| {
        own[index] * (price.forward(term.time).ln() - 0.5 * sum.variance(index))
    };
    let mean = (known
        + sum.terms.iter().enumerate().map(log_mean).sum::<f64>()
        + 0.5 * sum.variance_of(&own))
    .exp();
    let (received, paid) = match contract.strike().fixed() {
        Some(strike) => (mean, strike),
        None => (price.forward(contract.expiry()), mean),
    };
    Some(black(contract.option(), received, paid, sum.variance_of(&signed)))
}

/// The normal law of the weighted sum of the log prices still to come.
#[derive(Default)]
struct LogAverage {
    mean: f64,
    variance: f64,
    /// The variance of the final log price less that sum.
    variance_from_final: f64,
}

impl LogAverage {
    fn of(asian: &Asian, expiry: f64, model: OneAsset) -> Self {
        let variance = |time: f64| model.total_variance(time);
        let log_mean = |time: f64| model.forward(time).ln() - 0.5 * variance(time);
        let mut law = Self::default();
        // A move at any time counts by the weight still to be fixed then.
        let mut add_moves = |from: f64, to: f64, weight_from: f64, weight_to: f64| {
            let mean_square = |a: f64, b: f64| (a * a + a * b + b * b) / 3.0;
            let moves = variance(to) - variance(from);
            law.variance += moves * mean_square(weight_from, weight_to);
            law.variance_from_final += moves * mean_square(1.0 - weight_from, 1.0 - weight_to);
        };
        let mut mean = 0.0;
        if let Some((times, weights)) = asian.future_fixings() {
            let (mut later, mut left) = (expiry, 0.0);
            for (&time, &weight) in times.iter().zip(weights).rev().chain([(&0.0, &0.0)]) {
                add_moves(time, later, left, left);
                (later, left) = (time, left + weight);
                mean += weight * log_mean(time);
            }
        } else {
            let (start, length) = (asian.start().max(0.0), expiry - asian.start());
            let left = |time: f64| (expiry - time) / length;
            add_moves(0.0, start, left(start), left(start));
            let mut from = start;
            for to in model.pillars(expiry).into_iter().filter(|&time| time > start).chain([expiry])
            {
                add_moves(from, to, left(from), left(to));
                mean += (to - from) / length * 0.5 * (log_mean(from) + log_mean(to));
                from = to;
            }
        }
        Self { mean, ..law }
    }
}

/// The value, if the average is fixed or sure to end above the strike.
pub(crate) fn settled(path: &ForwardPath, asian: &Asian) -> Option<f64> {
    let is_fixed = path.is_followed_until(asian.end())
        || asian.future_fixings().is_some_and(|(_, weights)| weights.iter().all(|&w| w == 0.0));
    let is_decided = |strike: f64| is_fixed || is_linear_above(path, asian, strike);
    let is_settled = path.is_certain() || path.contract.strike().fixed().is_some_and(is_decided);
    (is_settled && path.has_no_exercise_choice())
        .then(|| path.discounted(path.payoff_against(average(path, asian))))
}

/// Whether the average is sure to end above the strike, and has the forwards' average as mean.
fn is_linear_above(path: &ForwardPath, asian: &Asian, strike: f64) -> bool {
    let is_positive_sum = match path.contract.underlying() {
        Some(Underlying::Basket) => {
            path.contract.basket_weights(path.model.prices().len()).iter().all(|&w| w >= 0.0)
        }
        other => other.is_none(),
    };
    is_positive_sum
        && path.model.has_exact_forwards(asian.end())
        && asian.average() == Average::Arithmetic
        && asian.known_part(path.at(0.0)).sum >= strike
}

pub(crate) fn average(path: &ForwardPath, asian: &Asian) -> f64 {
    let is_geometric = asian.average() == Average::Geometric;
    let reading = |time: f64| if is_geometric { path.at(time).ln() } else { path.at(time) };
    let mut sum = asian.known_part(path.at(0.0)).sum;
    if let Some((times, weights)) = asian.future_fixings() {
        sum += times.iter().zip(weights).map(|(&time, weight)| weight * reading(time)).sum::<f64>();
    } else {
        let mut from = asian.start().max(0.0);
        for to in path.corners(None) {
            if to > from {
                let tolerance = 1e-14 * (reading(from).abs() + reading(to).abs()) * (to - from);
                sum += integrate(&reading, from, to, tolerance) / (asian.end() - asian.start());
                from = to;
            }
        }
    }
    if is_geometric { sum.exp() } else { sum }
}
