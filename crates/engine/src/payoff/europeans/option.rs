//! The Europeans of one option, and the value that they leave to be sampled.

use std::sync::Arc;

use meanpath_market::internal::Extrapolated;

use super::gap::Gap;
use crate::program::{FixingTimes, Fixings, PathStages, PathValue, WeightedSum};

/// The forward equation has twice the nodes and steps from each of these numbers of paths on, so that its
/// error stays far below theirs.
const FINER_FROM_PATHS: [u64; 2] = [1 << 16, 1 << 19];

/// A call or a put on a weighted sum of one price's later fixings.
pub(crate) struct OptionOnFixings {
    /// 1 for a call, -1 for a put.
    pub(crate) sign: f64,
    /// The strike, less what is fixed already.
    pub(crate) strike: f64,
    /// How much of what is fixed already is today's price, which a delta moves.
    pub(crate) fixed_today: f64,
    pub(crate) later: FixingTimes,
    pub(crate) payment: f64,
}

/// The Europeans of one option, in one model.
pub(crate) struct Europeans {
    pub(super) option: OptionOnFixings,
    pub(super) fixings: Arc<Fixings>,
    pub(super) discount: f64,
}

impl Europeans {
    /// `None` if the forward equation cannot follow the model.
    pub(crate) fn new(paths: &PathStages, option: OptionOnFixings) -> Option<Self> {
        let count = paths.method.paths.unwrap_or(0);
        let doublings = FINER_FROM_PATHS.iter().filter(|&&least| count >= least).count();
        let fixings = paths.fixings(&option.later, (doublings as f64).exp2())?;
        Some(Self { fixings, discount: paths.model.discount(option.payment), option })
    }

    /// Each is struck at this multiple of its fixing's expected price.
    pub(super) fn moneyness(&self) -> f64 {
        self.option.strike / self.fixings.forward
    }

    /// 1 if the calls are out of the money, and -1 if the puts are. The gap is never more than either pays.
    pub(super) fn cheaper_side(&self) -> f64 {
        1.0_f64.copysign(self.moneyness() - 1.0)
    }

    /// An option on one fixing is its own European.
    pub(super) fn has_gap(&self) -> bool {
        self.fixings.each.iter().filter(|own| own.amount > 0.0).nth(1).is_some()
    }

    /// The discounted value of the option on one path.
    pub(crate) fn value(&self, paths: &mut PathStages) -> PathValue {
        let Self { option, fixings, discount } = self;
        let (calls, expected) = (fixings.value_of_calls(self.moneyness()), fixings.expected);
        let puts = Extrapolated {
            value: calls.value - expected.value + option.strike,
            doubt: calls.doubt - expected.doubt,
        };
        let on = |side: f64| if side > 0.0 { calls } else { puts };
        let Extrapolated { value, doubt } = on(option.sign);
        let known = PathValue { doubt: discount * doubt, ..PathValue::known(discount * value) };
        let Some(prices) = self.has_gap().then(|| paths.only_prices()).flatten() else {
            return known;
        };
        let today = prices.rows.start;
        let average = WeightedSum::of_rows(today + fixings.each[0].index, fixings.amounts.clone());
        let gap = Gap {
            today,
            average: paths.program.add(average).start,
            strike: option.strike,
            moneyness: self.moneyness(),
            fixed_today: option.fixed_today,
            fixings: fixings.clone(),
        };
        PathValue { ceiling: discount * on(self.cheaper_side()).value, ..known }
            .with(paths.program.add(gap).start, -discount)
    }
}
