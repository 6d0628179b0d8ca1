//! Cash dividends, taken from paths whose later moves do not depend on their level.

use meanpath_contract::Market;
use meanpath_math::simd::{self, PARTS, SimdBase};
use meanpath_math::{Lanes, vectorized};

/// Stands for a price of 0, and keeps a logarithm finite.
pub(crate) const LEAST_LEVEL: f64 = 1e-100;

/// What each step's end takes off the level. The times must include those of the dividends.
pub(crate) fn drops(market: &Market, times: &[f64]) -> Vec<f64> {
    let mut drops = vec![0.0; times.len() - 1];
    for (time, share) in market.drops() {
        if let Some(drop) = drops.get_mut(times[1..].partition_point(|&earlier| earlier < time)) {
            *drop += share;
        }
    }
    drops
}

/// Between two drops a path keeps a fixed share of the one without any.
pub(crate) fn take_from_levels(drops: &[f64], levels: &mut [Lanes]) {
    vectorized!(s => for part in PARTS {
        let mut kept = simd::splat(s, 1.0);
        for (row, &drop) in levels[1..].iter_mut().zip(drops) {
            let whole = row.load(s, part);
            if drop > 0.0 {
                kept -= simd::splat(s, drop) / whole.max(LEAST_LEVEL);
            }
            row.set(part, (whole * kept).max(LEAST_LEVEL));
        }
    });
}
