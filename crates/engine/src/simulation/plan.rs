use std::f64::consts::SQRT_2;
use std::sync::Arc;

use meanpath_contract::Invalid;
use meanpath_lsm::Policy;
use meanpath_math::Estimate;
use meanpath_paths::Construction;
use meanpath_variance::ShiftMixture;

use super::control_pilot::{self, Fitted};
use super::estimator::{Estimator, Steps};
use super::outputs::{Figure, Work};
use super::rare_paths::{self, RarePaths};
use super::{importance, trust};
use crate::differences::{Move, Stencil};
use crate::error::Error;
use crate::exercise;
use crate::groundwork::SharedPart;
use crate::method::Method;
use crate::payoff::Smoothness;
use crate::product::Product;
use crate::program::{PathValue, Program};
use crate::progress::Progress;
use crate::sampling::{Draws, Purpose, Tallied};
use crate::setup::Setup;

/// About that of the fourth power of a normal, which the remainder of conditioning is to leading order.
const REMAINDER_KURTOSIS: f64 = 256.0;

/// Adding one principal component to one step, in steps of a plain path.
const WORK_OF_A_COMPONENT: f64 = 0.05;

/// The paths of a run that names neither `paths` nor `tolerance`.
const DEFAULT_PATHS: u64 = 100_000;

