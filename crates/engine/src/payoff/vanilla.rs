//! Calls and puts on the final price.

use meanpath_contract::{Contract, Exercise, Invalid};
use meanpath_market::internal::Model;

use super::definition::{Conditioning, EarlyExercise, ExerciseLevel, Payoff, Smoothness};
use super::sum;
use crate::method::Method;
use crate::program::{Intrinsic, PathStages, PathValue};

pub(crate) struct VanillaPayoff<'a>(pub(crate) &'a Contract);

impl VanillaPayoff<'_> {
    /// The discounted payoff at the path's own final price.
    pub(crate) fn sampled(&self, paths: &mut PathStages) -> PathValue {
        let price = paths.prices(self.0).last();
        let payoff = paths.program.add(Intrinsic::on(self.0, price, || price));
        PathValue::default().with(payoff.start, paths.model.discount(self.0.payment()))
    }
}

impl Payoff for VanillaPayoff<'_> {
    fn value(&self, paths: &mut PathStages) -> Result<PathValue, Invalid> {
        if !paths.method.is_conditional() {
            Ok(self.sampled(paths))
        } else if paths.model.is_black_scholes() {
            // It depends on one direction only, and integrating that gives the closed form.
            meanpath_analytic::in_model::price(self.0, paths.model).map(PathValue::known)
        } else {
            sum::value(paths, self.0, &[(self.0.expiry(), 1.0)], 0.0)
        }
    }

    fn smoothness(&self, _: &Method) -> Smoothness {
        Smoothness::Kinked
    }

    fn conditioning(&self, model: &Model) -> Conditioning {
        if model.is_black_scholes() { Conditioning::Integrates } else { sum::conditioning(self.0) }
    }

    fn estimators(&self, _: &Model, plain: &Method) -> Vec<Method> {
        vec![plain.clone().conditional(true)]
    }

    fn is_on_a_sum(&self) -> bool {
        sum::is_linear(self.0)
    }

    fn lognormal_control(&self, paths: &mut PathStages) -> Option<Result<PathValue, Invalid>> {
        let has_formula = paths.model.one_asset().is_some();
        (!has_formula).then(|| sum::bound_control(paths, self.0, &[(self.0.expiry(), 1.0)], 0.0))
    }

    fn early_exercise(&self) -> Result<&dyn EarlyExercise, Invalid> {
        Ok(self)
    }

    fn is_settled_by_equal_control(&self) -> bool {
        true
    }

    /// The best time for American exercise moves with the spot, which bends the value.
    fn is_piecewise_linear(&self) -> bool {
        *self.0.exercise() != Exercise::American
    }

    fn rises_with_volatility(&self) -> bool {
        true
    }

    fn follows_pricing_equation(&self) -> bool {
        true
    }
}

impl EarlyExercise for VanillaPayoff<'_> {
    fn level(&self, _: &mut PathStages) -> Option<ExerciseLevel> {
        None
    }

    fn level_today(&self, spot: f64) -> Option<f64> {
        Some(spot)
    }

    fn is_on_price(&self) -> bool {
        true
    }
}
