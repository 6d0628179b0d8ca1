//! Runs programs over blocks of tiles.
//!
//! Blocks are the leaves of a binary tree that depends only on their number, and results merge up
//! that tree. So neither threads nor machines can change a bit.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use meanpath_math::{LaneMoments, Lanes};

use crate::error::Error;
use crate::program::{PathValue, Program, Workspace};
use crate::progress::Progress;
use crate::sampling::{Draws, Source, Tally};

/// The rows of normals in a block: enough to hide its overhead, and few enough to balance threads.
const BLOCK_ROWS: usize = 8192;
/// Programs that take turns work on at most this many tiles at once, with at most this many rows in all.
const MOST_TILES_AT_ONCE: usize = 4;
const MOST_ROWS_AT_ONCE: usize = 16_384;
/// Less work than this, in rows, is not worth waking another thread for.
const PARALLEL_ROWS: f64 = 1e5;
/// What a program's own stages and outputs cost, at least, in rows.
const ROWS_OF_A_TURN: usize = 16;

pub(crate) struct Driver<'a> {
    progress: Progress<'a>,
    source: &'a Source,
    turns: Vec<Turn<'a>>,
    /// The rows of the largest program.
    rows: usize,
    /// The outputs of all the programs, which are tallied in their order.
    outputs: usize,
    /// The valuations that the whole run stands for, to report as progress.
    valuations: f64,
}

/// One program's turn on a tile.
struct Turn<'a> {
    program: &'a Program,
    /// The numbers of the stages that the program before it has not run for it.
    stages: Vec<usize>,
    outputs: &'a [PathValue],
}

fn tiles_per_block(draws: &Draws) -> u64 {
    (BLOCK_ROWS / (draws.dimension * draws.members())).clamp(1, 256) as u64
}

fn halves(blocks: &Range<u64>) -> [Range<u64>; 2] {
    let middle = blocks.start + (blocks.end - blocks.start) / 2;
    [blocks.start..middle, middle..blocks.end]
}

impl<'a> Driver<'a> {
    /// The driver of several programs on the same draws, each with its outputs.
    pub(crate) fn new(
        progress: Progress<'a>,
        source: &'a Source,
        programs: impl IntoIterator<Item = (&'a Program, &'a [PathValue])>,
        valuations: f64,
    ) -> Self {
        let mut before = None;
        let turn = |(program, outputs): (&'a Program, _)| Turn {
            program,
            stages: program.stages_after(before.replace(program)),
            outputs,
        };
        let turns: Vec<Turn> = programs.into_iter().map(turn).collect();
        let rows = turns.iter().map(|turn| turn.program.rows()).max().unwrap_or(0);
        let outputs = turns.iter().map(|turn| turn.outputs.len()).sum();
        Self { progress, source, turns, rows, outputs, valuations }
    }

    /// The driver of one program, which stands for no valuation.
    pub(crate) fn alone(
        progress: Progress<'a>,
        source: &'a Source,
        program: &'a Program,
        outputs: &'a [PathValue],
    ) -> Self {
        Self::new(progress, source, [(program, outputs)], 0.0)
    }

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

    fn is_light(&self) -> bool {
        let draws = &self.source.draws;
        (draws.replicates * draws.tiles()) as f64
            * ((draws.members() * (self.rows + ROWS_OF_A_TURN * self.turns.len())) as f64)
            < PARALLEL_ROWS
    }

    /// One for each tile that is worked on at once.
    fn workspaces(&self) -> Vec<Workspace> {
        let most = if self.turns.len() > 1 {
            MOST_TILES_AT_ONCE.min(self.source.draws.tiles() as usize)
        } else {
            1
        };
        let count = (MOST_ROWS_AT_ONCE / self.rows).clamp(1, most);
        (0..count).map(|_| Workspace::with_rows(self.rows)).collect()
    }

    fn run_range(
        &self,
        blocks: Range<u64>,
        idle: &Mutex<Vec<Vec<Workspace>>>,
    ) -> Result<Tally, Error> {
        match blocks.end - blocks.start {
            0 => Ok(Tally::default()),
            1 => {
                let pool = || idle.lock().unwrap_or_else(PoisonError::into_inner);
                let reused = pool().pop();
                let mut workspaces = reused.unwrap_or_else(|| self.workspaces());
                let part = self.run_block(blocks.start, &mut workspaces);
                pool().push(workspaces);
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

    /// Each program takes its turn on a few tiles at once, while its own numbers are in the cache.
    fn run_block(&self, block: u64, workspaces: &mut [Workspace]) -> Tally {
        let draws = &self.source.draws;
        let (replicate, size) = (block / self.blocks_per_replicate(), tiles_per_block(draws));
        let first = block % self.blocks_per_replicate() * size;
        let (end, points) = (draws.tiles().min(first + size), self.source.replicate(replicate));
        let (mut moments, mut weights) = (Vec::with_capacity(self.outputs), Vec::new());
        let mut unfinished: Vec<Option<Sums>> = self.turns.iter().map(|_| None).collect();
        let mut spare = Sums::default();
        for start in (first..end).step_by(workspaces.len()) {
            let tiles = start..end.min(start + workspaces.len() as u64);
            for member in 0..draws.members() {
                let fill = |(tile, workspace)| self.source.fill(&points, tile, member, workspace);
                weights.clear();
                weights.extend(tiles.clone().zip(&mut *workspaces).map(fill));
                for (turn, sums) in self.turns.iter().zip(&mut unfinished) {
                    let own = sums.get_or_insert_with(|| {
                        std::mem::take(&mut spare).renewed(turn.outputs.len(), weights.len())
                    });
                    turn.add_member(workspaces, &weights, &mut own.means);
                    if member + 1 == draws.members() {
                        own.push(tiles.clone().map(|tile| draws.used_lanes(tile)));
                        if let Some(finished) = sums.take_if(|_| tiles.end == end) {
                            moments.extend(finished.moments.iter().map(LaneMoments::moments));
                            spare = finished;
                        }
                    }
                }
            }
        }
        Tally::of_block(replicate, moments)
    }
}

impl Turn<'_> {
    /// Runs on one member of the groups of some tiles, and adds that member's share to each output's mean.
    fn add_member(&self, workspaces: &mut [Workspace], weights: &[Lanes], means: &mut [Lanes]) {
        let tiles = workspaces.iter_mut().zip(weights).zip(means.chunks_mut(self.outputs.len()));
        for ((workspace, weights), means) in tiles {
            self.program.run_stages(self.stages.iter().copied(), workspace);
            for (output, mean) in self.outputs.iter().zip(means) {
                output.accumulate(&workspace.arena, weights, mean);
            }
        }
    }
}

/// What one program has summed of a block.
#[derive(Default)]
struct Sums {
    /// For each tile at hand, each output's mean over each group, without its known amount.
    means: Vec<Lanes>,
    moments: Vec<LaneMoments>,
}

impl Sums {
    /// Sums of nothing, in the memory of these. A push has left the means at 0.
    fn renewed(mut self, outputs: usize, tiles: usize) -> Self {
        self.means.resize(outputs * tiles, Lanes::ZERO);
        self.moments.clear();
        self.moments.resize_with(outputs, LaneMoments::default);
        self
    }

    /// Moves the means of the tiles at hand, of which so many lanes count, to the moments.
    fn push(&mut self, used_lanes: impl Iterator<Item = usize>) {
        for (means, used) in self.means.chunks_mut(self.moments.len()).zip(used_lanes) {
            self.moments.iter_mut().zip(&*means).for_each(|(moments, row)| moments.push(row, used));
            means.fill(Lanes::ZERO);
        }
    }
}
