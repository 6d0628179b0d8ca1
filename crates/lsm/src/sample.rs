use meanpath_math::simd::{self, PARTS, SimdBase, SimdFloat, SimdMask};
use meanpath_math::{LANES, Lanes, vectorized};
use rayon::prelude::*;

use crate::Error;

/// What [`LANES`] paths show at one date. Cash is discounted to today.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// One row for each state variable.
    pub states: Vec<Lanes>,
    /// What stopping now pays. Paths on which it is not positive go on.
    pub exercise: Lanes,
    /// Optionally, a martingale that is never above the value of going on, such as the European
    /// price. The regression then fits only the excess over it, which has far less noise.
    pub floor: Option<Lanes>,
    /// Optionally, in place of a floor: 1 on the paths that may stop here, and 0 on the others. `exercise` is then
    /// what stopping here gains over never stopping. It may have any sign, and depend on what happens later. The last
    /// date stands for never stopping, and gains 0.
    pub open: Option<Lanes>,
}

impl Observation {
    /// All zeros, without a floor.
    pub fn new(variables: usize) -> Self {
        Self {
            states: vec![Lanes::ZERO; variables],
            exercise: Lanes::ZERO,
            floor: None,
            open: None,
        }
    }
}

/// The tiles of a chunk. It is fixed, so that sums do not depend on the threads.
pub(crate) const CHUNK_TILES: usize = 64;

/// Consecutive tiles, stored date by date as the regression reads them.
#[derive(Clone, Debug)]
pub(crate) struct Chunk {
    pub(crate) tiles: usize,
    rows: Vec<Lanes>,
}

/// One tile at one date.
pub(crate) struct View<'a> {
    pub(crate) states: &'a [Lanes],
    pub(crate) exercise: &'a Lanes,
    pub(crate) floor: &'a Lanes,
    pub(crate) open: &'a Lanes,
}

impl<'a> From<&'a Observation> for View<'a> {
    fn from(seen: &'a Observation) -> Self {
        Self {
            states: &seen.states,
            exercise: &seen.exercise,
            floor: seen.floor.as_ref().unwrap_or(&Lanes::ZERO),
            open: seen.open.as_ref().unwrap_or(&Lanes::ZERO),
        }
    }
}

/// The states and discounted exercise values of paths at each exercise date.
#[derive(Clone, Debug)]
pub struct Sample {
    pub(crate) paths: usize,
    pub(crate) dates: usize,
    pub(crate) variables: usize,
    /// The rows of one tile at one date.
    width: usize,
    /// Whether its observations say which paths may stop.
    pub(crate) has_gains: bool,
    pub(crate) chunks: Vec<Chunk>,
}

impl Sample {
    /// The most memory that a sample may take.
    pub const MAX_BYTES: u64 = 8_000_000_000;

    /// Refuses a sample that would be empty or too large, before any work.
    pub fn check_size(paths: u64, dates: usize, shape: &Observation) -> Result<(), Error> {
        let sizes = [paths, dates as u64, width(shape) as u64, size_of::<f64>() as u64];
        match sizes.into_iter().fold(1, u64::saturating_mul) {
            bytes if bytes == 0 || shape.states.is_empty() => Err(Error::Empty),
            bytes if bytes > Self::MAX_BYTES => Err(Error::Memory(bytes)),
            _ => Ok(()),
        }
    }

    /// A sample of `observe(path, date, states)`, which writes the states and returns what stopping
    /// there pays, discounted to today.
    pub fn from_fn(
        paths: usize,
        dates: usize,
        variables: usize,
        observe: impl Fn(usize, usize, &mut [f64]) -> f64 + Sync,
    ) -> Result<Self, Error> {
        let observe = &observe;
        Self::from_tiles(paths, dates, &Observation::new(variables), || {
            let mut states = vec![0.0; variables];
            move |tile: usize, date: usize, seen: &mut Observation| {
                for (lane, path) in (tile * LANES..paths).take(LANES).enumerate() {
                    seen.exercise[lane] = observe(path, date, &mut states);
                    seen.states.iter_mut().zip(&states).for_each(|(row, &state)| row[lane] = state);
                }
            }
        })
    }

    /// A sample filled [`LANES`] paths at a time, in parallel.
    ///
    /// `observer` makes a function of `(tile, date, observation)` for a thread, which is called for
    /// each date of a tile in order. It fills in a copy of `shape`, and must keep that shape.
    pub fn from_tiles<F: FnMut(usize, usize, &mut Observation)>(
        paths: usize,
        dates: usize,
        shape: &Observation,
        observer: impl Fn() -> F + Sync,
    ) -> Result<Self, Error> {
        Self::check_size(paths as u64, dates, shape)?;
        let (variables, width, all_tiles) =
            (shape.states.len(), width(shape), paths.div_ceil(LANES));
        let fill = |first: usize| {
            let (mut observe, mut seen) = (observer(), shape.clone());
            let tiles = CHUNK_TILES.min(all_tiles - first);
            let mut rows = Vec::new();
            let size = dates * tiles * width;
            rows.try_reserve_exact(size)
                .map_err(|_| Error::Memory((8 * paths * dates * width) as u64))?;
            rows.resize(size, Lanes::ZERO);
            for (tile, date) in (0..tiles).flat_map(|tile| (0..dates).map(move |date| (tile, date)))
            {
                observe(first + tile, date, &mut seen);
                let start = (first + tile) * LANES;
                let stored = &mut rows[(date * tiles + tile) * width..][..width];
                for (slot, row) in stored.iter_mut().zip(
                    seen.states
                        .iter()
                        .chain([&seen.exercise])
                        .chain(seen.open.as_ref().or(seen.floor.as_ref())),
                ) {
                    *slot = *row;
                    if paths - start < LANES {
                        slot[paths - start..].fill(0.0);
                    }
                    if !is_finite(row) && !is_finite(slot) {
                        let lane = slot.iter().position(|x| !x.is_finite()).unwrap_or(0);
                        return Err(Error::NotFinite { path: start + lane, date });
                    }
                }
            }
            Ok(Chunk { tiles, rows })
        };
        let chunks: Vec<Result<Chunk, Error>> =
            (0..all_tiles).into_par_iter().step_by(CHUNK_TILES).map(fill).collect();
        Ok(Self {
            paths,
            dates,
            variables,
            width,
            has_gains: shape.open.is_some(),
            chunks: chunks.into_iter().collect::<Result<_, _>>()?,
        })
    }

    #[inline(always)]
    pub(crate) fn view<'a>(&self, chunk: &'a Chunk, date: usize, tile: usize) -> View<'a> {
        let rows = &chunk.rows[(date * chunk.tiles + tile) * self.width..][..self.width];
        let (states, cash) = rows.split_at(self.variables);
        let last = cash.get(1).unwrap_or(&Lanes::ZERO);
        let (floor, open) =
            if self.has_gains { (&Lanes::ZERO, last) } else { (last, &Lanes::ZERO) };
        View { states, exercise: &cash[0], floor, open }
    }
}

fn width(shape: &Observation) -> usize {
    shape.states.len() + 1 + usize::from(shape.floor.is_some() || shape.open.is_some())
}

fn is_finite(row: &Lanes) -> bool {
    vectorized!(s => {
        // Times 0, anything else is NaN.
        let mut sum = simd::splat(s, 0.0);
        for part in PARTS {
            sum = row.load(s, part).mul_add(0.0, sum);
        }
        sum.simd_eq(0.0).all_true()
    })
}
