use meanpath_math::simd::{Select, Simd, SimdBase, SimdMask, u32x16};
use meanpath_math::{LANES, Lanes, Stream, derive_seed, vectorized};

use crate::Error;

/// Points in the unit cube with equally many in each of `K` sub-intervals of every axis.
///
/// Each axis is shuffled on its own, by a keyed permutation that is computed and not stored, so
/// memory does not grow with the sample. The points are dependent: for an error bar, repeat with
/// several seeds and treat the means as the sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stratified {
    points: u32,
    partitions: u32,
    seed: u64,
}

impl Stratified {
    /// The most points in a sample.
    pub const MAX_POINTS: u64 = 1 << 31;

    /// Partition sampling (Fathi-Vajargah and L_Zadeh, 2014). Points left over after equal shares
    /// form a small Latin hypercube of their own, which keeps the mean unbiased.
    pub fn partition(points: u64, partitions: u64, seed: u64) -> Result<Self, Error> {
        if !(1..=Self::MAX_POINTS).contains(&points) {
            return Err(Error::Points(points));
        }
        if !(1..=points).contains(&partitions) {
            return Err(Error::Partitions { partitions, points });
        }
        Ok(Self { points: points as u32, partitions: partitions as u32, seed })
    }

    /// A Latin hypercube: one point in each sub-interval.
    pub fn latin_hypercube(points: u64, seed: u64) -> Result<Self, Error> {
        Self::partition(points, points, seed)
    }

    /// An independent sample of the same shape.
    #[must_use]
    pub fn with_seed(&self, seed: u64) -> Self {
        Self { seed, ..*self }
    }

    /// All points, one after another. Coordinates lie strictly between 0 and 1.
    pub fn points(&self, dimension: usize) -> Vec<f64> {
        let mut rows = vec![Lanes::ZERO; dimension];
        let mut points = Vec::new();
        for index in 0..self.points as usize {
            if index.is_multiple_of(LANES) {
                self.fill_tile((index / LANES) as u64, 0, &mut rows);
            }
            points.extend(rows.iter().map(|row| row[index % LANES]));
        }
        points
    }

    /// Writes the [`LANES`] points from index `tile × LANES` on, without allocating: `rows[j]` gets
    /// coordinate `first_axis + j`. Lanes past the last point hold valid but unused coordinates.
    pub fn fill_tile(&self, tile: u64, first_axis: usize, rows: &mut [Lanes]) {
        let jitter = derive_seed(derive_seed(derive_seed(self.seed, 0), tile), first_axis as u64);
        Stream::new(jitter).fill_uniform(rows);
        let share = f64::from(self.points / self.partitions);
        let (partitions, left_over) =
            (f64::from(self.partitions), f64::from(self.points % self.partitions));
        let index = |lane: usize| {
            (tile * LANES as u64 + lane as u64).min(u64::from(self.points - 1)) as u32
        };
        let indices: [u32; LANES] = std::array::from_fn(index);
        vectorized!(s => for (j, row) in rows.iter_mut().enumerate() {
            let key = derive_seed(self.seed, (1 + first_axis + j) as u64);
            for (coordinates, indices) in row.chunks_exact_mut(16).zip(indices.chunks_exact(16)) {
                let ranks = self.shuffle(u32x16::from_slice(s, indices), key);
                for (x, &rank) in coordinates.iter_mut().zip(ranks.iter()) {
                    let rank = f64::from(rank as i32);
                    let extra = rank - share * partitions;
                    let (cell, cells) =
                        if extra < 0.0 { ((rank / share).floor(), partitions) } else { (extra, left_over) };
                    *x = ((cell + *x) / cells).min(1.0 - f64::EPSILON / 2.0);
                }
            }
        });
    }

    /// A permutation of `0..points`: a bijection on the enclosing power of 2, repeated until it
    /// lands in range (cycle walking), then a random rotation that makes each rank uniform.
    #[inline(always)]
    fn shuffle<S: Simd>(&self, indices: u32x16<S>, key: u64) -> u32x16<S> {
        let mask = self.points.next_power_of_two() - 1;
        let half_width = mask.count_ones().div_ceil(2).max(1);
        let keys = [derive_seed(key, 0), derive_seed(key, 1), derive_seed(key, 2)];
        let mut ranks = indices;
        let mut pending = indices.simd_eq(indices);
        while pending.any_true() {
            let mut x = ranks;
            for round in keys {
                x = (x * (round as u32 | 1) + (round >> 32) as u32) & mask;
                x ^= x >> half_width;
            }
            ranks = pending.select(x, ranks);
            pending = ranks.simd_ge(self.points);
        }
        let rotated = ranks + (key % u64::from(self.points)) as u32;
        rotated.min(rotated - self.points)
    }
}
