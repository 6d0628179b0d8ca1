//! Runs a program over blocks of tiles.
//!
//! Blocks are the leaves of a binary tree that depends only on their number, and results merge up
//! that tree. So neither threads nor machines can change a bit.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use meanpath_math::{LaneMoments, Lanes};

use crate::error::Error;
use crate::program::{PathValue, Program, Workspace};
use crate::progress::Progress;
use crate::sampling::{Draws, Points, Source, Tally};

/// The rows of normals in a block: enough to hide its overhead, and few enough to balance threads.
const BLOCK_ROWS: usize = 8192;
/// Less work than this, in rows, is not worth waking another thread for.
const PARALLEL_ROWS: f64 = 1e5;

pub(crate) struct Driver<'a> {
    pub(crate) progress: Progress<'a>,
    pub(crate) source: &'a Source,
    pub(crate) program: &'a Program,
    pub(crate) outputs: &'a [PathValue],
    /// The valuations that the whole run stands for, to report as progress.
    pub(crate) valuations: f64,
}

fn tiles_per_block(draws: &Draws) -> u64 {
    (BLOCK_ROWS / (draws.dimension * draws.members())).clamp(1, 256) as u64
}

fn halves(blocks: &Range<u64>) -> [Range<u64>; 2] {
    let middle = blocks.start + (blocks.end - blocks.start) / 2;
    [blocks.start..middle, middle..blocks.end]
}

impl Driver<'_> {
    pub(crate) fn run(&self) -> Result<Tally, Error> {
        self.run_part(0, 1)
    }

    /// Runs subtree number `index` of the `count` at one depth.
    pub(crate) fn run_part(&self, index: u32, count: u32) -> Result<Tally, Error> {
        let descend =
            |blocks: Range<u64>, depth: u32| halves(&blocks)[(index >> depth & 1) as usize].clone();
        let blocks = (0..count.ilog2()).rev().fold(0..self.blocks(), descend);
        self.run_range(blocks, &Mutex::new(Vec::new()))
    }

    fn blocks_per_replicate(&self) -> u64 {
        self.source.draws.tiles().div_ceil(tiles_per_block(&self.source.draws))
    }

    fn blocks(&self) -> u64 {
        self.source.draws.replicates * self.blocks_per_replicate()
    }

    pub(crate) fn is_light(&self) -> bool {
        let draws = &self.source.draws;
        (draws.replicates * draws.tiles()) as f64
            * ((draws.members() * (self.program.rows() + 16)) as f64)
            < PARALLEL_ROWS
    }

    fn run_range(&self, blocks: Range<u64>, idle: &Mutex<Vec<Workspace>>) -> Result<Tally, Error> {
        match blocks.end - blocks.start {
            0 => Ok(Tally::default()),
            1 => {
                let pool = || idle.lock().unwrap_or_else(PoisonError::into_inner);
                let reused = pool().pop();
                let mut workspace = reused.unwrap_or_else(|| Workspace::new(self.program));
                let part = self.run_block(blocks.start, &mut workspace);
                pool().push(workspace);
                self.progress.advance(self.valuations / self.blocks() as f64).map(|()| part)
            }
            _ => {
                self.progress.proceed()?;
                let [first, second] =
                    halves(&blocks).map(|half| move || self.run_range(half, idle));
                let (first, second) =
                    if self.is_light() { (first(), second()) } else { rayon::join(first, second) };
                Ok(first?.then(second?))
            }
        }
    }

    fn run_block(&self, block: u64, workspace: &mut Workspace) -> Tally {
        let draws = &self.source.draws;
        let (replicate, size) = (block / self.blocks_per_replicate(), tiles_per_block(draws));
        let first = block % self.blocks_per_replicate() * size;
        let points = self.source.replicate(replicate);
        let mut means = vec![Lanes::ZERO; self.outputs.len()];
        let mut moments = vec![LaneMoments::default(); self.outputs.len()];
        for tile in first..draws.tiles().min(first + size) {
            self.run_tile(&points, tile, workspace, &mut means);
            moments
                .iter_mut()
                .zip(&means)
                .for_each(|(moments, row)| moments.push(row, draws.used_lanes(tile)));
        }
        Tally::of_block(replicate, moments.iter().map(LaneMoments::moments).collect())
    }

    /// Writes each output's mean over each group of the tile, without its known amount.
    pub(crate) fn run_tile(
        &self,
        points: &Points,
        tile: u64,
        workspace: &mut Workspace,
        means: &mut [Lanes],
    ) {
        means.fill(Lanes::ZERO);
        for member in 0..self.source.draws.members() {
            let weights = self.source.fill(points, tile, member, workspace);
            self.program.run(workspace);
            for (output, mean) in self.outputs.iter().zip(&mut *means) {
                output.accumulate(&workspace.arena, &weights, mean);
            }
        }
    }
}
