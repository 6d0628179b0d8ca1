//! What a run to a tolerance aims for, and how much work it may take. Work is counted and never timed, so
//! a result is the same on every machine.

use meanpath_market::internal::Asset;

use crate::method::Method;
use crate::setup::Setup;
use crate::valuation::{MOST_STEPS_FOR_GREEKS, MOST_STEPS_FOR_PRICE, Warning};

/// Where a method gives no `max_paths`.
const MOST_PATHS: u64 = 100_000_000;
/// A budget leaves at least these, however many steps a path has.
const FEWEST_PATHS_IN_BUDGET: u64 = 1 << 13;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub(crate) tolerance: f64,
    pub(crate) max_paths: u64,
    /// The steps of one path, if the run has a budget.
    steps_of_path: Option<u64>,
    /// Whether a run that shows too large a bias will be made again with more steps, and so need not add paths.
    pub(crate) may_refine: bool,
}

impl Goal {
    pub(crate) fn of(method: &Method) -> Self {
        Self {
            tolerance: method.tolerance.unwrap_or(f64::MAX),
            max_paths: method.max_paths.unwrap_or(MOST_PATHS),
            steps_of_path: None,
            may_refine: false,
        }
    }

    /// The goal of `auto`, which has a budget unless it is given `max_paths`.
    pub(crate) fn within_budget(setup: &Setup) -> Self {
        let steps_of_path = setup.method.max_paths.is_none().then(|| steps_of_path(setup));
        Self { steps_of_path, ..Self::of(&setup.method) }.limited_to(MOST_STEPS_FOR_PRICE)
    }

    /// The same within the budget of the Greeks, which value each path in about ten moved markets.
    pub(super) fn for_greeks(self) -> Self {
        self.limited_to(MOST_STEPS_FOR_GREEKS)
    }

    fn limited_to(self, steps: u64) -> Self {
        let affordable =
            self.steps_of_path.map_or(u64::MAX, |own| (steps / own).max(FEWEST_PATHS_IN_BUDGET));
        Self { max_paths: self.max_paths.min(affordable), ..self }
    }

    /// What a run says that has not reached it.
    pub(crate) fn shortfall(&self) -> Warning {
        if self.is_limited_by_budget() {
            Warning::OverBudget(self.tolerance)
        } else {
            Warning::ToleranceNotReached(self.tolerance)
        }
    }

    /// A method with the limit that the budget has set, so that it gives the same result under its own engine.
    pub(super) fn stated_in(&self, method: Method) -> Method {
        if self.is_limited_by_budget() { method.max_paths(self.max_paths) } else { method }
    }

    fn is_limited_by_budget(&self) -> bool {
        self.steps_of_path.is_some() && self.max_paths < MOST_PATHS
    }
}

/// Each price that is drawn takes every step until it is last read.
fn steps_of_path(setup: &Setup) -> u64 {
    let last_times = setup.model().assets().iter().flat_map(Asset::last_times);
    last_times.map(|time| setup.timeline.index_of(time) as u64).sum::<u64>().max(1)
}
