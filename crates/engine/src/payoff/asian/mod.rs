//! Options on, or against, an average price.

mod average;
mod conditional;
mod nodes;
mod remainder;
mod running;
mod twin;

use meanpath_analytic::in_model::LognormalSum;
use meanpath_contract::internal::price_today;
use meanpath_contract::{Asian, Average, Contract, Exercise, Invalid};
use meanpath_market::internal::{HasNeeds, Model};

use super::definition::{
    Conditioning, EarlyExercise, ExerciseLevel, OnFixings, Payoff, Smoothness,
};
use super::europeans::OptionOnFixings;
use super::sum;
use crate::method::{Averaging, Control, Method, refuse};
use crate::program::{FixingTimes, PathStages, PathValue};

pub(super) use average::arithmetic_average;

/// Where only cash dividends part a price from its lognormal twin, that twin is the better control for an
/// average over more than this many years.
const LONGEST_WINDOW_BESIDE_TWIN: f64 = 0.1;

pub(crate) struct AsianPayoff<'a> {
    pub(crate) contract: &'a Contract,
    pub(crate) asian: &'a Asian,
}

impl AsianPayoff<'_> {
    fn is_arithmetic(&self) -> bool {
        self.asian.average() == Average::Arithmetic
    }
}

impl Payoff for AsianPayoff<'_> {
    fn value(&self, paths: &mut PathStages) -> Result<PathValue, Invalid> {
        let &Self { contract, asian } = self;
        if !paths.method.is_conditional() {
            Ok(average::value(paths, contract, asian))
        } else if self.is_arithmetic() {
            conditional::value(paths, contract, asian)
        } else {
            // A geometric average is one direction, and integrating that gives the closed form.
            meanpath_analytic::in_model::price(contract, paths.model).map(PathValue::known)
        }
    }

    fn smoothness(&self, _: &Method) -> Smoothness {
        Smoothness::Kinked
    }

    fn draws_within_steps(&self, method: &Method) -> usize {
        usize::from(method.averaging == Some(Averaging::Bridge))
    }

    fn check_steps(&self, method: &Method) -> Result<(), Invalid> {
        let halves_steps =
            self.is_arithmetic() && method.averaging == Some(Averaging::Extrapolated);
        match method.steps {
            Some(odd) if halves_steps && odd % 2 == 1 => Err(refuse(
                "steps",
                format!("\"extrapolated\" halves the steps, and {odd} is odd"),
                format!("use {}", odd + 1),
            )),
            _ => Ok(()),
        }
    }

    fn conditioning(&self, model: &Model) -> Conditioning {
        let is_sum = |one| LognormalSum::describes(self.contract, self.asian, one);
        if model.one_asset().is_some_and(is_sum) {
            Conditioning::Integrates
        } else {
            sum::conditioning(self.contract)
        }
    }

    fn geometric_control(&self, paths: &mut PathStages) -> Option<Result<PathValue, Invalid>> {
        Some(twin::control(paths, self.contract, self.asian))
    }

    fn is_on_a_sum(&self) -> bool {
        sum::is_linear(self.contract)
    }

    fn lognormal_control(&self, paths: &mut PathStages) -> Option<Result<PathValue, Invalid>> {
        let known = self.asian.known_part(price_today(self.contract, paths.model));
        let sum = if self.is_arithmetic() || known.weight == 0.0 {
            known.sum
        } else {
            known.weight * (known.sum / known.weight).exp()
        };
        let fixings = nodes::nodes(paths, self.asian, 1);
        Some(sum::bound_control(paths, self.contract, &fixings, sum))
    }

    fn on_fixings(&self) -> Option<&dyn OnFixings> {
        let is_european = *self.contract.exercise() == Exercise::European;
        (self.is_arithmetic() && is_european && self.contract.strike().fixed().is_some())
            .then_some(self)
    }

    fn rises_with_volatility(&self) -> bool {
        self.is_arithmetic()
    }

    fn is_average(&self) -> bool {
        true
    }

    fn early_exercise(&self) -> Result<&dyn EarlyExercise, Invalid> {
        Ok(self)
    }

    /// The mean of a Brownian motion has a third of the variance of its end.
    fn bending_time(&self, _: f64) -> f64 {
        self.asian.end().max(0.0) / 3.0
    }

    fn is_settled_by_equal_control(&self) -> bool {
        true
    }

    fn is_piecewise_linear(&self) -> bool {
        self.is_arithmetic()
    }

    fn follows_pricing_equation(&self) -> bool {
        true
    }

    fn estimators(&self, model: &Model, plain: &Method) -> Vec<Method> {
        let controls = |controls: &[Control]| plain.clone().controls(controls);
        let mut methods = vec![
            plain.clone().conditional(true),
            controls(&[Control::Geometric, Control::European, Control::Underlying]),
        ];
        let window = self.asian.end() - self.asian.start().max(0.0);
        if model.properties().has_local_volatility || window <= LONGEST_WINDOW_BESIDE_TWIN {
            methods.push(controls(&[Control::Fixings]));
        }
        methods.push(controls(&[Control::Lognormal]));
        methods
    }
}

impl OnFixings for AsianPayoff<'_> {
    fn option(&self, paths: &PathStages) -> OptionOnFixings {
        let (spot, nodes) =
            (price_today(self.contract, paths.model), nodes::nodes(paths, self.asian, 1));
        // A continuous average that has begun has a node today.
        let (today, later) = nodes.split_at(nodes.partition_point(|&(time, _)| time <= 0.0));
        let fixed = |spot: f64| {
            self.asian.known_part(spot).sum
                + today.iter().map(|(_, weight)| weight * spot).sum::<f64>()
        };
        let (times, weights) = later.iter().copied().unzip();
        OptionOnFixings {
            sign: self.contract.option().sign(),
            strike: self.contract.strike().fixed().unwrap_or_default() - fixed(spot),
            fixed_today: fixed(spot) - fixed(0.0),
            later: FixingTimes { times, weights },
            payment: self.contract.payment(),
        }
    }
}

impl EarlyExercise for AsianPayoff<'_> {
    fn level(&self, paths: &mut PathStages) -> Option<ExerciseLevel> {
        Some(running::running_average(paths, self.contract, self.asian))
    }

    fn level_today(&self, spot: f64) -> Option<f64> {
        let known = self.asian.known_part(spot);
        if known.weight > 0.0 {
            let mean = known.sum / known.weight;
            return Some(if self.is_arithmetic() { mean } else { mean.exp() });
        }
        // A continuous average that starts now is the spot.
        self.contract.needs().observations.include_today().then_some(spot)
    }

    fn is_on_price(&self) -> bool {
        false
    }
}
