//! Fits the local volatility one expiry after another (Andreasen and Huge, 2011; Lipton and Sepp,
//! 2011), by least squares.
//!
//! The residuals are each quote's miss in volatility, and two penalties. Those are too small to move a
//! quote that can be met, and grow fast enough to keep the volatility sane beside one that cannot.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use nalgebra::{DMatrix, DVector};

use crate::black;
use crate::forward_equation::{self, Calls, TRIALS, Trials};
use crate::least_squares::{Trial, minimize};
use crate::shape::{Slice, Spline, knot_quotes};
use crate::target::{Expiry, LevelDrop, Quote, Target};

/// A knot this far, in the log, from the line through its neighbours counts as a miss of this size.
const BEND: Penalty = Penalty { distance: 0.5, miss: 3e-4 };
/// A knot this far, in the log, from its own quote counts as a miss of this size.
const LEVEL: Penalty = Penalty { distance: 1.5, miss: 1e-4 };
/// Below this share of the vega at the money, a premium hardly tells a volatility, and counts less.
const LEAST_VEGA: f64 = 1e-3;
/// A knot is moved by this much, in the log, to find the derivatives in it.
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

/// The fit of one target, as far as it has been asked for.
pub(crate) struct Fit {
    pub(crate) target: Target,
    /// The fit of the same quotes before a small move, which lends its nodes and knots.
    nearby: Option<Arc<Fit>>,
    /// The nodes of the forward equation. All expiries set them, so that a slice is the same however
    /// many are read.
    log_levels: Arc<[f64]>,
    expiries: Vec<OnceLock<FittedExpiry>>,
    /// The calls at the last expiry that is fitted, from which the next one starts.
    latest_calls: Mutex<Option<Calls>>,
}

pub(crate) struct FittedExpiry {
    pub(crate) slice: Slice,
    /// The model's Black volatility for each quote.
    pub(crate) implied_volatilities: Vec<Option<f64>>,
    knots: Knots,
}

#[derive(Clone, Debug)]
struct Knots {
    /// The number of the quote at each knot.
    quotes: Vec<usize>,
    /// The log of the local volatility at each knot.
    values: Vec<f64>,
}

impl Fit {
    pub(crate) fn new(target: Target, nearby: Option<Arc<Self>>) -> Self {
        let nearby = nearby.filter(|nearby| nearby.expiries.len() == target.expiries.len());
        let log_levels = match &nearby {
            Some(nearby) => nearby.log_levels.clone(),
            None => forward_equation::log_levels(&target).into(),
        };
        let expiries = target.expiries.iter().map(|_| OnceLock::new()).collect();
        Self { target, nearby, log_levels, expiries, latest_calls: Mutex::default() }
    }

    /// The expiry with this number. It is fitted now if it has not been, after those before it.
    pub(crate) fn expiry(&self, number: usize) -> &FittedExpiry {
        let fitted = |number: usize| self.expiries[number].get_or_init(|| self.fit_next(number));
        self.expiries[number].get().unwrap_or_else(|| {
            for earlier in 0..number {
                fitted(earlier);
            }
            fitted(number)
        })
    }

    #[cfg(test)]
    pub(crate) fn expiries_fitted(&self) -> usize {
        self.expiries.iter().filter(|expiry| expiry.get().is_some()).count()
    }

    fn fit_next(&self, number: usize) -> FittedExpiry {
        let Target { expiries, drops } = &self.target;
        let expiry = &expiries[number];
        let guess = match &self.nearby {
            Some(nearby) => nearby.expiry(number).knots.clone(),
            None => first_guess(expiry, expiries[..number].last()),
        };
        let mut latest_calls = self.latest_calls.lock().unwrap_or_else(PoisonError::into_inner);
        let start = latest_calls.take().unwrap_or_else(|| Calls::today(&self.log_levels));
        let spline = Spline::new(expiry, &guess.quotes);
        let interval = Interval {
            expiry,
            spline: &spline,
            knot_quotes: &guess.quotes,
            start: &start,
            log_levels: &self.log_levels,
            drops,
        };
        let Trial { parameters: values, outcome: mut calls, .. } =
            minimize(guess.values, |values| interval.try_values(values));
        calls.keep_first();
        let implied_volatilities =
            expiry.quotes.iter().map(|quote| implied(expiry, quote, &calls)).collect();
        *latest_calls = (number + 1 < expiries.len()).then_some(calls);
        let slice = spline.tabulate(&values, expiry);
        FittedExpiry { slice, implied_volatilities, knots: Knots { quotes: guess.quotes, values } }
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
        black::implied_std_dev(quote.moneyness, price, expiry.std_dev(quote)) / expiry.time.sqrt()
    })
}

/// The time from one expiry to the next.
struct Interval<'a> {
    expiry: &'a Expiry,
    spline: &'a Spline,
    knot_quotes: &'a [usize],
    start: &'a Calls,
    log_levels: &'a [f64],
    drops: &'a [LevelDrop],
}

impl Interval<'_> {
    /// The residuals at these values of the knots, with the calls at the expiry.
    fn try_values(&self, values: Vec<f64>) -> Trial<Calls> {
        let (count, rows) = (values.len(), self.expiry.quotes.len() + 2 * values.len());
        let (mut residuals, mut jacobian, mut calls) =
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
                jacobian.set_column(knot, &((of_lane(lane) - &residuals) / BUMP))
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
        self.log_levels.iter().map(at_node).collect()
    }

    /// The miss in the premium over the vega, which is the miss in the volatility to first order.
    fn misses(&self, quote: &Quote, calls: &Calls) -> Trials {
        let expiry = self.expiry;
        let at_the_money = expiry.mean * expiry.time.sqrt() * black::largest_vega();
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
