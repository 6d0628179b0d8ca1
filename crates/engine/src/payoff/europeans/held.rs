//! The Europeans of many trades on the same fixings, and the derivatives of their total value.

use std::sync::Arc;

use meanpath_market::internal::{AssetMarginals, Extrapolated, Gradient, LevelCall};

use super::option::Europeans;

/// A strike level is moved by this much to find the slope of a call in it.
const STRIKE_MOVE: f64 = 1e-6;

#[derive(Default)]
pub(crate) struct HeldEuropeans {
    /// Those of every trade.
    marginals: Option<Arc<AssetMarginals>>,
    calls: Vec<LevelCall>,
    /// The derivatives in the discount factors, and in the forward at each fixing and then today.
    gradient: Gradient,
}

impl HeldEuropeans {
    /// Adds the known part of the value of some options.
    pub(crate) fn add_known(&mut self, europeans: &Europeans, quantity: f64) {
        self.add(europeans, europeans.option.sign, quantity);
    }

    /// Adds the ceiling on the gap of some options.
    pub(crate) fn add_ceiling(&mut self, europeans: &Europeans, quantity: f64) {
        if europeans.has_gap() {
            self.add(europeans, europeans.cheaper_side(), quantity);
        }
    }

    /// Each European keeps its strike as a price when a forward moves, as it does in the gap's adjoint.
    fn add(&mut self, europeans: &Europeans, side: f64, quantity: f64) {
        let (Europeans { option, fixings, discount }, moneyness) =
            (europeans, europeans.moneyness());
        let (weight, is_put, marginals) = (quantity * discount, side < 0.0, &fixings.marginals);
        let Gradient { log_forwards, log_discounts, .. } = &mut self.gradient;
        if self.marginals.replace(marginals.clone()).is_none() {
            *log_forwards =
                option.later.times.iter().chain(&[0.0]).map(|&time| (time, 0.0)).collect();
        }
        let each_call = |shift: f64| {
            let one = move |call: LevelCall| LevelCall {
                strike: call.strike + shift,
                quantity: 1.0,
                ..call
            };
            marginals.values(fixings.calls(moneyness).map(one)).map(|own| own.value)
        };
        // A put is the call, less the fixing, plus its strike.
        let (mut value, mut by_strike) = if is_put { (option.strike, 1.0) } else { (0.0, 0.0) };
        let calls = each_call(-STRIKE_MOVE).zip(each_call(STRIKE_MOVE));
        for ((own, (below, above)), (_, of_forward)) in
            fixings.each.iter().zip(calls).zip(log_forwards.iter_mut())
        {
            let slope = (above - below) / (2.0 * STRIKE_MOVE);
            let without_strike = 0.5 * (above + below) - if is_put { own.mean } else { 0.0 };
            *of_forward += weight * own.amount * (without_strike - moneyness * own.mean * slope);
            value += own.amount * without_strike;
            by_strike += own.amount * own.mean / fixings.forward * slope;
        }
        log_forwards[fixings.each.len()].1 -= weight * option.fixed_today * by_strike;
        log_discounts.push((option.payment, weight * value));
        let times = |weight: f64| {
            move |call: LevelCall| LevelCall { quantity: weight * call.quantity, ..call }
        };
        self.calls.extend(fixings.calls(moneyness).map(times(weight)));
        self.calls.extend(fixings.calls(0.0).filter(|_| is_put).map(times(-weight)));
    }

    /// The derivatives of their value, and those of the doubt in that.
    pub(crate) fn gradients(self) -> Extrapolated<Gradient> {
        let Extrapolated { value, doubt } =
            self.marginals.map(|marginals| marginals.gradients(&self.calls)).unwrap_or_default();
        Extrapolated {
            value: Gradient { volatilities: value, ..self.gradient },
            doubt: Gradient { volatilities: doubt, ..Gradient::default() },
        }
    }
}
