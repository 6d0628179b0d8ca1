use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

/// Importance sampling of independent standard normals by a shift of their mean.
#[derive(Clone, Debug, PartialEq)]
pub struct MeanShift {
    mean: Vec<f64>,
}

impl MeanShift {
    /// The shift to this mean.
    pub fn new(mean: impl Into<Vec<f64>>) -> Self {
        Self { mean: mean.into() }
    }

    /// The mean that draws are moved to.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    pub(crate) fn squared_length(&self) -> f64 {
        self.mean.iter().map(|mean| mean * mean).sum()
    }

    /// Moves a tile of standard normals, and returns the likelihood ratios to multiply by.
    pub fn apply(&self, tile: &mut [Lanes]) -> Lanes {
        let mut ratios = Lanes::splat(-0.5 * self.squared_length());
        vectorized!(s => {
            for (row, &mean) in tile.iter_mut().zip(&self.mean) {
                for part in PARTS {
                    let z = row.load(s, part);
                    ratios.set(part, z.mul_add(-mean, ratios.load(s, part)));
                    row.set(part, z + mean);
                }
            }
            for part in PARTS {
                ratios.set(part, simd::exp(ratios.load(s, part)));
            }
        });
        ratios
    }
}
