//! The local volatility between two expiries, as a function of the log level.

use std::sync::Arc;

use crate::smoothing::Smoothed;
use crate::target::Expiry;

/// Beyond the outermost quotes, the log volatility follows its last slope for about this far.
const WING: f64 = 0.7;
/// It is constant this many standard deviations beyond them.
const WING_DEVIATIONS: f64 = 3.0;
/// Quotes closer than this many deviations share a knot, and those further out than this have none.
const CLOSEST: f64 = 0.1;
const FURTHEST: f64 = 4.5;
/// The knots of a smoothed curve are this many deviations apart.
const SMOOTH_SPACING: f64 = 0.4;
const MOST_KNOTS: usize = 47;
const CELLS: usize = 512;
/// The nodes of a slice's table.
pub(super) const TABLE_NODES: usize = CELLS + 1;

/// The log volatility is a cubic spline through a knot at each strike, so the volatility is positive
/// whatever the knots are. That is why the model is free of arbitrage.
#[derive(PartialEq)]
pub(crate) struct Spline {
    pub(crate) knots: Vec<f64>,
    /// The log levels beyond which it is constant.
    ends: [f64; 2],
}

/// The quotes that get a knot, from the lowest strike to the highest.
pub(crate) fn knot_quotes(smoothed: &Smoothed) -> Vec<usize> {
    let expiry = &smoothed.expiry;
    let (quotes, std_dev) = (&expiry.quotes, expiry.std_dev_at_the_money());
    let mut chosen: Vec<usize> =
        smoothed.spaced(SMOOTH_SPACING).unwrap_or_else(|| (0..quotes.len()).collect());
    let distance =
        |index: &usize| (quotes[*index].moneyness / expiry.std_dev(&quotes[*index])).abs();
    let nearest = chosen.iter().map(distance).fold(f64::MAX, f64::min);
    chosen.retain(|index| distance(index) <= FURTHEST.max(nearest));
    chosen.sort_by(|&a, &b| quotes[a].moneyness.total_cmp(&quotes[b].moneyness));
    let width = quotes[chosen[chosen.len() - 1]].moneyness - quotes[chosen[0]].moneyness;
    let gap = (CLOSEST * std_dev).max(if chosen.len() > MOST_KNOTS {
        width / MOST_KNOTS as f64
    } else {
        0.0
    });
    chosen.dedup_by(|later, kept| quotes[*later].moneyness - quotes[*kept].moneyness < gap);
    chosen
}

impl Spline {
    pub(crate) fn new(expiry: &Expiry, knot_quotes: &[usize]) -> Self {
        let mut knots: Vec<f64> =
            knot_quotes.iter().map(|&index| expiry.log_level(&expiry.quotes[index])).collect();
        // A move behind a Greek can swap two quotes by delta.
        let least_gap = 0.01 * expiry.std_dev_at_the_money();
        (1..knots.len()).for_each(|i| knots[i] = knots[i].max(knots[i - 1] + least_gap));
        let wing =
            |knot: usize| WING_DEVIATIONS * expiry.std_dev(&expiry.quotes[knot_quotes[knot]]);
        let last = knots.len() - 1;
        Self { ends: [knots[0] - wing(0), knots[last] + wing(last)], knots }
    }

    /// The log volatility at a log level, for these values at the knots.
    pub(crate) fn at(&self, values: &[f64], log_level: f64) -> f64 {
        let (knots, last) = (&self.knots, self.knots.len() - 1);
        if last == 0 {
            return values[0];
        }
        let slope = |knot: usize| {
            let (below, above) = (knot.saturating_sub(1), last.min(knot + 1));
            (values[above] - values[below]) / (knots[above] - knots[below])
        };
        let x = log_level.clamp(self.ends[0], self.ends[1]);
        let upper = knots.partition_point(|&knot| knot < x);
        if upper == 0 || upper > last {
            let knot = upper.min(last);
            let rise = slope(knot) * (x - knots[knot]);
            return values[knot] + rise / (1.0 + (rise / WING).powi(2)).sqrt();
        }
        // Hermite's cubic.
        let (width, rise) = (knots[upper] - knots[upper - 1], values[upper] - values[upper - 1]);
        let t = (x - knots[upper - 1]) / width;
        let bends = [upper - 1, upper].map(|knot| slope(knot) * width - rise);
        values[upper - 1] + t * (rise + (1.0 - t) * ((1.0 - t) * bends[0] - t * bends[1]))
    }

    pub(crate) fn tabulate(&self, values: &[f64], expiry: &Expiry) -> Slice {
        let ([low, high], volatilities) = (self.ends, self.table_on(self, values));
        let highest = volatilities.iter().copied().fold(0.0, f64::max);
        Slice { end: expiry.time, low, high, volatilities: volatilities.into(), highest }
    }

    /// Its volatilities at the nodes of another spline's slice.
    pub(crate) fn table_on(&self, other: &Self, values: &[f64]) -> Vec<f64> {
        let [low, high] = other.ends;
        let cell = (high - low) / CELLS as f64;
        let mut volatilities: Vec<f64> =
            (0..=CELLS).map(|node| self.at(values, low + cell * node as f64).exp()).collect();
        sharpen(&mut volatilities);
        volatilities
    }
}

/// Moves the nodes of a table so that straight lines between them are right on average.
fn sharpen(table: &mut [f64]) {
    let mut before = table[0];
    for node in 1..table.len() - 1 {
        let own = table[node];
        table[node] = (own - (before - 2.0 * own + table[node + 1]) / 12.0).max(0.5 * own);
        before = own;
    }
}

/// The local volatility until an expiry, from the one before.
#[derive(Clone, Debug, PartialEq)]
pub struct Slice {
    /// The expiry at which it ends. The last slice also holds after that.
    pub end: f64,
    /// The log level below which it is constant.
    pub low: f64,
    /// The log level above which it is constant.
    pub high: f64,
    volatilities: Arc<[f64]>,
    highest: f64,
}

impl Slice {
    /// The volatility at a log level.
    #[inline]
    pub fn at(&self, log_level: f64) -> f64 {
        let (node, share) = self.place(log_level);
        self.volatilities[node] + share * (self.volatilities[node + 1] - self.volatilities[node])
    }

    /// The slice of one over the level, which has the same volatility.
    pub fn inverted(&self) -> Self {
        let volatilities = self.volatilities.iter().rev().copied().collect();
        Self { low: -self.high, high: -self.low, volatilities, ..*self }
    }

    /// The node at or below a log level, and how far that level is on the way to the next.
    #[inline]
    pub(super) fn place(&self, log_level: f64) -> (usize, f64) {
        let place = ((log_level - self.low) * (CELLS as f64 / (self.high - self.low)))
            .clamp(0.0, CELLS as f64);
        let node = (place as usize).min(CELLS - 1);
        (node, place - node as f64)
    }

    pub(crate) fn highest(&self) -> f64 {
        self.highest
    }
}
