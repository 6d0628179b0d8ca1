//! The standard normal distribution.

use std::f64::consts::FRAC_1_SQRT_2;

pub use crate::quantile::quantile;
use crate::simd::{self, PARTS, SimdBase, SimdMask};
use crate::{Lanes, vectorized};

/// The density at 0.
const PEAK: f64 = 0.398_942_280_401_432_7;

/// The density φ.
pub fn pdf(x: f64) -> f64 {
    PEAK * (-0.5 * x * x).exp()
}

/// The distribution function Φ, accurate relative to its own size in the lower tail.
pub fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// `exp(log_weight) · Φ(x)`, also where the first factor overflows and the second underflows.
#[doc(hidden)]
pub fn weighted_cdf(log_weight: f64, x: f64) -> f64 {
    if x > -35.0 {
        return (log_weight + cdf(x).ln()).exp();
    }
    let y = 1.0 / (x * x);
    let mills = 1.0 - y * (1.0 - 3.0 * y * (1.0 - 5.0 * y * (1.0 - 7.0 * y)));
    (log_weight - 0.5 * x * x).exp() * PEAK * mills / -x
}

/// Replaces each number by Φ of it, to 1e-14 relative within 8 standard deviations.
pub fn cdf_in_place(rows: &mut [Lanes]) {
    vectorized!(s => for row in rows {
        for part in PARTS {
            row.set(part, simd::normal_cdf(row.load(s, part)));
        }
    });
}

/// Replaces each probability, strictly between 0 and 1, by its quantile, to 4e-15 relative.
pub fn quantile_in_place(rows: &mut [Lanes]) {
    // Two short passes overlap better in the pipeline than one long chain.
    const BATCH: usize = 4;
    let mut arguments = [Lanes::ZERO; BATCH];
    vectorized!(s => for batch in rows.chunks_mut(BATCH) {
        for (row, w) in batch.iter().zip(&mut arguments) {
            for part in PARTS {
                w.set(part, simd::central_argument(row.load(s, part)));
            }
        }
        for (row, w) in batch.iter_mut().zip(&arguments) {
            let mut z = Lanes::ZERO;
            let mut largest = w.load(s, 0);
            for part in PARTS {
                largest = largest.max(w.load(s, part));
                z.set(part, simd::central_quantile(row.load(s, part), w.load(s, part)));
            }
            if largest.simd_gt(simd::CENTRAL_EDGE).any_true() {
                simd::mend_tails(&row[..], &w[..], &mut z[..]);
            }
            *row = z;
        }
    });
}
