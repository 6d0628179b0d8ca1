//! Cash dividends, taken from paths whose later moves do not depend on their level.

use meanpath_market::internal::{Asset, LevelDrop};
use meanpath_math::simd::{self, PARTS, SimdBase};
use meanpath_math::{Lanes, vectorized};

/// Stands for a price of 0, and keeps a logarithm finite.
pub(crate) const LEAST_LEVEL: f64 = 1e-100;

/// What each step's end takes off the level; empty without dividends. The times must include theirs.
pub(crate) fn drops(asset: &Asset, times: &[f64]) -> Vec<f64> {
    let steps = if asset.dividends().is_empty() { 0 } else { times.len() - 1 };
    let mut drops = vec![0.0; steps];
    for LevelDrop { time, amount } in asset.drops() {
        if let Some(drop) = drops.get_mut(times[1..].partition_point(|&earlier| earlier < time)) {
            *drop += amount;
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
