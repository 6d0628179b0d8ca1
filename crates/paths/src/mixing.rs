//! The normals of several assets: each of their Brownian motions takes a mix of the independent ones.

use meanpath_market::internal::{Model, Motions};
use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use crate::quanto::is_inverted;

/// How the normals of every motion are made, and where they go.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mixing {
    /// For each motion in turn, the share of each independent normal.
    loadings: Vec<f64>,
    /// For each motion, the row of its first step. Its later steps follow.
    first_rows: Vec<usize>,
}

impl Mixing {
    pub(crate) fn new(model: &Model, motions: &Motions, first_rows: Vec<usize>) -> Self {
        let of_asset = |asset: usize| {
            // The inverse of an exchange rate moves against it.
            let side = if is_inverted(model, asset) { -1.0 } else { 1.0 };
            motions
                .of(asset)
                .flat_map(|motion| motions.loadings(motion))
                .map(move |share| side * share)
        };
        Self { loadings: (0..model.assets().len()).flat_map(of_asset).collect(), first_rows }
    }

    /// All motions take one step at a time, while its independent normals are in the nearest cache.
    pub(crate) fn write(&self, independent: &[Lanes], output: &mut [Lanes]) {
        let count = self.first_rows.len();
        vectorized!(s => for (step, factors) in independent.chunks_exact(count).enumerate() {
            for (loadings, &first) in self.loadings.chunks_exact(count).zip(&self.first_rows) {
                let mut sums = [simd::splat(s, 0.0); PARTS.end];
                for (factor, &share) in factors.iter().zip(loadings) {
                    for part in PARTS {
                        sums[part] = factor.load(s, part).mul_add(share, sums[part]);
                    }
                }
                for part in PARTS {
                    output[first + step].set(part, sums[part]);
                }
            }
        });
    }
}
