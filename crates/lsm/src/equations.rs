//! The normal equations of one date's least squares: their sums over the paths, and their solution.

use meanpath_math::simd::{self, PARTS, Register, Simd, SimdBase, SimdFloat, WIDTH};
use meanpath_math::{Lanes, vectorized};
use nalgebra::{DMatrix, DVector};

use crate::basis::{Expansion, Regression};
use crate::chunk::{Among, Chunk};

/// Cholesky's factors serve where each function has this share of its square apart from those before it.
const LEAST_PIVOT: f64 = 1e-9;
/// Elsewhere some states repeat others, as a max does its assets, or hardly vary. This is then added to the diagonal of
/// the scaled Gram matrix. It damps the directions that are only rounding, in a tenth of the time of singular values.
const RIDGE: f64 = 1e-11;

/// The side of a square of sums that stays in the registers of AVX-512. The usual bases have a multiple of it.
const BLOCK: usize = 5;
/// So many tiles are added to a block at once. Their basis functions stay in the first cache.
const TILES_AT_ONCE: usize = 4;

/// Sums over paths of the products of the basis functions and, last, the target: the lower triangle, row by row.
#[derive(Clone, Debug)]
pub(crate) struct Equations {
    functions: usize,
    sums: Vec<f64>,
}

impl Equations {
    /// Those of no paths.
    pub(crate) fn zeros(functions: usize) -> Self {
        Self { functions, sums: vec![0.0; (functions + 1) * (functions + 2) / 2] }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.sums.iter_mut().zip(&other.sums).for_each(|(own, other)| *own += other);
    }

    pub(crate) fn sums_mut(&mut self) -> &mut [f64] {
        &mut self.sums
    }

    fn sum(&self, first: usize, second: usize) -> f64 {
        let (row, column) = (first.max(second), first.min(second));
        self.sums[row * (row + 1) / 2 + column]
    }

    /// The number of paths, since the first function is 1.
    pub(crate) fn paths(&self) -> f64 {
        self.sum(0, 0)
    }

    /// The coefficients that give the target's mean everywhere; `None` without paths.
    pub(crate) fn mean(&self) -> Option<Vec<f64>> {
        let mut coefficients = vec![0.0; self.functions];
        coefficients[0] = self.sum(self.functions, 0) / self.paths();
        (self.paths() > 0.0).then_some(coefficients)
    }

    /// The least-squares coefficients; or, with no more paths than functions, those of the [`mean`](Self::mean).
    pub(crate) fn solve(&self) -> Option<Vec<f64>> {
        (self.paths() > self.functions as f64)
            .then(|| self.least_squares())
            .flatten()
            .or_else(|| self.mean())
    }

    fn least_squares(&self) -> Option<Vec<f64>> {
        let size = self.functions;
        let scale = |i: usize| if self.sum(i, i) > 0.0 { 1.0 / self.sum(i, i).sqrt() } else { 0.0 };
        let scales: Vec<f64> = (0..size).map(scale).collect();
        let gram = DMatrix::from_fn(size, size, |i, j| self.sum(i, j) * scales[i] * scales[j]);
        let target = DVector::from_fn(size, |i, _| self.sum(size, i) * scales[i]);
        let solution = gram
            .clone()
            .cholesky()
            .filter(|factors| factors.l_dirty().diagonal().min().powi(2) > LEAST_PIVOT)
            .or_else(|| (gram + DMatrix::from_diagonal_element(size, size, RIDGE)).cholesky())?
            .solve(&target);
        Some(solution.iter().zip(&scales).map(|(own, scale)| own * scale).collect())
    }
}

/// One thread's memory for adding chunks to equations.
pub(crate) struct Summer<'a> {
    expansion: &'a Expansion,
    /// The functions and the target, rounded up to whole blocks.
    side: usize,
    /// Those rows, for each of the tiles at hand. They are 0 on the paths that are left out.
    values: Vec<Lanes>,
    /// A square of sums with one vector for each, whose lanes are added up once for a chunk.
    squares: Vec<Lanes>,
    /// For each tile of the last chunk, the fit that the regression already had, on the paths that were added.
    pub(crate) fits: Vec<Lanes>,
}

impl<'a> Summer<'a> {
    pub(crate) fn new(expansion: &'a Expansion) -> Self {
        let side = (expansion.functions() + 1).next_multiple_of(BLOCK);
        Self {
            expansion,
            side,
            values: vec![Lanes::ZERO; TILES_AT_ONCE * side],
            squares: vec![Lanes::ZERO; (side * side).div_ceil(PARTS.end)],
            fits: Vec::new(),
        }
    }

