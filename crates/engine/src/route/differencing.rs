//! The Greeks of a formula, by differences, each with what those leave in it.

use std::cell::LazyCell;

use meanpath_analytic::in_model as analytic;
use meanpath_contract::{Contract, Invalid};
use meanpath_market::internal::{FIT_ROUNDING, Model, Sensitivity};
use meanpath_math::Estimate;

use super::request::Request;
use crate::differences::{Differences, Move, rounding};
use crate::payoff::Smoothness;

pub(super) type Formula<'a> = &'a dyn Fn(&Contract, &Model) -> Result<f64, Invalid>;

/// Below this standard deviation of the log price, the usual moves are so small that rounding may swamp them.
const SMALL_STD_DEV: f64 = 0.003;
/// Moves are then tried this many times wider, again and again.
const WIDENING: f64 = 8.0;
/// Without volatility nothing says how near a kink is, so the moves start from those of this standard deviation.
const FIRST_STD_DEV: f64 = 1e-6;
/// A value that the forwards settle bends no faster than an ordinary option's, so that sizes its moves.
const STAND_IN_STD_DEV: f64 = 0.2;

struct Differencing<'a> {
    request: &'a Request<'a>,
    price: Estimate,
    formula: Formula<'a>,
    values: Vec<(Move, f64)>,
}

/// The price, then each Greek that the request asks for.
pub(super) fn figures(
    request: &Request,
    price: Estimate,
    formula: Formula,
    smoothness: Smoothness,
) -> Result<Vec<Estimate>, Invalid> {
    let (product, model, mut figures) = (&request.product, request.model(), vec![price]);
    if request.method.wanted_greeks().is_empty() {
        return Ok(figures);
    }
    let next_time = product.event_times().into_iter().fold(model.next_event(), f64::min);
    let std_dev = if request.part.needs_dynamics() {
        (model.dispersion(product.expiry().max(0.0)) == 0.0).then_some(FIRST_STD_DEV)
    } else {
        Some(STAND_IN_STD_DEV)
    };
    let mut usual = Differences { product, part: &request.part, smoothness, next_time, std_dev };
    if usual.std_dev() < SMALL_STD_DEV {
        usual.smoothness = Smoothness::Formula;
    }
    let mut differencing =
        Differencing { request, price, formula, values: vec![(Move::None, price.value())] };
    let is_settled = LazyCell::new(|| {
        request.contract().is_ok_and(|own| analytic::settled(own, model).is_some())
    });
    for greek in request.method.sensitivities() {
        // The forwards alone give its value, and a chain has thousands of quotes to move for nothing.
        if greek.bucket.is_some_and(|bucket| bucket.quote.is_some()) && *is_settled {
            figures.push(Estimate::exact(0.0));
            continue;
        }
        let (mut best, mut std_dev) = (differencing.greek(greek, &usual)?, usual.std_dev());
        // Far from any kink, wider moves agree with narrow ones and have less rounding.
        while usual.std_dev() < SMALL_STD_DEV && std_dev * WIDENING < 0.5 {
            std_dev *= WIDENING;
            let wider =
                differencing.greek(greek, &Differences { std_dev: Some(std_dev), ..usual })?;
            if wider.bias() >= best.bias() || (wider.value() - best.value()).abs() > best.bias() {
                break;
            }
            best = wider;
        }
        figures.push(best);
    }
    Ok(figures)
}

impl Differencing<'_> {
    fn greek(
        &mut self,
        greek: Sensitivity,
        differences: &Differences,
    ) -> Result<Estimate, Invalid> {
        let stencil = differences.stencil(greek);
        let size = self.request.size() + self.price.value().abs();
        let is_fitted = self.request.model().properties().is_fitted_at_once;
        let noise = if is_fitted { FIT_ROUNDING * size } else { rounding(size) };
        let mut estimate = stencil.try_estimate(|moved| self.value(moved), noise)?;
        // A contract that is worth nothing at any of the moves has no rounding either.
        if self.values.iter().all(|&(_, value)| value == 0.0) {
            estimate = Estimate::exact(0.0);
        }
        Ok(estimate.biased_by(stencil.gain() * self.price.bias()))
    }

    fn value(&mut self, moved: Move) -> Result<f64, Invalid> {
        if let Some(&(_, value)) = self.values.iter().find(|(known, _)| *known == moved) {
            return Ok(value);
        }
        let (product, model) = moved.apply(&self.request.product, &self.request.part)?;
        let value = (self.formula)(
            product.contract().map_or_else(|| self.request.contract(), Ok)?,
            &model,
        )?;
        self.values.push((moved, value));
        Ok(value)
    }
}