/// Checks a simulation and fills in all of its defaults, without drawing a number.
pub(crate) fn prepare(
    product: Product,
    shared: &Arc<SharedPart>,
    method: &Method,
) -> Result<Setup, Invalid> {
    let mut setup = Setup::new(product, shared, method)?;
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
    shift: Option<ShiftMixture>,
    pub(crate) controls: Option<Fitted>,
    rare_paths: Option<RarePaths>,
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
        let controls = if method.wanted_controls().is_empty() || method.samples_gap() {
            None
        } else {
            control_pilot::fit(progress, &estimator, shift.as_ref())?
        };
        let plan = Self { estimator, shift, controls, rare_paths: None };
        Ok(Self { rare_paths: plan.find_rare_paths()?, ..plan })
    }

    fn find_rare_paths(&self) -> Result<Option<RarePaths>, Invalid> {
        let Setup { product, method, dimension, .. } = self.setup();
        if let Some(amount) = product.payoff().rare_payment(method) {
            return Ok(Some(RarePaths::paying(amount)));
        }
        let is_short = method.paths.is_some_and(|paths| paths < rare_paths::FEWEST_PATHS);
        if is_short || !product.payoff().may_hide_rare_payments() {
            return Ok(None);
        }
        let mut trial = self.clone();
        trial.estimator.setup.product = product.on_trial();
        let write = |program: &mut Program| trial.value(program, Move::None, Steps::All);
        RarePaths::find(*dimension, self.shift.as_ref(), write).map(Some)
    }

    /// The estimate of a figure from so many paths, with an allowance for those that are too rare to be among them.
    pub(super) fn with_rare_paths(&self, figure: &Figure, own: Estimate, paths: u64) -> Estimate {
        let Some(rare) = &self.rare_paths else { return own };
        let Setup { product, method, .. } = self.setup();
        let gain = match &figure.stencil {
            None => 1.0,
            Some(stencil) if product.payoff().smoothness(method) == Smoothness::Jumpy => {
                stencil.gain()
            }
            // A pathwise Greek gets no allowance: divided by its tiny move, one would swamp the figure.
            Some(_) => return own,
        };
        rare.allowed_for(own, gain, paths)
    }

    /// The paths that leave no more than this to those that are too rare to be among them.
    pub(super) fn paths_for_rare_ones(&self, most: f64) -> f64 {
        self.rare_paths.as_ref().map_or(0.0, |rare| rare.paths_to_miss(most))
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

    /// The policy that the price follows, with early exercise.
    pub(super) fn policy(&self) -> Option<&Arc<Policy>> {
        self.estimator.policy(Move::None, Steps::All)
    }

    /// The controlled value of one path in a moved market.
    fn value(
        &self,
        program: &mut Program,
        moved: Move,
        steps: Steps,
    ) -> Result<PathValue, Invalid> {
        let (payoff, residuals) = self.estimator.values(program, moved, steps)?;
        let corrections = residuals.into_iter().zip(self.coefficients().iter().map(|beta| -beta));
        Ok(PathValue::sum(&[(payoff, 1.0)].into_iter().chain(corrections).collect::<Vec<_>>()))
    }

    /// The program of the price and of these Greeks, for a run on these draws.
    pub(super) fn work(&self, draws: &Draws, stencils: Vec<Stencil>) -> Result<Arc<Work>, Invalid> {
        // A control's known mean is computed as finely as the number of paths deserves.
        self.resampled(|method| method.paths(draws.paths())).own_work(stencils)
    }

    fn own_work(&self, stencils: Vec<Stencil>) -> Result<Arc<Work>, Invalid> {
        let program = Program::new(self.setup().dimension);
        let mut work = Work::new(program);
        work.shifts = self.shift.as_ref().map_or(1, |mixture| mixture.shifts().len());
        let Setup { method, timeline, factors, .. } = self.setup();
        if method.construction == Some(Construction::Pca) {
            work.cost_of_components =
                WORK_OF_A_COMPONENT * (factors * timeline.steps().pow(2)) as f64;
        }
        let mut values: Vec<((Move, Steps), PathValue)> = Vec::new();
        let mut sum = |program: &mut Program,
                       weights: &[(Move, f64)],
                       steps: Steps|
         -> Result<PathValue, Invalid> {
            let mut parts = Vec::new();
            for &(moved, weight) in weights {
                let position = values
                    .iter()
                    .position(|(key, _)| *key == (moved, steps))
                    .unwrap_or(values.len());
                if position == values.len() {
                    values.push(((moved, steps), self.value(program, moved, steps)?));
                }
                parts.push((values[position].1.clone(), weight));
            }
            Ok(PathValue::sum(&parts))
        };
        // A bias that is in proportion to the step is what halving the steps has changed.
        let bias_per_change = if self.setup().product.payoff().has_slow_step_bias() {
            1.0 / (SQRT_2 - 1.0)
        } else {
            1.0
        };
        for stencil in [None].into_iter().chain(stencils.into_iter().map(Some)) {
            let terms = &stencil.as_ref().map_or(vec![(Move::None, 1.0)], Stencil::terms);
            let (value, mut biases) = (sum(&mut work.program, terms, Steps::All)?, Vec::new());
            if self.setup().method.measures_bias() && !self.setup().method.skips_bias {
                biases.push(PathValue::sum(&[
                    (value.clone(), bias_per_change),
                    (sum(&mut work.program, terms, Steps::EveryOther)?, -bias_per_change),
                ]));
            }
            if let Some(check) =
                stencil.as_ref().map(Stencil::check).filter(|check| !check.is_empty())
            {
                biases.push(sum(&mut work.program, &check, Steps::All)?);
            }
            work.push(value, biases, stencil);
        }
        Ok(work.into())
    }

    /// The mean of each of its outputs.
    pub(super) fn means(&self, draws: &Draws, work: &Work, tally: &Tallied) -> Vec<Estimate> {
        let is_heavy_tailed = self.setup().is_integrated() && draws.is_independent();
        let mean = |(index, output): (usize, &PathValue)| {
            let known = Estimate::within(output.known, output.doubt);
            if output.terms.is_empty() {
                return known;
            }
            let estimate = tally.estimate(draws, index).plus(&known);
            // Satterthwaite's degrees of freedom, for a variance that heavy tails make noisy.
            let freedom = (2.0 * draws.units as f64 / REMAINDER_KURTOSIS).max(15.0);
            if is_heavy_tailed { estimate.with_freedom_at_most(freedom) } else { estimate }
        };
        work.values.iter().enumerate().map(mean).collect()
    }

    /// Whether all that moves a price is shifted toward where the payoff pays. A jump never is.
    pub(super) fn is_shifted_in_full(&self) -> bool {
        self.shift.is_some() && self.setup().model().properties().has_continuous_paths
    }

    /// How many samples carry the variance of the price.
    pub(super) fn effective_samples(&self, work: &Work, tally: &Tallied) -> f64 {
        let price = &work.values[0];
        if price.terms.is_empty() {
            return f64::INFINITY;
        }
        trust::effective_samples(
            self.setup(),
            self.controls.as_ref(),
            self.shift.is_some(),
            price.known,
            &tally.pooled(0),
        )
    }

    /// Whether a run whose variance so few samples carry has its whole sampled part added to its bias. Far from
    /// the money that is tiny, and the Europeans on an average's fixings put a ceiling on it.
    pub(super) fn leans_on_ceiling(&self, samples: f64) -> bool {
        self.setup().method.samples_gap() && samples < trust::ENOUGH_SAMPLES
    }

    /// The method that makes exactly these draws.
    pub(crate) fn method_for(&self, draws: &Draws) -> Method {
        let method = self.setup().method.clone();
        let training_paths =
            if method.in_sample == Some(true) { None } else { method.training_paths };
        Method { tolerance: None, max_paths: None, training_paths, ..method }.paths(draws.paths())
    }
}