    /// Adds some paths of a chunk at one date, with a row of targets for each tile. The states are scaled as in `regression`.
    pub(crate) fn add(
        &mut self,
        (chunk, date, among): (&Chunk, usize, Among),
        targets: &[Lanes],
        regression: &Regression,
        equations: &mut Equations,
    ) {
        let Self { expansion, side, values, squares, fits } = self;
        let (functions, side) = (expansion.functions(), *side);
        fits.resize(chunk.tiles, Lanes::ZERO);
        vectorized!(s => {
            for first in (0..chunk.tiles).step_by(TILES_AT_ONCE) {
                let values = &mut values[..TILES_AT_ONCE.min(chunk.tiles - first) * side];
                for (tile, rows) in (first..).zip(values.chunks_exact_mut(side)) {
                    let view = chunk.view(date, tile);
                    let mut constant = [simd::splat(s, 1.0); PARTS.end];
                    for part in PARTS {
                        let counts = among.mask(&view, tile).load(s, part).simd_gt(0.0);
                        constant[part] = simd::only(counts, constant[part]);
                        rows[functions].set(part, simd::only(counts, targets[tile].load(s, part)));
                    }
                    let fit = expansion.evaluate(s, view.states, regression, constant, rows);
                    for part in PARTS {
                        fits[tile].set(part, fit[part]);
                    }
                }
                add_products(s, values, (functions + 1, side), squares);
            }
            let mut sums = equations.sums.iter_mut();
            for row in 0..=functions {
                for (place, sum) in (row * side..=row * side + row).zip(&mut sums) {
                    *sum += squares[place / PARTS.end].load(s, place % PARTS.end).reduce_sum();
                    squares[place / PARTS.end].set(place % PARTS.end, simd::splat(s, 0.0));
                }
            }
        });
    }
}

/// Adds the products of the first `rows` rows of each tile to the lower triangle of `squares`. Each sum takes its
/// terms in one order whatever the shape of the blocks, so that shape may depend on the registers.
#[inline(always)]
fn add_products<S: Simd>(
    s: S,
    values: &[Lanes],
    (rows, side): (usize, usize),
    squares: &mut [Lanes],
) {
    let has_many_registers = Register::<S>::LEN >= WIDTH;
    let in_squares = if has_many_registers { rows - rows % BLOCK } else { 0 };
    for row in (0..in_squares).step_by(BLOCK) {
        for column in (0..row).step_by(BLOCK) {
            add_block::<S, BLOCK, false>(s, values, (row, column, side), squares);
        }
        add_block::<S, BLOCK, true>(s, values, (row, row, side), squares);
    }
    let in_pairs = if has_many_registers { in_squares } else { rows - rows % 2 };
    // The square of the target, which is the last row, is never read.
    let columns = |row: usize| (0..=row.min(rows - 2)).step_by(BLOCK);
    for row in (in_squares..in_pairs).step_by(2) {
        for column in columns(row + 1) {
            add_block::<S, 2, false>(s, values, (row, column, side), squares);
        }
    }
    for row in in_pairs..rows {
        for column in columns(row) {
            add_block::<S, 1, false>(s, values, (row, column, side), squares);
        }
    }
}

/// `ROWS` rows of [`BLOCK`] sums, from this corner; on the diagonal, only their lower triangle.
#[inline(always)]
fn add_block<S: Simd, const ROWS: usize, const IS_DIAGONAL: bool>(
    s: S,
    values: &[Lanes],
    (row, column, side): (usize, usize, usize),
    squares: &mut [Lanes],
) {
    for first in simd::registers(s) {
        let mut sums = [[Register::<S>::splat(s, 0.0); BLOCK]; ROWS];
        for tile in values.chunks_exact(side) {
            let (left, right) = (&tile[row..][..ROWS], &tile[column..][..BLOCK]);
            let left = if IS_DIAGONAL { right } else { left };
            for part in PARTS {
                for i in 0..ROWS {
                    let own = left[i].load_register(s, part, first);
                    for j in 0..BLOCK {
                        if !IS_DIAGONAL || j <= i {
                            sums[i][j] =
                                own.mul_add(right[j].load_register(s, part, first), sums[i][j]);
                        }
                    }
                }
            }
        }
        for (i, sums) in sums.iter().enumerate() {
            for (j, &sum) in sums.iter().enumerate() {
                if !IS_DIAGONAL || j <= i {
                    let place = (row + i) * side + column + j;
                    let (square, part) = (&mut squares[place / PARTS.end], place % PARTS.end);
                    square.set_register(s, part, first, square.load_register(s, part, first) + sum);
                }
            }
        }
    }
}
