//! Correlated lognormal assets with deterministic volatility.

use meanpath_contract::Market;
use meanpath_math::simd::{self, PARTS, Simd, SimdBase, SimdFloat, Vector};
use meanpath_math::{Lanes, vectorized, weighted_sum};

use crate::Stepping;

/// A step's increment is `drift + spread × Z`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Step {
    drift: f64,
    spread: f64,
}

/// How an increment changes the path.
type Update = u8;
/// The increment is the growth factor.
const EULER: Update = 0;
/// The increment is added to a logarithm.
const LOG: Update = 1;
/// The growth factor is `exp(increment)`, by Taylor's polynomial of degree 5 or 7, or in full.
const DEGREE_5: Update = 2;
const DEGREE_7: Update = 3;
const FULL_EXP: Update = 4;

/// Up to these spreads a polynomial's mean error is below 5e-13 a step.
const DEGREE_5_SPREAD: f64 = 0.016;
const DEGREE_7_SPREAD: f64 = 0.06;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LognormalSteps {
    /// For each asset.
    steps: Vec<Vec<Step>>,
    loadings: Vec<f64>,
    update: Update,
}

impl LognormalSteps {
    pub(crate) fn new(market: &Market, times: &[f64], stepping: Stepping) -> Self {
        let of_asset = |asset: usize| -> Vec<Step> {
            let step = |gap: &[f64]| {
                let variance =
                    market.total_variance(asset, gap[1]) - market.total_variance(asset, gap[0]);
                let (variance, spread) = (variance.max(0.0), variance.max(0.0).sqrt());
                if stepping == Stepping::Exact {
                    return Step { drift: -0.5 * variance, spread };
                }
                let growth = market.log_growth(asset, gap[1]) - market.log_growth(asset, gap[0]);
                Step { drift: (1.0 + growth) * (-growth).exp(), spread: spread * (-growth).exp() }
            };
            times.windows(2).map(step).collect()
        };
        let steps: Vec<Vec<Step>> = (0..market.assets()).map(of_asset).collect();
        let update = match steps.iter().flatten().map(|step| step.spread).fold(0.0, f64::max) {
            _ if stepping == Stepping::Euler => EULER,
            ..=DEGREE_5_SPREAD => DEGREE_5,
            ..=DEGREE_7_SPREAD => DEGREE_7,
            _ => FULL_EXP,
        };
        Self { steps, loadings: market.loadings().to_vec(), update }
    }

    pub(crate) fn is_euler(&self) -> bool {
        self.update == EULER
    }

    pub(crate) fn logs(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        self.walk::<LOG>(normals, paths);
    }

    pub(crate) fn levels(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        match self.update {
            EULER => self.walk::<EULER>(normals, paths),
            DEGREE_5 => self.walk::<DEGREE_5>(normals, paths),
            DEGREE_7 => self.walk::<DEGREE_7>(normals, paths),
            _ => self.walk::<FULL_EXP>(normals, paths),
        }
    }

    fn walk<const UPDATE: Update>(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        let assets = self.steps.len();
        let start = if UPDATE == LOG { 0.0 } else { 1.0 };
        let per_asset = paths.chunks_mut(paths.len() / assets).zip(self.loadings.chunks(assets));
        for ((path, loadings), steps) in per_asset.zip(&self.steps) {
            let Some((today, later)) = path.split_first_mut() else { return };
            *today = Lanes::splat(start);
            if assets > 1 {
                for (row, factors) in later.iter_mut().zip(normals.chunks(assets)) {
                    *row = weighted_sum(factors, loadings);
                }
            }
            vectorized!(s => {
                let mut state = [simd::splat(s, start); PARTS.end];
                for ((row, normal), step) in later.iter_mut().zip(normals).zip(steps) {
                    for part in PARTS {
                        let z = if assets > 1 { row.load(s, part) } else { normal.load(s, part) };
                        state[part] = advance::<_, UPDATE>(state[part], z.mul_add(step.spread, step.drift));
                        row.set(part, state[part]);
                    }
                }
            });
        }
    }
}

#[inline(always)]
fn advance<S: Simd, const UPDATE: Update>(state: Vector<S>, increment: Vector<S>) -> Vector<S> {
    const TAYLOR_5: [f64; 6] = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    const TAYLOR_7: [f64; 8] =
        [1.0 / 5040.0, 1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    match UPDATE {
        // The floor stands for 0, and keeps a logarithm finite.
        EULER => (state * increment).max(1e-200),
        LOG => state + increment,
        DEGREE_5 => state * simd::polynomial(increment, &TAYLOR_5),
        DEGREE_7 => state * simd::polynomial(increment, &TAYLOR_7),
        _ => state * simd::exp(increment),
    }
}
