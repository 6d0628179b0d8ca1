//! The least squares of one expiry: the local volatility since the expiry before it.

use nalgebra::{DMatrix, DVector};

use super::forward_equation::{Calls, TRIALS, Trials};
use super::penalty::Penalties;
use super::shape::Spline;
use crate::black;
use crate::least_squares::{Trial, minimize};
use crate::target::{Expiry, LEAST_VEGA_SHARE, LevelDrop, Quote};

/// A knot is moved by this much, in the log, to find the derivatives in it.
const BUMP: f64 = 1e-6;
/// Misses that do not go to 0 multiply the rounding of the derivatives, so smoothed quotes take a larger move.
const SMOOTHED_BUMP: f64 = 1e-4;

#[derive(Clone, Debug)]
pub(super) struct Knots {
    /// The number of the quote at each knot.
    pub(super) quotes: Vec<usize>,
    /// The log of the local volatility at each knot.
    pub(super) values: Vec<f64>,
}

/// The time from one expiry to the next.
pub(super) struct Interval<'a> {
    /// The calls at its start.
    pub(super) start: &'a Calls<TRIALS>,
    pub(super) log_levels: &'a [f64],
    pub(super) drops: &'a [LevelDrop],
}

/// The local volatility that an interval is fitted with, and the calls at its end.
pub(super) struct Solution {
    pub(super) spline: Spline,
    pub(super) knots: Knots,
    pub(super) calls: Calls<1>,
}

impl Interval<'_> {
    /// Fits the quotes at its end, which may have standard `errors`.
    pub(super) fn solve(&self, expiry: &Expiry, errors: Option<&[f64]>, guess: Knots) -> Solution {
        let spline = Spline::new(expiry, &guess.quotes);
        let problem = Problem::new(self, (expiry, errors), &spline, &guess.quotes);
        let Trial { parameters: values, outcome: calls, .. } = minimize(guess.values, |values| {
            let calls = problem.advanced(&values);
            let (residuals, jacobian) = problem.residuals(&values, &calls);
            Trial { parameters: values, residuals, jacobian, outcome: calls[0].first_lane() }
        });
        Solution { spline, knots: Knots { quotes: guess.quotes, values }, calls }
    }
}

pub(super) struct Problem<'a> {
    interval: &'a Interval<'a>,
    expiry: &'a Expiry,
    spline: &'a Spline,
    penalties: Penalties<'a>,
    /// By how much a knot is moved to find the derivatives in it.
    pub(super) bump: f64,
}

/// The group of lanes, and the lane, in which the knot with this number is bumped. The first lane of each
/// group has the values themselves.
pub(super) fn lane_of(knot: usize) -> (usize, usize) {
    (knot / (TRIALS - 1), knot % (TRIALS - 1) + 1)
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        interval: &'a Interval<'a>,
        (expiry, errors): (&'a Expiry, Option<&'a [f64]>),
        spline: &'a Spline,
        knot_quotes: &'a [usize],
    ) -> Self {
        let penalties = Penalties { expiry, errors, spline, knot_quotes };
        let bump = if errors.is_some() { SMOOTHED_BUMP } else { BUMP };
        Self { interval, expiry, spline, penalties, bump }
    }

    fn bumped(&self, values: &[f64], knot: usize) -> Vec<f64> {
        let mut bumped = values.to_vec();
        bumped[knot] += self.bump;
        bumped
    }

    /// The variance rate at each node, for each group of lanes.
    pub(super) fn variances(&self, values: &[f64]) -> impl Iterator<Item = Vec<Trials>> {
        (0..values.len()).step_by(TRIALS - 1).map(move |first| {
            let knots = first..values.len().min(first + TRIALS - 1);
            let bumped = knots.map(|knot| self.bumped(values, knot));
            self.variances_of_group(
                &[values.to_vec()].into_iter().chain(bumped).collect::<Vec<_>>(),
                first,
            )
        })
    }

    /// The calls at the expiry, for each group of lanes.
    pub(super) fn advanced(&self, values: &[f64]) -> Vec<Calls<TRIALS>> {
        let Interval { start, drops, .. } = *self.interval;
        let advance = |variances: Vec<Trials>| start.advanced(self.expiry.time, &variances, drops);
        self.variances(values).map(advance).collect()
    }

    /// The residuals at these values of the knots, and their Jacobian, from the calls that they give.
    pub(super) fn residuals(
        &self,
        values: &[f64],
        calls: &[Calls<TRIALS>],
    ) -> (DVector<f64>, DMatrix<f64>) {
        let (quotes, rows) =
            (self.expiry.quotes.len(), self.expiry.quotes.len() + 2 * values.len());
        let of_group = |calls| (0..quotes).map(|number| self.misses(number, calls)).collect();
        let misses: Vec<Vec<Trials>> = calls.iter().map(of_group).collect();
        let of_lane = |(group, lane): (usize, usize), values: &[f64]| {
            let misses = misses[group].iter().map(|miss| miss[lane]);
            DVector::from_iterator(rows, misses.chain(self.penalties.of(values)))
        };
        let (residuals, mut jacobian) =
            (of_lane((0, 0), values), DMatrix::zeros(rows, values.len()));
        for knot in 0..values.len() {
            let bumped = of_lane(lane_of(knot), &self.bumped(values, knot));
            jacobian.set_column(knot, &((bumped - &residuals) / self.bump));
        }
        (residuals, jacobian)
    }

    /// In each lane, the derivatives of half the sum of squared misses in the calls at the expiry.
    pub(super) fn pull_on_calls(&self, calls: &Calls<TRIALS>) -> Calls<TRIALS> {
        let mut pulls = calls.clone();
        pulls.nodes_mut().for_each(|lanes| lanes.fill(0.0));
        for (number, quote) in self.expiry.quotes.iter().enumerate() {
            let slope = self.penalties.weight(number) / self.vega(quote);
            let amounts = self.misses(number, calls).map(|miss| slope * miss);
            pulls.add_at(self.expiry.log_level(quote).exp(), amounts);
        }
        pulls
    }

    /// The variance rate at each node. Lane 1 has knot number `first` bumped.
    fn variances_of_group(&self, lanes: &[Vec<f64>], first: usize) -> Vec<Trials> {
        let at_node = |&log_level: &f64| {
            let own = self.spline.at(&lanes[0], log_level);
            let mut variances = [(2.0 * own).exp(); TRIALS];
            // Only the four nearest knots matter here.
            let upper = self.spline.knots.partition_point(|&knot| knot < log_level);
            for knot in upper.saturating_sub(2).max(first)..(upper + 2).min(first + lanes.len() - 1)
            {
                let change = 2.0 * (self.spline.at(&lanes[knot - first + 1], log_level) - own);
                variances[knot - first + 1] *= 1.0 + change;
            }
            variances
        };
        self.interval.log_levels.iter().map(at_node).collect()
    }

    fn vega(&self, quote: &Quote) -> f64 {
        let expiry = self.expiry;
        let at_the_money = expiry.mean * expiry.time.sqrt() * black::largest_vega();
        at_the_money * expiry.vega_share(quote).hypot(LEAST_VEGA_SHARE)
    }

    /// The miss in the premium over the vega, which is the miss in the volatility to first order.
    fn misses(&self, number: usize, calls: &Calls<TRIALS>) -> Trials {
        let (expiry, quote) = (self.expiry, &self.expiry.quotes[number]);
        let (premium, vega) = (expiry.call(quote), self.vega(quote));
        let weight = self.penalties.weight(number);
        calls.at(expiry.log_level(quote).exp()).map(|call| weight * (call - premium) / vega)
    }
}
