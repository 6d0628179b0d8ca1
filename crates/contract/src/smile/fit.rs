//! Fits the local volatility one expiry after another (Andreasen and Huge, 2011; Lipton and Sepp,
//! 2011), by Levenberg and Marquardt's least squares.
//!
//! The residuals are each quote's miss in volatility, and two penalties. Those are too small to move a
//! quote that can be met, and grow fast enough to keep the volatility sane beside one that cannot.

use nalgebra::{DMatrix, DVector};

use super::black;
use super::forward_equation::{self, Calls, TRIALS, Trials};
use super::shape::{Slice, Spline, knot_quotes};
use super::target::{Expiry, Quote, Target};

/// A knot this far, in the log, from the line through its neighbours counts as a miss of this size.
const BEND: Penalty = Penalty { distance: 0.5, miss: 3e-4 };
/// Likewise from its own quote.
const LEVEL: Penalty = Penalty { distance: 1.5, miss: 1e-4 };
/// Below this share of the vega at the money, a premium hardly tells a volatility, and counts less.
const LEAST_VEGA: f64 = 1e-3;
/// The fit has converged once a step moves no miss by more than this. Gamma is a difference of fits.
const CONVERGED: f64 = 1e-9;
const MOST_ITERATIONS: usize = 80;
const BUMP: f64 = 1e-6;

struct Penalty {
    distance: f64,
    miss: f64,
}

impl Penalty {
    fn of(&self, distance: f64) -> f64 {
        let share = distance / self.distance;
        0.5 * self.miss * share * (1.0 + share * share)
    }
}

#[derive(Debug)]
pub(super) struct Fit {
    pub(super) target: Target,
    pub(super) slices: Vec<Slice>,
    /// For each expiry, the model's volatility for each quote.
    pub(super) fitted: Vec<Vec<Option<f64>>>,
    log_levels: Vec<f64>,
    knots: Vec<Knots>,
}

#[derive(Clone, Debug)]
struct Knots {
    /// The quote at each.
    quotes: Vec<usize>,
    /// The log of the local volatility there.
    values: Vec<f64>,
}

impl Fit {
    /// A fit of the same quotes in a `nearby` market lends its nodes and knots, so that the two differ smoothly.
    pub(super) fn new(target: Target, nearby: Option<&Self>) -> Self {
        let nearby = nearby.filter(|nearby| nearby.knots.len() == target.expiries.len());
        let log_levels = nearby
            .map_or_else(|| forward_equation::log_levels(&target), |fit| fit.log_levels.clone());
        let (mut calls, mut slices, mut fitted, mut all_knots) =
            (Calls::today(&log_levels), vec![], vec![], vec![]);
        for (index, expiry) in target.expiries.iter().enumerate() {
            let first_guess =
                || first_guess(expiry, index.checked_sub(1).map(|before| &target.expiries[before]));
            let mut knots = nearby.map_or_else(first_guess, |fit| fit.knots[index].clone());
            let spline = Spline::new(expiry, &knots.quotes);
            let interval = Interval {
                expiry,
                spline: &spline,
                knot_quotes: &knots.quotes,
                start: &calls,
                log_levels: &log_levels,
                drops: &target.drops,
            };
            (knots.values, calls) = interval.fit(knots.values.clone());
            slices.push(spline.tabulate(&knots.values, expiry));
            fitted.push(expiry.quotes.iter().map(|quote| implied(expiry, quote, &calls)).collect());
            all_knots.push(knots);
        }
        Self { target, slices, fitted, log_levels, knots: all_knots }
    }
}

/// The forward volatility at each strike, kept near the quote.
fn first_guess(expiry: &Expiry, before: Option<&Expiry>) -> Knots {
    let guess = |&index: &usize| {
        let Quote { moneyness, volatility } = expiry.quotes[index];
        let (start, earlier) =
            before.map_or((0.0, 0.0), |before| (before.time, before.volatility_near(moneyness)));
        let forward =
            (volatility.powi(2) * expiry.time - earlier.powi(2) * start) / (expiry.time - start);
        forward.max(0.0).sqrt().clamp(0.7 * volatility, 1.5 * volatility).ln()
    };
    let quotes = knot_quotes(expiry);
    Knots { values: quotes.iter().map(guess).collect(), quotes }
}

