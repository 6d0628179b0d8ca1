use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use crate::pilot::Pilot;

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

    /// Finds a good shift for `integrand` by the cross-entropy method (Rubinstein and Kroese, 2004),
    /// which needs no derivatives. `None` if the integrand was 0 wherever the search looked.
    ///
    /// The shift is a combination of `directions`, which must be orthonormal; a few keep the noise
    /// of the search small. It first scans along each of `rays` (unit vectors) for non-zero values.
    /// All vectors have the integrand's dimension. One shift finds one place where the integrand has mass,
    /// and hides any other; [`ShiftMixture`](crate::ShiftMixture) looks for those too.
    pub fn search(
        rays: &[Vec<f64>],
        directions: &[Vec<f64>],
        seed: u64,
        integrand: impl FnMut(&[Lanes]) -> Lanes,
    ) -> Option<Self> {
        let mut pilot = Pilot::new(directions, seed, integrand)?;
        let start = pilot.nearest(rays)?;
        Some(pilot.refine(start).centre)
    }
}
