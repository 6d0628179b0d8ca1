//! The backward induction where stopping may gain or lose, and its gain is only known later.
//!
//! No rule such as "in the money" then says where the choice is close. So a first regression finds those paths, and
//! each further one is fitted to the closer half of the paths before it.

use meanpath_math::simd::{self, PARTS, SimdBase};
use meanpath_math::{Lanes, vectorized};
use rayon::prelude::*;

use crate::basis::Expansion;
use crate::policy::{Layer, Regression, Rule};
use crate::sample::Chunk;
use crate::{Policy, Sample};

const MOST_LAYERS: usize = 3;
/// A further regression needs this many paths for each of its functions.
const PATHS_TO_A_FUNCTION: usize = 200;
/// So many chunks are enough to find a median.
const CHUNKS_FOR_MEDIAN: usize = 4;

/// For each chunk, a row for each of its tiles.
type Rows = Vec<Vec<Lanes>>;

impl Sample {
    /// The rule of one date. `cash` is that of going on from the date after, and becomes that of going on from this one.
    pub(crate) fn rule_from_gains(&self, policy: &Policy, date: usize, cash: &mut Rows) -> Rule {
        let of_chunk = |(chunk, cash): (&Chunk, &mut Vec<Lanes>)| {
            self.apply(policy, chunk, date + 1, cash);
            let of_tile = |(tile, cash): (usize, &Lanes)| {
                let view = self.view(chunk, date, tile);
                (Lanes::from_fn(|lane| view.exercise[lane] - cash[lane]), *view.open)
            };
            cash.iter().enumerate().map(of_tile).unzip()
        };
        let (advantages, mut masks): (Rows, Rows) =
            self.chunks.par_iter().zip(cash).map(of_chunk).unzip();
        let (expansion, mut layers) = (&policy.expansion, Vec::new());
        loop {
            let work = self.chunks.par_iter().zip(&masks);
            let ranges: Vec<_> =
                work.map(|(chunk, mask)| self.ranges(chunk, date, Some(mask))).collect();
            let Some(regression) =
                self.regress(expansion, date, &ranges, &advantages, Some(&masks))
            else {
                break;
            };
            let has_more = layers.len() + 1 < MOST_LAYERS;
            let band =
                if has_more { self.narrow(expansion, &regression, date, &mut masks) } else { 0.0 };
            layers.push(Layer { regression, band });
            if band == 0.0 {
                break;
            }
        }
        Rule::Layers(layers)
    }

    /// Keeps the half of the masked paths whose fitted advantage is nearer to 0, and returns the size that it is below.
    /// That is 0 if too few would be left.
    fn narrow(
        &self,
        expansion: &Expansion,
        regression: &Regression,
        date: usize,
        masks: &mut Rows,
    ) -> f64 {
        let sizes = |(chunk, masks): (&Chunk, &Vec<Lanes>)| {
            let (mut scratch, mut sizes) =
                (vec![Lanes::ZERO; expansion.functions()], masks.clone());
            vectorized!(s => for (tile, row) in sizes.iter_mut().enumerate() {
                let fitted = regression.at(s, expansion, self.view(chunk, date, tile).states, &mut scratch);
                for part in PARTS {
                    // A path that is masked out is marked by -1.
                    let is_kept = row.load(s, part).simd_gt(0.0);
                    row.set(part, simd::only(is_kept, fitted[part].abs() + 1.0) - 1.0);
                }
            });
            sizes
        };
        let sizes: Rows = self.chunks.par_iter().zip(&*masks).map(sizes).collect();
        let first_sizes = sizes.iter().take(CHUNKS_FOR_MEDIAN).flatten().flat_map(|row| **row);
        let mut kept: Vec<f64> = first_sizes.filter(|&size| size >= 0.0).collect();
        let half = kept.len() / 2;
        let left = half * sizes.len() / CHUNKS_FOR_MEDIAN.min(sizes.len());
        if left < PATHS_TO_A_FUNCTION * expansion.functions() {
            return 0.0;
        }
        let band = *kept.select_nth_unstable_by(half, f64::total_cmp).1;
        for (mask, size) in masks.iter_mut().flatten().zip(sizes.iter().flatten()) {
            *mask = Lanes::from_fn(|lane| f64::from(size[lane] >= 0.0 && size[lane] < band));
        }
        band
    }
}
