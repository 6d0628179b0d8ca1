use std::sync::Arc;

use meanpath_lsm::Policy;
use meanpath_paths::Timeline;
use meanpath_variance::MeanShift;

use super::control_pilot::{self, Fitted};
use super::{Draws, Linear, Part, Program, Purpose, Setup, controls, importance};
use crate::greeks::Move;
use crate::payoff::{self, Scene};
use crate::pricer::Pricer;
use crate::{Error, Estimate, Invalid, Method, Valuation, Warning, exercise};

/// With fewer samples than this behind the variance, an error bar comes with a warning.
const TRUSTED_SAMPLES: f64 = 8.0;
/// Up to this variance of the log price, what conditioning leaves is close to a polynomial of
/// normals. It hides no rare mass, and this many samples count as one whatever their kurtosis.
const TAME_VARIANCE: f64 = 1.0;
const TAME_SAMPLES: f64 = 64.0;
/// About that of the fourth power of a normal, which that remainder is to leading order.
const REMAINDER_KURTOSIS: f64 = 256.0;

/// A setup and what its pilots found. It does not change once made, whatever the number of paths.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) setup: Setup,
    pub(crate) shift: Option<MeanShift>,
    /// The exercise policy; then one for each move behind a Greek that changes when to exercise.
    policies: Vec<(Move, Arc<Policy>)>,
    pub(crate) controls: Option<Fitted>,
}

/// A policy is a function of the state, so it serves any spot, but only one volatility and rate.
fn train_policies(pricer: &Pricer, setup: &Setup) -> Result<Vec<(Move, Arc<Policy>)>, Error> {
    let stencils = setup.method.wanted_greeks().iter().flat_map(|&greek| setup.stencil(greek));
    let moves = stencils.map(|(moved, _)| moved);
    let train = |moved: Move| {
        pricer.advance(0.0)?;
        let (_, market) = moved.apply(&setup.product, &setup.market);
        Ok((moved, exercise::train(&Setup { market, ..setup.clone() })?.into()))
    };
    let others = moves.filter(|moved| matches!(moved, Move::Volatility(_) | Move::Rate(_)));
    [Move::None].into_iter().chain(others).map(train).collect()
}

impl Plan {
    pub(crate) fn new(pricer: &Pricer, setup: Setup) -> Result<Self, Error> {
        let mut plan = Self { setup, shift: None, policies: Vec::new(), controls: None };
        if plan.setup.product.has_early_exercise() {
            plan.policies = train_policies(pricer, &plan.setup)?;
        }
        if plan.setup.method.importance == Some(true) {
            plan.shift = importance::find_shift(&plan)?;
        }
        if !plan.setup.method.wanted_controls().is_empty() {
            plan.controls = control_pilot::fit(pricer, &plan)?;
        }
        Ok(plan)
    }

    /// The plan with another sampler or construction, on which no pilot depends.
    pub(crate) fn resampled(&self, change: impl FnOnce(Method) -> Method) -> Self {
        let mut plan = self.clone();
        plan.setup.method = change(plan.setup.method);
        plan
    }

    pub(crate) fn draws(&self, purpose: Purpose, paths: u64) -> Result<Draws, Invalid> {
        Draws::new(&self.setup, self.shift.as_ref(), purpose, paths)
    }

    fn coefficients(&self) -> &[f64] {
        self.controls.as_ref().map_or(&[], |fitted| &fitted.coefficients)
    }

    fn policy(&self, moved: Move) -> Option<&Arc<Policy>> {
        let own = self.policies.iter().find(|(trained_for, _)| *trained_for == moved);
        own.or(self.policies.first()).map(|(_, policy)| policy)
    }

    /// The payoff and the controls' residuals in a moved market.
    pub(crate) fn values(
        &self,
        program: &mut Program,
        moved: Move,
    ) -> Result<(Linear, Vec<Linear>), Invalid> {
        let Setup { product, market, method, timeline, .. } = &self.setup;
        let at_the_money = market.spot(0);
        let (product, market) = moved.apply(product, market);
        let timeline = match moved {
            Move::Time(elapsed) => {
                &Timeline::new(timeline.times().iter().map(|time| time - elapsed))?
            }
            _ => timeline,
        };
        let mut scene = Scene::new(program, &market, timeline, method)?;
        let payoff = match (self.policy(moved), product.contract()) {
            (Some(policy), Some(contract)) => exercise::value(&mut scene, contract, policy)?,
            _ => payoff::value(&mut scene, &product)?,
        };
        Ok((payoff, controls::residuals(&mut scene, &product, at_the_money)?))
    }

