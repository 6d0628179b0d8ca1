//! Arithmetic on whole rows.

use crate::simd::{self, HALVES, PARTS, SimdFloat};
use crate::{Lanes, vectorized};

/// Replaces each number by its exponential, to 3e-16 relative. Arguments below -700 give 0, and
/// those above 709 are taken as 709.
pub fn exp_in_place(rows: &mut [Lanes]) {
    vectorized!(s => for row in rows {
        for part in PARTS {
            row.set(part, simd::exp(row.load(s, part)));
        }
    });
}

/// Replaces each positive, normal number by its logarithm, to 5e-16 relative.
pub fn ln_in_place(rows: &mut [Lanes]) {
    vectorized!(s => for row in rows {
        for part in PARTS {
            row.set(part, simd::ln(row.load(s, part)));
        }
    });
}

/// `Σ weights[i] × rows[i]` in each lane, over the shorter of the two.
pub fn weighted_sum(rows: &[Lanes], weights: &[f64]) -> Lanes {
    let count = rows.len().min(weights.len());
    let (row_pairs, weight_pairs) =
        (rows[..count].chunks_exact(2), weights[..count].chunks_exact(2));
    let mut total = Lanes::ZERO;
    vectorized!(s => for parts in HALVES {
        // Odd and even rows sum apart, to hide the latency of the additions.
        let mut sums = [[simd::splat(s, 0.0); 2]; 2];
        if let ([row], [weight]) = (row_pairs.remainder(), weight_pairs.remainder()) {
            for (sum, part) in sums[0].iter_mut().zip(parts) {
                *sum = row.load(s, part) * *weight;
            }
        }
        for (rows, weights) in row_pairs.clone().zip(weight_pairs.clone()) {
            for (parity, sums) in sums.iter_mut().enumerate() {
                for (sum, part) in sums.iter_mut().zip(parts) {
                    *sum = rows[parity].load(s, part).mul_add(weights[parity], *sum);
                }
            }
        }
        for (place, part) in parts.into_iter().enumerate() {
            total.set(part, sums[0][place] + sums[1][place]);
        }
    });
    total
}
