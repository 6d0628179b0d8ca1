//! Dupire's (1994) equation for the calls `c` at every strike level `k`: `∂c/∂t = ½ σ² k² ∂²c/∂k²`.
//!
//! Several volatilities are solved side by side, one to a lane, which gives a fit its derivatives. Each
//! is solved at two sizes and extrapolated, so that paths and grids reprice what the fit has priced.

use std::f64::consts::FRAC_1_SQRT_2;

use meanpath_math::vectorized;

use crate::target::{Expiry, LevelDrop};

pub(crate) const TRIALS: usize = 16;
/// One number for each volatility that is tried.
pub(crate) type Trials = [f64; TRIALS];

/// A fine cell, as a share of its distance from the money or of the first expiry's deviation.
const SPACING: f64 = 0.045;
/// The coarse steps from today to an expiry; a later interval gets its share, and no fewer than this.
const STEPS: f64 = 20.0;
const FEWEST_STEPS: f64 = 6.0;
/// The weight of a two-stage step that damps the payoff's kink at once (it is L-stable).
const WEIGHT: f64 = 1.0 - FRAC_1_SQRT_2;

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
        let mut later = self.clone();
        let stops = drops.iter().copied().filter(|drop| drop.time > self.time && drop.time <= end);
        for LevelDrop { time, amount } in stops.chain([LevelDrop { time: end, amount: 0.0 }]) {
            let length = time - std::mem::replace(&mut later.time, time);
            // Rounded at an odd point, so that a small move in time changes no count.
            let steps = (STEPS * length / time + 0.37).max(FEWEST_STEPS) as usize;
            for size in &mut later.sizes {
                if length > 0.0 {
                    size.diffuse(length, 2 * steps / size.stride, variances);
                }
                if amount > 0.0 {
                    size.calls =
                        size.levels.iter().map(|level| size.call_at(level + amount)).collect();
                }
            }
        }
        later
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
        let [fine, coarse] = self.sizes.each_ref().map(|size| size.call_at(level));
        std::array::from_fn(|trial| fine[trial] + (fine[trial] - coarse[trial]) / 3.0)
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

impl<const LANES: usize> Size<LANES> {
    /// The calls at a strike level, by the polynomial through the six nearest nodes.
    fn call_at(&self, level: f64) -> [f64; LANES] {
        let (levels, mut sum) = (&self.levels, [0.0; LANES]);
        if level <= levels[0] {
            return self.calls[0].map(|call| call + levels[0] - level);
        }
        if level < levels[levels.len() - 1] {
            let first = levels
                .partition_point(|&node| node < level)
                .saturating_sub(3)
                .min(levels.len() - 6);
            let near = &levels[first..][..6];
            for (&node, calls) in near.iter().zip(&self.calls[first..]) {
                let others = near.iter().filter(|&&other| other != node);
                let weight: f64 = others.map(|other| (level - other) / (node - other)).product();
                sum.iter_mut().zip(calls).for_each(|(sum, call)| *sum += weight * call);
            }
        }
        sum
    }
}

impl Size<TRIALS> {
    /// With `B` one implicit step of `WEIGHT × length`, a whole step is `B (α B + 1 - α)`. The
    /// outermost calls have no time value, and stay.
    fn diffuse(&mut self, length: f64, steps: usize, variances: &[Trials]) {
        let (Self { stride, levels, calls }, alpha) = (self, (1.0 - WEIGHT) / WEIGHT);
        let (last, implicit) = (levels.len() - 1, WEIGHT * length / steps as f64);
        // Thomas's elimination: `y = pivot × rhs + behind × y₋`, and then `x = y + ahead × x₊`.
        let [mut behind, mut pivots, mut ahead] = [(); 3].map(|()| vec![[0.0; TRIALS]; last]);
        let mut stage = calls.clone();
        vectorized!(_ => {
            for node in 1..last {
                let (below, above) = (1.0 - levels[node - 1] / levels[node], levels[node + 1] / levels[node] - 1.0);
                let [lower, upper] = [below, above].map(|cell| implicit / (cell * (below + above)));
                let (variance, earlier) = (variances[node * *stride], ahead[node - 1]);
                for k in 0..TRIALS {
                    let pivot = 1.0 / (1.0 + variance[k] * (lower + upper - lower * earlier[k]));
                    (behind[node][k], pivots[node][k], ahead[node][k]) = (variance[k] * lower * pivot, pivot, variance[k] * upper * pivot);
                }
            }
            for _ in 0..steps {
                stage.copy_from_slice(calls);
                solve([&behind, &pivots, &ahead], &mut stage);
                for (call, stage) in calls[1..last].as_flattened_mut().iter_mut().zip(stage[1..last].as_flattened()) {
                    *call += alpha * (stage - *call);
                }
                solve([&behind, &pivots, &ahead], calls);
            }
        });
    }
}

#[inline(always)]
fn solve([behind, pivots, ahead]: [&[Trials]; 3], values: &mut [Trials]) {
    let last = values.len() - 1;
    let mut carried = values[0];
    for ((value, behind), pivot) in values[1..last].iter_mut().zip(&behind[1..]).zip(&pivots[1..]) {
        for k in 0..TRIALS {
            carried[k] = pivot[k] * value[k] + behind[k] * carried[k];
        }
        *value = carried;
    }
    carried = values[last];
    for (value, ahead) in values[1..last].iter_mut().zip(&ahead[1..]).rev() {
        for k in 0..TRIALS {
            carried[k] = value[k] + ahead[k] * carried[k];
        }
        *value = carried;
    }
}
