//! From a whole tally to a valuation, with a warning for all that its intervals do not hold.

use meanpath_market::internal::Asset;
use meanpath_math::Estimate;

use super::outputs::Outputs;
use super::plan::Plan;
use super::policy_greeks;
use crate::error::Error;
use crate::exercise;
use crate::progress::Progress;
use crate::sampling::{Draws, Tally};
use crate::valuation::{Valuation, Warning};

/// With fewer samples than this behind the variance, an error bar comes with a warning.
const TRUSTED_SAMPLES: f64 = 8.0;

/// The plan's outputs start at number `first` of the tally.
pub(super) fn conclude(
    progress: Progress,
    plan: &Plan,
    draws: &Draws,
    outputs: &Outputs,
    tally: &Tally,
    first: usize,
) -> Result<Valuation, Error> {
    let (setup, means) = (plan.setup(), plan.means(draws, outputs, tally, first));
    let size =
        means[0].value().abs() + setup.product.payoff().size(setup.model().largest(Asset::spot));
    let figures: Vec<Estimate> =
        outputs.figures.iter().map(|figure| figure.estimate(&means, size)).collect();
    let mut valuation = Valuation::new(plan.method_for(draws), &figures)?;
    if plan.effective_samples(outputs, tally, first) < TRUSTED_SAMPLES {
        valuation.warnings.push(Warning::TooFewPaths);
    }
    let is_sampled = !outputs.values[0].terms.is_empty();
    if is_sampled && setup.has_step_bias() && !setup.method.measures_bias() {
        valuation.warnings.push(Warning::TimeSteps(setup.timeline.steps()));
    }
    let Some(policy) = plan.policy() else { return Ok(valuation) };
    let mut valuation = exercise::complete(progress, setup, policy, valuation)?;
    let wanted = setup.method.wanted_greeks();
    if !wanted.is_empty() {
        valuation.greeks = wanted
            .iter()
            .copied()
            .zip(policy_greeks::greeks(progress, setup, &valuation)?)
            .collect();
    }
    exercise::allow_exercise_today(setup, &mut valuation)?;
    Ok(valuation)
}