fn implied(expiry: &Expiry, quote: &Quote, calls: &Calls) -> Option<f64> {
    (expiry.vega_share(quote) > LEAST_VEGA).then(|| {
        let price = calls.at(expiry.log_level(quote).exp())[0] / expiry.mean;
        black::implied_spread(quote.moneyness, price, expiry.spread(quote)) / expiry.time.sqrt()
    })
}

/// The time from one expiry to the next.
struct Interval<'a> {
    expiry: &'a Expiry,
    spline: &'a Spline,
    knot_quotes: &'a [usize],
    start: &'a Calls,
    log_levels: &'a [f64],
    drops: &'a [(f64, f64)],
}

/// The residuals at some values of the knots, their derivatives, and the calls at the expiry.
struct Trial {
    values: Vec<f64>,
    residuals: DVector<f64>,
    slopes: DMatrix<f64>,
    calls: Calls,
}

impl Interval<'_> {
    fn fit(&self, values: Vec<f64>) -> (Vec<f64>, Calls) {
        let (mut best, mut damping) = (self.try_values(values), 1e-6);
        for _ in 0..MOST_ITERATIONS {
            let mut normal = best.slopes.tr_mul(&best.slopes);
            let size = normal.trace() / normal.nrows() as f64;
            (0..normal.nrows()).for_each(|knot| normal[(knot, knot)] += damping * size);
            let Some(factors) = normal.cholesky() else { break };
            let step = factors.solve(&best.slopes.tr_mul(&best.residuals));
            if (&best.slopes * &step).amax() < CONVERGED {
                break;
            }
            // No step changes a volatility by more than a factor of e.
            let share = 1.0 / step.amax().max(1.0);
            let next = self.try_values(
                best.values.iter().zip(&step).map(|(value, step)| value - share * step).collect(),
            );
            if next.residuals.norm_squared() <= best.residuals.norm_squared() {
                (best, damping) = (next, 0.05 * damping);
            } else {
                damping = (10.0 * damping).max(1e-4);
            }
        }
        best.calls.keep_first();
        (best.values, best.calls)
    }

    fn try_values(&self, values: Vec<f64>) -> Trial {
        let (count, rows) = (values.len(), self.expiry.quotes.len() + 2 * values.len());
        let (mut residuals, mut slopes, mut calls) =
            (DVector::zeros(rows), DMatrix::zeros(rows, count), self.start.clone());
        for first in (0..count).step_by(TRIALS - 1) {
            // The first lane has the values themselves, and each other lane one knot bumped.
            let bumped = first..count.min(first + TRIALS - 1);
            let mut lanes = vec![values.clone(); bumped.len() + 1];
            bumped.clone().zip(&mut lanes[1..]).for_each(|(knot, lane)| lane[knot] += BUMP);
            calls =
                self.start.advanced(self.expiry.time, &self.variances(&lanes, first), self.drops);
            let misses: Vec<Trials> =
                self.expiry.quotes.iter().map(|quote| self.misses(quote, &calls)).collect();
            let of_lane = |lane: usize| {
                let misses = misses.iter().map(|miss| miss[lane]);
                DVector::from_iterator(rows, misses.chain(self.penalties(&lanes[lane])))
            };
            residuals = of_lane(0);
            bumped.zip(1..).for_each(|(knot, lane)| {
                slopes.set_column(knot, &((of_lane(lane) - &residuals) / BUMP))
            });
        }
        Trial { values, residuals, slopes, calls }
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
        self.log_levels.iter().map(at_node).collect()
    }

    /// The miss in the premium over the vega, which is that in the volatility to first order.
    fn misses(&self, quote: &Quote, calls: &Calls) -> Trials {
        let expiry = self.expiry;
        let at_the_money = expiry.mean * expiry.time.sqrt() * black::vega(0.0, 1e-9);
        let (premium, vega) =
            (expiry.call(quote), at_the_money * expiry.vega_share(quote).hypot(LEAST_VEGA));
        calls.at(expiry.log_level(quote).exp()).map(|call| (call - premium) / vega)
    }

    fn penalties(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        let knots = &self.spline.knots;
        (0..values.len()).flat_map(move |knot| {
            let level = values[knot] - self.expiry.quotes[self.knot_quotes[knot]].volatility.ln();
            let bend = if knot == 0 || knot + 1 == values.len() {
                0.0
            } else {
                let share = (knots[knot] - knots[knot - 1]) / (knots[knot + 1] - knots[knot - 1]);
                values[knot] - (values[knot - 1] + share * (values[knot + 1] - values[knot - 1]))
            };
            [LEVEL.of(level), BEND.of(bend)]
        })
    }
}
