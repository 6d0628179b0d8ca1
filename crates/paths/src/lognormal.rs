//! Correlated lognormal assets with deterministic volatility.

use meanpath_contract::Market;
use meanpath_math::simd::{self, PARTS, Simd, SimdBase, Vector};
use meanpath_math::{Lanes, vectorized, weighted_sum};

use crate::Stepping;

/// The spread and the drift of a step's increment, `spread × Z + drift`.
type Step = [f64; 2];

/// The growth factor `exp(sZ - s²/2) = Σ sⁿ Heₙ(Z) / n!` cut to `N` terms, highest power of Z first.
///
/// Unlike Taylor's, this polynomial has a mean of exactly 1, and its error is orthogonal to it.
fn hermite<const N: usize>(step: &Step) -> [f64; N] {
    let [powers, corrections] = step.map(|x| {
        let mut terms = [1.0; N];
        (1..N).for_each(|n| terms[n] = terms[n - 1] * x * (1.0 / n as f64));
        terms
    });
    std::array::from_fn(|i| powers[N - 1 - i] * corrections[..=i / 2].iter().sum::<f64>())
}

/// What a step does with its polynomial of the normal.
type Update = u8;
const EULER: Update = 0;
const LOG: Update = 1;
const MULTIPLY: Update = 2;
const EXP: Update = 3;

/// How the growth factors are found: by a polynomial for each step, where one is accurate enough.
#[derive(Clone, Debug, PartialEq)]
enum Growth {
    Euler,
    Degree4(Vec<[f64; 5]>),
    Degree6(Vec<[f64; 7]>),
    Degree8(Vec<[f64; 9]>),
    Exp,
}

impl Growth {
    fn exact(steps: &[Step]) -> Self {
        // Each bound keeps the root mean square error near 1e-10. None is a round number, so that
        // the tiny move behind a vega does not cross one.
        match steps.iter().map(|[spread, _]| *spread).fold(0.0, f64::max) {
            ..0.016_437 => Self::Degree4(steps.iter().map(hermite).collect()),
            ..0.068_713 => Self::Degree6(steps.iter().map(hermite).collect()),
            ..0.157_291 => Self::Degree8(steps.iter().map(hermite).collect()),
            _ => Self::Exp,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LognormalSteps {
    assets: usize,
    /// Asset by asset.
    steps: Vec<Step>,
    loadings: Vec<f64>,
    growth: Growth,
}

impl LognormalSteps {
    pub(crate) fn new(market: &Market, times: &[f64], stepping: Stepping) -> Self {
        let of_asset = |asset: usize| -> Vec<Step> {
            let step = |gap: &[f64]| {
                let variance =
                    market.total_variance(asset, gap[1]) - market.total_variance(asset, gap[0]);
                let (variance, spread) = (variance.max(0.0), variance.max(0.0).sqrt());
                if stepping == Stepping::Exact {
                    return [spread, -0.5 * variance];
                }
                let growth = market.log_growth(asset, gap[1]) - market.log_growth(asset, gap[0]);
                [spread, 1.0 + growth].map(|term| term * (-growth).exp())
            };
            times.windows(2).map(step).collect()
        };
        let steps: Vec<Step> = (0..market.assets()).flat_map(of_asset).collect();
        let growth =
            if stepping == Stepping::Euler { Growth::Euler } else { Growth::exact(&steps) };
        Self { assets: market.assets(), steps, loadings: market.loadings().to_vec(), growth }
    }

    pub(crate) fn is_euler(&self) -> bool {
        self.growth == Growth::Euler
    }

    pub(crate) fn logs(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        self.walk::<LOG, 2>(&self.steps, normals, paths);
    }

    pub(crate) fn levels(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        match &self.growth {
            Growth::Euler => self.walk::<EULER, 2>(&self.steps, normals, paths),
            Growth::Degree4(steps) => self.walk::<MULTIPLY, _>(steps, normals, paths),
            Growth::Degree6(steps) => self.walk::<MULTIPLY, _>(steps, normals, paths),
            Growth::Degree8(steps) => self.walk::<MULTIPLY, _>(steps, normals, paths),
            Growth::Exp => self.walk::<EXP, 2>(&self.steps, normals, paths),
        }
    }

    fn walk<const UPDATE: Update, const N: usize>(
        &self,
        steps: &[[f64; N]],
        normals: &[Lanes],
        paths: &mut [Lanes],
    ) {
        let (assets, rows) = (self.assets, paths.len() / self.assets);
        let start = if UPDATE == LOG { 0.0 } else { 1.0 };
        let per_asset = paths.chunks_mut(rows).zip(self.loadings.chunks(assets));
        for (asset, (path, loadings)) in per_asset.enumerate() {
            let Some((today, later)) = path.split_first_mut() else { return };
            let steps = &steps[asset * later.len()..];
            *today = Lanes::splat(start);
            if assets > 1 {
                for (row, factors) in later.iter_mut().zip(normals.chunks(assets)) {
                    *row = weighted_sum(factors, loadings);
                }
            }
            vectorized!(s => {
                // A local, so that the test is not made again for each vector.
                let is_mixed = assets > 1;
                let mut state = [simd::splat(s, start); PARTS.end];
                for ((row, normal), &step) in later.iter_mut().zip(normals).zip(steps) {
                    for part in PARTS {
                        let z = if is_mixed { row.load(s, part) } else { normal.load(s, part) };
                        state[part] = advance::<_, UPDATE>(state[part], simd::polynomial(z, &step));
                        row.set(part, state[part]);
                    }
                }
            });
        }
    }
}

#[inline(always)]
fn advance<S: Simd, const UPDATE: Update>(state: Vector<S>, change: Vector<S>) -> Vector<S> {
    match UPDATE {
        // The floor stands for 0, and keeps a logarithm finite.
        EULER => (state * change).max(1e-200),
        LOG => state + change,
        MULTIPLY => state * change,
        _ => state * simd::exp(change),
    }
}
