//! Dupire's (1994) equation for the calls `c` at every strike level `k`: `∂c/∂t = ½ σ² k² ∂²c/∂k²`.
//!
//! Several volatilities are solved side by side, one to a lane, which gives a fit its derivatives. Each
//! is solved at two sizes and extrapolated, so that paths and grids reprice what the fit has priced.

use super::implicit::ImplicitSteps;
use super::neighbours::{Neighbours, after_drop, before_drop};
use crate::target::{Expiry, LevelDrop};

pub(crate) const TRIALS: usize = 16;
/// One number for each volatility that is tried.
pub(crate) type Trials = [f64; TRIALS];

/// A fine cell, as a share of its distance from the money or of the first expiry's deviation.
const SPACING: f64 = 0.045;
/// The coarse steps from today to an expiry; a later interval gets its share, and no fewer than this.
const STEPS: f64 = 20.0;
const FEWEST_STEPS: f64 = 6.0;
/// Richardson's weights of the fine and the coarse size.
const EXTRAPOLATION: [f64; 2] = [4.0 / 3.0, -1.0 / 3.0];

/// The log strike levels. The coarse size takes every other one.
pub(crate) fn log_levels(expiries: &[&Expiry]) -> Vec<f64> {
    let reach = |side: f64| {
        let beyond_quotes = expiries.iter().flat_map(|expiry| {
            expiry.quotes.iter().map(move |quote| {
                let std_dev = expiry.std_dev(quote);
                side * expiry.mean.ln()
                    + (side * quote.moneyness).clamp(0.0, 5.0 * std_dev)
                    + (6.0 + 0.5 * std_dev) * std_dev
            })
        });
        beyond_quotes.fold(0.0, f64::max).min(100.0)
    };
    let drift = expiries.last().map_or(0.0, |last| -last.mean.ln());
    let width =
        expiries.iter().map(|expiry| expiry.std_dev_at_the_money()).fold(f64::MAX, f64::min);
    // Dividends carry the distribution away from the finest cells.
    let spacing =
        SPACING / (1.0 + drift / expiries[expiries.len() - 1].std_dev_at_the_money()).min(4.0);
    let cells = |side: f64| {
        2 * ((reach(side).max(6.0 * width) / width).asinh() / (2.0 * spacing)).ceil() as i32
    };
    (-cells(-1.0)..=cells(1.0)).map(|node| width * (spacing * f64::from(node)).sinh()).collect()
}

/// The calls at one size.
#[derive(Clone)]
struct Size<const LANES: usize> {
    stride: usize,
    levels: Vec<f64>,
    calls: Vec<[f64; LANES]>,
}

/// The calls at one time, under each of some volatilities.
#[derive(Clone)]
pub(crate) struct Calls<const LANES: usize> {
    time: f64,
    sizes: [Size<LANES>; 2],
}

impl Calls<TRIALS> {
    pub(crate) fn today(log_levels: &[f64]) -> Self {
        let size = |stride: usize| {
            let levels: Vec<f64> = log_levels.iter().step_by(stride).map(|log| log.exp()).collect();
            Size {
                stride,
                calls: levels.iter().map(|level| [(1.0 - level).max(0.0); TRIALS]).collect(),
                levels,
            }
        };
        Self { time: 0.0, sizes: [1, 2].map(size) }
    }

    /// The calls at time `end`, with this variance rate at each log level and these dividends on the way.
    pub(crate) fn advanced(&self, end: f64, variances: &[Trials], drops: &[LevelDrop]) -> Self {
        let mut later = Self { time: end, ..self.clone() };
        for span in spans(self.time, end, drops) {
            for size in &mut later.sizes {
                if span.length > 0.0 {
                    let (steps, count) = size.steps(&span, variances);
                    steps.advance(&mut size.calls, count);
                }
                if span.drop > 0.0 {
                    size.calls = after_drop(&size.levels, &size.calls, span.drop);
                }
            }
        }
        later
    }

