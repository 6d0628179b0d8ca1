//! A lognormal basket or average, less its lower bound.
//!
//! The bound exercises just when one normal `Y` passes a threshold, and has a closed form. What is left
//! to sample is the sum's distance from the strike, on the few paths where that choice is wrong.

use meanpath_analytic::in_model::{SignedSum, Summand};
use meanpath_contract::{Contract, Invalid, Underlying};
use meanpath_math::simd::{self, PARTS, SimdBase};
use meanpath_math::{Lanes, vectorized};

use super::definition::Conditioning;
use crate::method::refuse;
use crate::program::{Buffers, PathStages, PathValue, Stage, WeightedSum};

/// Whether a contract's price is a weighted sum of its assets'.
pub(super) fn is_linear(contract: &Contract) -> bool {
    matches!(contract.underlying(), None | Some(Underlying::Basket))
}

/// What conditioning does on a market that is not one lognormal asset.
pub(super) fn conditioning(contract: &Contract) -> Conditioning {
    if SignedSum::describes(contract) {
        return Conditioning::SubtractsBound;
    }
    Conditioning::Refused(
        "a max, a min or a geometric basket has no direction to integrate, and would be biased",
    )
}

/// `fixings` are the times and weights still to come, and `known` is the weighted sum of the rest.
pub(super) fn value(
    paths: &mut PathStages,
    contract: &Contract,
    fixings: &[(f64, f64)],
    known: f64,
) -> Result<PathValue, Invalid> {
    let (choice, sum, bound) = choice(paths, contract, fixings, known)?;
    Ok(PathValue::known(bound).with(paths.program.add(WrongChoice(choice)).start, sum.discount))
}

/// What the bound's own choice pays, less the bound: a control for a sum that is nearly this one.
pub(super) fn bound_control(
    paths: &mut PathStages,
    contract: &Contract,
    fixings: &[(f64, f64)],
    known: f64,
) -> Result<PathValue, Invalid> {
    let (choice, sum, bound) = choice(paths, contract, fixings, known)?;
    let stage = ChosenGain { choice, sign: sum.sign };
    Ok(PathValue::known(-bound).with(paths.program.add(stage).start, sum.discount))
}

/// The bound's choice on each path, the sum, and the bound's value.
fn choice(
    paths: &mut PathStages,
    contract: &Contract,
    fixings: &[(f64, f64)],
    known: f64,
) -> Result<(Choice, SignedSum, f64), Invalid> {
    let sum = SignedSum::new(contract, paths.model, fixings, known);
    let sum = sum.ok_or_else(|| {
        refuse(
            "conditional",
            "there are too many assets and fixings to condition on",
            "remove `conditional`",
        )
    })?;
    let split = sum.stationary_split().ok_or_else(|| {
        refuse("conditional", "the sum has no variance to condition on", "remove `conditional`")
    })?;
    let firsts: Vec<[usize; 2]> = (0..paths.model.prices().len())
        .map(|asset| [paths.price_levels(asset).start, paths.price_log_levels(asset).start])
        .collect();
    let rows: Vec<[usize; 2]> = sum
        .terms
        .iter()
        .map(|term| firsts[term.asset].map(|first| first + paths.timeline.index_of(term.time)))
        .collect();
    let drift = |term: &Summand| paths.model.price(term.asset).quanto_drift(term.time);
    let total = WeightedSum::new(
        rows.iter()
            .zip(&sum.terms)
            .map(|(&[level, _], term)| (level, term.mean * (-drift(term)).exp())),
    );
    let normal = WeightedSum::new(
        rows.iter().zip(&split.direction).map(|(&[_, log], &weight)| (log, weight)),
    );
    // Each log has a mean of minus half its variance, plus any drift of a quanto.
    let mean: f64 = split
        .direction
        .iter()
        .enumerate()
        .map(|(term, weight)| weight * (drift(&sum.terms[term]) - 0.5 * sum.variance(term)))
        .sum();
    let choice = Choice {
        total: paths.program.add(total).start,
        strike: sum.strike,
        normal: paths.program.add(normal).start,
        threshold: split.threshold + mean,
    };
    let bound = sum.lower_bound(&split);
    Ok((choice, sum, bound))
}

/// The rows of the sum and of `Y`, and what each is set against.
#[derive(PartialEq)]
struct Choice {
    total: usize,
    strike: f64,
    normal: usize,
    threshold: f64,
}

#[derive(PartialEq)]
struct WrongChoice(Choice);

impl Stage for WrongChoice {
    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        let Choice { total, strike, normal, threshold } = self.0;
        vectorized!(s => for part in PARTS {
            let gain = earlier[total].load(s, part) - strike;
            let is_wrong = (gain * (earlier[normal].load(s, part) - threshold)).simd_lt(0.0);
            own[0].set(part, simd::only(is_wrong, gain.abs()));
        });
    }
}

#[derive(PartialEq)]
struct ChosenGain {
    choice: Choice,
    sign: f64,
}

impl Stage for ChosenGain {
    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        let Choice { total, strike, normal, threshold } = self.choice;
        vectorized!(s => for part in PARTS {
            let is_chosen = ((earlier[normal].load(s, part) - threshold) * self.sign).simd_gt(0.0);
            own[0].set(part, simd::only(is_chosen, (earlier[total].load(s, part) - strike) * self.sign));
        });
    }
}
