//! The least squares of one expiry: the local volatility since the expiry before it.

use nalgebra::{DMatrix, DVector};

use super::forward_equation::{Calls, TRIALS, Trials};
use super::penalty::Penalties;
use super::shape::Spline;
use crate::black;
use crate::least_squares::{Trial, minimize};
use crate::target::{Expiry, LEAST_VEGA_SHARE, LevelDrop};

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
        let penalties = Penalties { expiry, errors, spline: &spline, knot_quotes: &guess.quotes };
        let bump = if errors.is_some() { SMOOTHED_BUMP } else { BUMP };
        let problem = Problem { interval: self, expiry, spline: &spline, penalties, bump };
        let Trial { parameters: values, outcome: calls, .. } =
            minimize(guess.values, |values| problem.try_values(values));
        Solution {
            spline,
            knots: Knots { quotes: guess.quotes, values },
            calls: calls.first_lane(),
        }
    }
}

struct Problem<'a> {
    interval: &'a Interval<'a>,
    expiry: &'a Expiry,
    spline: &'a Spline,
    penalties: Penalties<'a>,
    bump: f64,
}

impl Problem<'_> {
    /// The residuals at these values of the knots, with the calls at the expiry.
    fn try_values(&self, values: Vec<f64>) -> Trial<Calls<TRIALS>> {
        let Interval { start, drops, .. } = *self.interval;
        let (count, rows) = (values.len(), self.expiry.quotes.len() + 2 * values.len());
        let (mut residuals, mut jacobian, mut calls) =
            (DVector::zeros(rows), DMatrix::zeros(rows, count), start.clone());
        for first in (0..count).step_by(TRIALS - 1) {
            // The first lane has the values themselves, and each other lane one knot bumped.
            let bumped = first..count.min(first + TRIALS - 1);
            let mut lanes = vec![values.clone(); bumped.len() + 1];
            bumped.clone().zip(&mut lanes[1..]).for_each(|(knot, lane)| lane[knot] += self.bump);
            calls = start.advanced(self.expiry.time, &self.variances(&lanes, first), drops);
            let misses: Vec<Trials> =
                (0..self.expiry.quotes.len()).map(|number| self.misses(number, &calls)).collect();
            let of_lane = |lane: usize| {
                let misses = misses.iter().map(|miss| miss[lane]);
                DVector::from_iterator(rows, misses.chain(self.penalties.of(&lanes[lane])))
            };
            residuals = of_lane(0);
            bumped.zip(1..).for_each(|(knot, lane)| {
                jacobian.set_column(knot, &((of_lane(lane) - &residuals) / self.bump))
            });
        }
        Trial { parameters: values, residuals, jacobian, outcome: calls }
    }

    /// The variance rate at each node. Lane 1 has knot number `first` bumped.
    fn variances(&self, lanes: &[Vec<f64>], first: usize) -> Vec<Trials> {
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

    /// The miss in the premium over the vega, which is the miss in the volatility to first order.
    fn misses(&self, number: usize, calls: &Calls<TRIALS>) -> Trials {
        let (expiry, quote) = (self.expiry, &self.expiry.quotes[number]);
        let at_the_money = expiry.mean * expiry.time.sqrt() * black::largest_vega();
        let (premium, vega) =
            (expiry.call(quote), at_the_money * expiry.vega_share(quote).hypot(LEAST_VEGA_SHARE));
        let weight = self.penalties.weight(number);
        calls.at(expiry.log_level(quote).exp()).map(|call| weight * (call - premium) / vega)
    }
}