    /// The transpose of [`advanced`](Self::advanced). These hold the derivatives of some figures in the calls,
    /// and so does the result, at time `start`.
    pub(crate) fn retreated(
        mut self,
        start: f64,
        variances: &[Trials],
        drops: &[LevelDrop],
    ) -> Self {
        for span in spans(start, self.time, drops).iter().rev() {
            for size in &mut self.sizes {
                if span.drop > 0.0 {
                    size.calls = before_drop(&size.levels, &size.calls, span.drop);
                }
                if span.length > 0.0 {
                    let (steps, count) = size.steps(span, variances);
                    steps.retreat(&mut size.calls, count);
                }
            }
        }
        Self { time: start, ..self }
    }

    /// The transpose of [`at`](Self::at).
    pub(crate) fn add_at(&mut self, level: f64, amounts: Trials) {
        for (size, weight) in self.sizes.iter_mut().zip(EXTRAPOLATION) {
            let amounts = amounts.map(|amount| weight * amount);
            Neighbours::new(&size.levels, level).spread(amounts, &mut size.calls);
        }
    }

    /// The lanes at each node of the fine size, and then of the coarse one.
    pub(crate) fn nodes_mut(&mut self) -> impl Iterator<Item = &mut Trials> {
        self.sizes.iter_mut().flat_map(|size| &mut size.calls)
    }
}

impl Calls<1> {
    /// The call at the log of a strike over the `mean` level, per unit of that mean.
    pub(crate) fn per_mean(&self, mean: f64, moneyness: f64) -> f64 {
        self.at(mean * moneyness.exp())[0] / mean
    }
}

impl<const LANES: usize> Calls<LANES> {
    pub(crate) fn at(&self, level: f64) -> [f64; LANES] {
        let [fine, coarse] = self
            .sizes
            .each_ref()
            .map(|size| Neighbours::new(&size.levels, level).read(&size.calls));
        std::array::from_fn(|trial| fine[trial] + (fine[trial] - coarse[trial]) / 3.0)
    }

    pub(crate) fn time(&self) -> f64 {
        self.time
    }

    /// One lane's number at each node of the fine size, and then of the coarse one.
    pub(crate) fn lane(&self, lane: usize) -> Vec<f64> {
        self.sizes.iter().flat_map(|size| &size.calls).map(|lanes| lanes[lane]).collect()
    }

    /// The first lane's calls, in each of any number of lanes.
    pub(crate) fn first_lane<const NEW: usize>(&self) -> Calls<NEW> {
        let size = |Size { stride, levels, calls }: &Size<LANES>| Size {
            stride: *stride,
            levels: levels.clone(),
            calls: calls.iter().map(|lanes| [lanes[0]; NEW]).collect(),
        };
        Calls { time: self.time, sizes: self.sizes.each_ref().map(size) }
    }
}

impl Size<TRIALS> {
    /// Its steps over a span, and their number.
    fn steps(&self, span: &Span, variances: &[Trials]) -> (ImplicitSteps<TRIALS>, usize) {
        let count = 2 * span.coarse_steps / self.stride;
        let variance_at = |node: usize| variances[node * self.stride];
        (ImplicitSteps::new(&self.levels, variance_at, span.length, count), count)
    }
}

/// The time until a cash dividend or an expiry.
struct Span {
    length: f64,
    coarse_steps: usize,
    /// What is taken off the level at its end.
    drop: f64,
}

fn spans(mut start: f64, end: f64, drops: &[LevelDrop]) -> Vec<Span> {
    let stops = drops.iter().copied().filter(move |drop| drop.time > start && drop.time <= end);
    let span = |LevelDrop { time, amount }| {
        let length = time - std::mem::replace(&mut start, time);
        // Rounded at an odd point, so that a small move in time changes no count.
        let coarse_steps = (STEPS * length / time + 0.37).max(FEWEST_STEPS) as usize;
        Span { length, coarse_steps, drop: amount }
    };
    stops.chain([LevelDrop { time: end, amount: 0.0 }]).map(span).collect()
}
