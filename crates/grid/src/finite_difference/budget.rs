//! How large a grid may grow. Work is counted, never timed, so the sizes are the same on every machine.
//!
//! Its unit is one step of one node, on a lognormal price.

use super::coefficients::Coefficients;
use super::extrapolation::multiple;
use super::layout::Layout;
use super::moves::sweeps_for_five_greeks;
use crate::problem::Problem;

/// The largest sweep that a price's tolerance may ask for: a few seconds.
const MOST_WORK: f64 = 4e8;
/// A price needs three sizes. If the third takes more than this, paths are quicker, since the Greeks sweep it again.
const MOST_WORK_TO_START: f64 = 2e8;
/// The price with all five Greeks may take this many times the work of the price alone,
const GREEKS_PER_PRICE: f64 = 8.0;
/// or this much, if that is more: about a tenth of a second.
const LEAST_WORK_FOR_GREEKS: f64 = 1e7;
/// Sizes beyond the price's own are never swept for more than this in all: about two seconds.
const MOST_WORK_FOR_GREEKS: f64 = 3e8;
/// A jump's weights for one node cost as much as stepping this many nodes, for each price.
const JUMP_WORK: f64 = 0.04;
/// What a smile adds to a step, which then looks up the volatility and factors its matrix.
const SMILE_WORK: f64 = 1.2;
/// What American exercise adds, with its solves in both directions.
const EXERCISE_WORK: f64 = 1.0;

pub(crate) fn default_and_most_steps(problem: &Problem) -> (usize, usize) {
    let Coefficients { variance, jumps } = Coefficients::of(problem.model);
    match (variance, jumps) {
        (None, None) => (256, 20_000),
        (Some(_), Some(_)) => (64, 256),
        (None, Some(_)) | (Some(_), None) => (128, 1000),
    }
}

pub(super) struct Budget<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) layout: &'a Layout,
}

impl Budget<'_> {
    /// The work of one sweep at the size with this number.
    fn work(&self, size: usize) -> f64 {
        let [prices, variances, steps] = self.layout.counts(multiple(size));
        let model = self.problem.model;
        let for_jumps = Coefficients::of(model).jumps.map_or(0.0, |_| JUMP_WORK * prices);
        let for_smile = model.asset.surface().map_or(0.0, |_| SMILE_WORK);
        let for_exercise = if self.problem.is_american() { EXERCISE_WORK } else { 0.0 };
        // A knock-in also steps the vanilla that it becomes.
        let layers = if self.problem.is_knock_in() { 2.0 } else { 1.0 };
        prices * variances * steps * layers * (1.0 + for_smile + for_exercise + for_jumps)
    }

    /// Whether a grid is worth choosing, if its first price needs this size.
    pub(super) fn allows_start(&self, size: usize) -> bool {
        self.work(size) <= MOST_WORK_TO_START
    }

    /// Whether a price may be swept at this size.
    pub(super) fn allows_price(&self, size: usize) -> bool {
        self.work(size) <= MOST_WORK
    }

    /// Whether the Greeks of a price that ended at `size_of_price` may be swept at this size. All five
    /// are counted, so that no Greek depends on which others are asked for.
    pub(super) fn allows_greeks(&self, size: usize, size_of_price: usize) -> bool {
        let work_until = |last: usize| (0..=last).map(|size| self.work(size)).sum::<f64>();
        let allowed = (GREEKS_PER_PRICE * work_until(size_of_price))
            .clamp(LEAST_WORK_FOR_GREEKS, MOST_WORK_FOR_GREEKS);
        sweeps_for_five_greeks(self.problem) * work_until(size) <= allowed
            && self.allows_price(size)
    }
}