    /// The controlled value of one path in a moved market.
    pub(crate) fn value(&self, program: &mut Program, moved: Move) -> Result<Linear, Invalid> {
        let (payoff, residuals) = self.values(program, moved)?;
        let corrections = residuals.into_iter().zip(self.coefficients().iter().map(|beta| -beta));
        Ok(Linear::sum(&[(payoff, 1.0)].into_iter().chain(corrections).collect::<Vec<_>>()))
    }

    /// Adds the plan's stages to a program. The outputs are the price, then each Greek.
    pub(crate) fn outputs(&self, program: &mut Program) -> Result<Vec<Linear>, Invalid> {
        let mut values = vec![(Move::None, self.value(program, Move::None)?)];
        let mut outputs = vec![values[0].1.clone()];
        for &greek in self.setup.method.wanted_greeks() {
            let mut parts = Vec::new();
            for (moved, weight) in self.setup.stencil(greek) {
                let position =
                    values.iter().position(|(known, _)| *known == moved).unwrap_or(values.len());
                if position == values.len() {
                    values.push((moved, self.value(program, moved)?));
                }
                parts.push((values[position].1.clone(), weight));
            }
            outputs.push(Linear::sum(&parts));
        }
        Ok(outputs)
    }

    /// The sampled part of output number `index`.
    pub(crate) fn estimate(&self, draws: &Draws, tally: &Part, index: usize) -> Estimate {
        let estimate = tally.estimate(draws, index);
        if !self.setup.is_integrated() || !draws.is_independent() {
            return estimate;
        }
        // Satterthwaite's degrees of freedom, for a variance that heavy tails make noisy.
        estimate.with_freedom_at_most((2.0 * draws.units as f64 / REMAINDER_KURTOSIS).max(15.0))
    }

    /// How many samples carry the variance of the price, which is output number `index`.
    pub(crate) fn effective_samples(&self, price: &Linear, tally: &Part, index: usize) -> f64 {
        let moments = tally.pooled(index);
        let size = (price.known + moments.mean()).abs().max(price.known.abs());
        let is_rounding = moments.variance().is_some_and(|variance| {
            variance.sqrt() <= 1e-11 * size.max(1e-12 * self.setup.market.spot(0))
        });
        let is_own_control = self.coefficients().iter().any(|beta| (beta - 1.0).abs() < 1e-9)
            && self.setup.product.barrier().is_none();
        let is_tame = self.setup.is_integrated()
            && self.setup.market.dispersion(self.setup.timeline.end()) <= TAME_VARIANCE;
        match is_rounding {
            _ if price.terms.is_empty() => f64::INFINITY,
            // Either nothing is left to sample, or the paths that would differ were never drawn.
            true if self.setup.is_integrated() || is_own_control => f64::INFINITY,
            true if size > 0.0 && moments.effective_count() > 0.0 && self.shift.is_some() => {
                moments.effective_count()
            }
            true => 0.0,
            false if is_tame => {
                moments.effective_count().max(moments.count() as f64 / TAME_SAMPLES)
            }
            false => {
                let share = self.controls.as_ref().map_or(1.0, |fitted| fitted.residual_share);
                moments.effective_count().min(share * moments.count() as f64)
            }
        }
    }

    /// The valuation from a whole tally, in which this plan's outputs start at `first`.
    pub(crate) fn valuation(
        &self,
        pricer: &Pricer,
        draws: &Draws,
        outputs: &[Linear],
        tally: &Part,
        first: usize,
    ) -> Result<Valuation, Error> {
        let figure = |(index, output): (usize, &Linear)| match output.terms.is_empty() {
            true => Estimate::exact(output.known),
            false => {
                self.estimate(draws, tally, first + index).plus(&Estimate::exact(output.known))
            }
        };
        let figures: Vec<Estimate> = outputs.iter().enumerate().map(figure).collect();
        let mut valuation = Valuation::new(self.method_for(draws), &figures)?;
        if self.effective_samples(&outputs[0], tally, first) < TRUSTED_SAMPLES {
            valuation.warnings.push(Warning::TooFewPaths);
        }
        match self.policy(Move::None) {
            Some(policy) => exercise::complete(pricer, &self.setup, policy, valuation),
            None => Ok(valuation),
        }
    }

    /// The method that makes exactly these draws.
    pub(crate) fn method_for(&self, draws: &Draws) -> Method {
        let method = self.setup.method.clone();
        let training_paths =
            if method.in_sample == Some(true) { None } else { method.training_paths };
        Method { tolerance: None, max_paths: None, training_paths, ..method }.paths(draws.paths())
    }
}
