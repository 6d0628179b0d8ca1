use meanpath_contract::{Invalid, Market};
use meanpath_math::Estimate;
use meanpath_variance::MeanShift;

use super::control_pilot::{self, Fitted};
use super::estimator::Estimator;
use super::{importance, trust};
use crate::differences::Move;
use crate::error::Error;
use crate::exercise;
use crate::method::Method;
use crate::product::Product;
use crate::program::{PathValue, Program};
use crate::progress::Progress;
use crate::sampling::{Draws, Purpose, Tally};
use crate::setup::Setup;
use crate::valuation::{Valuation, Warning};

/// With fewer samples than this behind the variance, an error bar comes with a warning.
const TRUSTED_SAMPLES: f64 = 8.0;
/// About that of the fourth power of a normal, which the remainder of conditioning is to leading order.
const REMAINDER_KURTOSIS: f64 = 256.0;

/// The paths of a run that names neither `paths` nor `tolerance`.
const DEFAULT_PATHS: u64 = 100_000;

/// Checks a simulation and fills in all of its defaults, without drawing a number.
pub(crate) fn prepare(
    product: Product,
    market: &Market,
    method: &Method,
) -> Result<Setup, Invalid> {
    let mut setup = Setup::new(product, market, method)?;
    if setup.product.has_early_exercise() {
        setup.method = exercise::resolve(&setup)?;
    }
    if setup.method.tolerance.is_none() {
        setup.method.paths.get_or_insert(DEFAULT_PATHS);
    }
    Draws::new(&setup, None, Purpose::Price, setup.method.paths.unwrap_or(1 << 30))?;
    Ok(setup)
}

/// An estimator and what its pilots found. It does not change once made, whatever the number of paths.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    estimator: Estimator,
    shift: Option<MeanShift>,
    pub(crate) controls: Option<Fitted>,
}

impl Plan {
    pub(crate) fn new(progress: Progress, setup: Setup) -> Result<Self, Error> {
        let estimator = Estimator::new(progress, setup)?;
        let method = &estimator.setup.method;
        let shift = if method.importance == Some(true) {
            importance::find_shift(&estimator)?
        } else {
            None
        };
        let controls = if method.wanted_controls().is_empty() {
            None
        } else {
            control_pilot::fit(progress, &estimator, shift.as_ref())?
        };
        Ok(Self { estimator, shift, controls })
    }

    pub(crate) fn setup(&self) -> &Setup {
        &self.estimator.setup
    }

    /// The plan with another sampler or construction, on which no pilot depends.
    pub(crate) fn resampled(&self, change: impl FnOnce(Method) -> Method) -> Self {
        let mut plan = self.clone();
        plan.estimator.setup.method = change(plan.estimator.setup.method);
        plan
    }

    pub(crate) fn draws(&self, purpose: Purpose, paths: u64) -> Result<Draws, Invalid> {
        Draws::new(self.setup(), self.shift.as_ref(), purpose, paths)
    }

    /// The draws of a method that gives its number of paths.
    pub(crate) fn fixed_draws(&self) -> Result<Draws, Invalid> {
        self.draws(Purpose::Price, self.setup().method.paths.unwrap_or(1))
    }

    fn coefficients(&self) -> &[f64] {
        self.controls.as_ref().map_or(&[], |fitted| &fitted.coefficients)
    }

    /// The controlled value of one path in a moved market.
    pub(crate) fn value(&self, program: &mut Program, moved: Move) -> Result<PathValue, Invalid> {
        let (payoff, residuals) = self.estimator.values(program, moved)?;
        let corrections = residuals.into_iter().zip(self.coefficients().iter().map(|beta| -beta));
        Ok(PathValue::sum(&[(payoff, 1.0)].into_iter().chain(corrections).collect::<Vec<_>>()))
    }

    /// Adds the plan's stages to a program. The outputs are the price, then each Greek.
    pub(crate) fn outputs(&self, program: &mut Program) -> Result<Vec<PathValue>, Invalid> {
        let mut values = vec![(Move::None, self.value(program, Move::None)?)];
        let mut outputs = vec![values[0].1.clone()];
        for &greek in self.setup().method.wanted_greeks() {
            let mut parts = Vec::new();
            for (moved, weight) in self.setup().stencil(greek) {
                let position =
                    values.iter().position(|(known, _)| *known == moved).unwrap_or(values.len());
                if position == values.len() {
                    values.push((moved, self.value(program, moved)?));
                }
                parts.push((values[position].1.clone(), weight));
            }
            outputs.push(PathValue::sum(&parts));
        }
        Ok(outputs)
    }

    /// The sampled part of output number `index`.
    pub(crate) fn estimate(&self, draws: &Draws, tally: &Tally, index: usize) -> Estimate {
        let estimate = tally.estimate(draws, index);
        if !self.setup().is_integrated() || !draws.is_independent() {
            return estimate;
        }
        // Satterthwaite's degrees of freedom, for a variance that heavy tails make noisy.
        estimate.with_freedom_at_most((2.0 * draws.units as f64 / REMAINDER_KURTOSIS).max(15.0))
    }

    /// How many samples carry the variance of the price, which is output number `index`.
    pub(crate) fn effective_samples(&self, price: &PathValue, tally: &Tally, index: usize) -> f64 {
        if price.terms.is_empty() {
            return f64::INFINITY;
        }
        trust::effective_samples(
            self.setup(),
            self.controls.as_ref(),
            self.shift.is_some(),
            price.known,
            &tally.pooled(index),
        )
    }

    /// The valuation from a whole tally, in which this plan's outputs start at `first`.
    pub(crate) fn valuation(
        &self,
        progress: Progress,
        draws: &Draws,
        outputs: &[PathValue],
        tally: &Tally,
        first: usize,
    ) -> Result<Valuation, Error> {
        let figure = |(index, output): (usize, &PathValue)| {
            let known = Estimate::exact(output.known);
            if output.terms.is_empty() {
                known
            } else {
                self.estimate(draws, tally, first + index).plus(&known)
            }
        };
        let figures: Vec<Estimate> = outputs.iter().enumerate().map(figure).collect();
        let mut valuation = Valuation::new(self.method_for(draws), &figures)?;
        if self.effective_samples(&outputs[0], tally, first) < TRUSTED_SAMPLES {
            valuation.warnings.push(Warning::TooFewPaths);
        }
        match self.estimator.policy(Move::None) {
            Some(policy) => exercise::complete(progress, self.setup(), policy, valuation),
            None => Ok(valuation),
        }
    }

    /// The method that makes exactly these draws.
    pub(crate) fn method_for(&self, draws: &Draws) -> Method {
        let method = self.setup().method.clone();
        let training_paths =
            if method.in_sample == Some(true) { None } else { method.training_paths };
        Method { tolerance: None, max_paths: None, training_paths, ..method }.paths(draws.paths())
    }
}
