//! A weighted sum of one price's later fixings, on one model's paths. Options at any strike share it.

use std::sync::Arc;

use meanpath_market::internal::{AssetMarginals, Extrapolated, LevelCall};
use meanpath_paths::Timeline;

/// A fixing is struck as if cash dividends had left at least this share of its forward.
const LEAST_MEAN_LEVEL: f64 = 1e-6;

/// The fixings of an average that are still to come.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FixingTimes {
    /// After today, earliest first.
    pub(crate) times: Vec<f64>,
    pub(crate) weights: Vec<f64>,
}

#[derive(Debug)]
pub(crate) struct Fixing {
    /// Its place on the timeline.
    pub(crate) index: usize,
    /// Its weight times its forward before any cash dividends.
    pub(crate) amount: f64,
    /// Its expected level, which is 1 without cash dividends.
    pub(crate) mean: f64,
}

#[derive(Debug)]
pub(crate) struct Fixings {
    pub(crate) each: Vec<Fixing>,
    /// The amount at each place on the timeline, from the first fixing's on.
    pub(crate) amounts: Arc<[f64]>,
    /// The sum of each amount times its mean.
    pub(crate) forward: f64,
    pub(crate) marginals: Arc<AssetMarginals>,
    /// The expected sum, as the forward equation has it.
    pub(crate) expected: Extrapolated,
}

impl Fixings {
    /// `forward_at` gives the forward at a place on the timeline. The marginals are at the fixings' times.
    pub(super) fn new(
        FixingTimes { times, weights }: &FixingTimes,
        timeline: &Timeline,
        forward_at: impl Fn(usize) -> f64,
        marginals: Arc<AssetMarginals>,
    ) -> Self {
        let fixing = |((&time, weight), mean): ((&f64, &f64), f64)| {
            let index = timeline.index_of(time);
            Fixing { index, amount: weight * forward_at(index), mean: mean.max(LEAST_MEAN_LEVEL) }
        };
        let each: Vec<Fixing> =
            times.iter().zip(weights).zip(marginals.means()).map(fixing).collect();
        let first = each.first().map_or(0, |own| own.index);
        let mut amounts = vec![0.0; each.last().map_or(0, |own| own.index + 1 - first)];
        each.iter().for_each(|own| amounts[own.index - first] += own.amount);
        let forward = each.iter().map(|own| own.amount * own.mean).sum();
        let mut fixings = Self {
            each,
            amounts: amounts.into(),
            forward,
            marginals,
            expected: Extrapolated::default(),
        };
        fixings.expected = fixings.value_of_calls(0.0);
        fixings
    }

    /// A call on each fixing, struck at this multiple of its mean.
    pub(crate) fn calls(&self, multiple: f64) -> impl Iterator<Item = LevelCall> + Clone {
        let call = move |(expiry, own): (usize, &Fixing)| LevelCall {
            expiry,
            strike: multiple * own.mean,
            quantity: own.amount,
        };
        self.each.iter().enumerate().map(call)
    }

    /// The undiscounted value of those calls.
    pub(crate) fn value_of_calls(&self, multiple: f64) -> Extrapolated {
        self.marginals.values(self.calls(multiple)).fold(Extrapolated::default(), |sum, own| {
            Extrapolated { value: sum.value + own.value, doubt: sum.doubt + own.doubt }
        })
    }
}
