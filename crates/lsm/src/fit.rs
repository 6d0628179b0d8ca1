//! The backward induction.

use meanpath_math::simd::{self, PARTS, Select, SimdBase, SimdFloat};
use meanpath_math::{Lanes, vectorized};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::basis::{Expansion, Scaling};
use crate::policy::{Regression, Rule};
use crate::sample::Chunk;
use crate::{Basis, Error, Policy, Sample};

/// Directions of the scaled Gram matrix this much weaker than the strongest are rounding.
const RANK_TOLERANCE: f64 = 1e-13;

impl Sample {
    /// Fits an exercise policy: from the last date back, regresses the cash of going on against
    /// the states, on the paths where stopping pays.
    ///
    /// At a date with no more such paths than basis functions, their mean stands for the regression.
    pub fn fit(&self, basis: &Basis) -> Result<Policy, Error> {
        self.fit_while(basis, || true)
    }

    /// The same, asking `proceed` at each date, and ending with [`Error::Stopped`] if it says no.
    pub fn fit_while(&self, basis: &Basis, proceed: impl Fn() -> bool) -> Result<Policy, Error> {
        let expansion = Expansion::new(basis, self.variables)?;
        let mut policy = Policy { rules: vec![Rule::Stop; self.dates], expansion };
        let mut cash: Vec<Vec<Lanes>> =
            self.chunks.iter().map(|chunk| vec![Lanes::ZERO; chunk.tiles]).collect();
        for date in (0..self.dates - 1).rev() {
            if !proceed() {
                return Err(Error::Stopped);
            }
            if self.has_gains {
                policy.rules[date] = self.rule_from_gains(&policy, date, &mut cash);
                continue;
            }
            let work = self.chunks.par_iter().zip(&mut cash);
            let ranges: Vec<Vec<(f64, f64)>> = work
                .map(|(chunk, cash)| {
                    self.apply(&policy, chunk, date + 1, cash);
                    self.ranges(chunk, date, None)
                })
                .collect();
            let regression = self.regress(&policy.expansion, date, &ranges, &cash, None);
            policy.rules[date] = regression.map_or(Rule::Continue, Rule::Compare);
        }
        Ok(policy)
    }

    /// Regresses targets on the states, whose `ranges` in each chunk are given. It takes the paths on which the masks
    /// are positive, or without masks those on which stopping pays, and is `None` if there are none.
    pub(crate) fn regress(
        &self,
        expansion: &Expansion,
        date: usize,
        ranges: &[Vec<(f64, f64)>],
        targets: &[Vec<Lanes>],
        masks: Option<&[Vec<Lanes>]>,
    ) -> Option<Regression> {
        let widest = |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.max(b.1));
        let range =
            |variable: usize| ranges.iter().map(|of_chunk| of_chunk[variable]).reduce(widest);
        let scalings: Vec<Scaling> =
            (0..self.variables).filter_map(range).map(|r| expansion.scaling(r)).collect();
        let of_chunk = |(number, chunk): (usize, &Chunk)| {
            let masks = masks.map(|all| &all[number][..]);
            self.gram(expansion, &scalings, (chunk, date), &targets[number], masks)
        };
        let grams: Vec<DMatrix<f64>> = self.chunks.par_iter().enumerate().map(of_chunk).collect();
        let coefficients = solve(&grams.into_iter().reduce(|sum, gram| sum + gram)?)?;
        Some(Regression { scalings, coefficients })
    }

    /// Where the policy stops at this date, replaces the cash of going on. Cash is net of the floor.
    pub(crate) fn apply(&self, policy: &Policy, chunk: &Chunk, date: usize, cash: &mut [Lanes]) {
        let mut scratch = vec![Lanes::ZERO; policy.scratch_rows()];
        vectorized!(s => for (tile, cash) in cash.iter_mut().enumerate() {
            let view = self.view(chunk, date, tile);
            let stops = policy.decide(s, date, &view, &mut scratch);
            for part in PARTS {
                let net = view.exercise.load(s, part) - view.floor.load(s, part);
                cash.set(part, stops[part].select(net, cash.load(s, part)));
            }
        });
    }

    /// The range of each state over the paths that a regression takes.
    pub(crate) fn ranges(
        &self,
        chunk: &Chunk,
        date: usize,
        masks: Option<&[Lanes]>,
    ) -> Vec<(f64, f64)> {
        let range = |variable: usize| {
            vectorized!(s => {
                let (mut low, mut high) = (simd::splat(s, f64::MAX), simd::splat(s, f64::MIN));
                for tile in 0..chunk.tiles {
                    let view = self.view(chunk, date, tile);
                    let mask = masks.map_or(view.exercise, |masks| &masks[tile]);
                    for part in PARTS {
                        let (pays, state) = (mask.load(s, part).simd_gt(0.0), view.states[variable].load(s, part));
                        low = low.min(pays.select(state, simd::splat(s, f64::MAX)));
                        high = high.max(pays.select(state, simd::splat(s, f64::MIN)));
                    }
                }
                (low.reduce_min(), high.reduce_max())
            })
        };
        (0..self.variables).map(range).collect()
    }

    /// The lower triangle of the products of the basis functions and, last, the cash.
    fn gram(
        &self,
        expansion: &Expansion,
        scalings: &[Scaling],
        (chunk, date): (&Chunk, usize),
        cash: &[Lanes],
        masks: Option<&[Lanes]>,
    ) -> DMatrix<f64> {
        let size = expansion.functions() + 1;
        let mut values = vec![Lanes::ZERO; size];
        let mut gram = DMatrix::zeros(size, size);
        vectorized!(s => {
            let mut sums = vec![simd::splat(s, 0.0); size * (size + 1) / 2];
            for (tile, cash) in cash.iter().enumerate() {
                let view = self.view(chunk, date, tile);
                expansion.evaluate(s, view.states, scalings, &mut values);
                values[size - 1] = *cash;
                let mask = masks.map_or(view.exercise, |masks| &masks[tile]);
                let mut unvisited = &mut sums[..];
                for i in 0..size {
                    let mut masked = [simd::splat(s, 0.0); PARTS.end];
                    for part in PARTS {
                        masked[part] = simd::only(mask.load(s, part).simd_gt(0.0), values[i].load(s, part));
                    }
                    let of_row;
                    (of_row, unvisited) = unvisited.split_at_mut(i + 1);
                    for (sum, other) in of_row.iter_mut().zip(&values) {
                        for part in PARTS {
                            *sum = masked[part].mul_add(other.load(s, part), *sum);
                        }
                    }
                }
            }
            for ((i, j), sum) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))).zip(&sums) {
                gram[(i, j)] = sum.iter().sum();
            }
        });
        gram
    }
}

/// The least-squares coefficients; `None` if no path pays.
fn solve(gram: &DMatrix<f64>) -> Option<Vec<f64>> {
    let size = gram.nrows() - 1;
    let paths = gram[(0, 0)];
    if paths == 0.0 {
        return None;
    }
    let scale = |i: usize| if gram[(i, i)] > 0.0 { 1.0 / gram[(i, i)].sqrt() } else { 0.0 };
    let scaled =
        DMatrix::from_fn(size, size, |i, j| gram[(i.max(j), i.min(j))] * scale(i) * scale(j));
    let target = DVector::from_fn(size, |i, _| gram[(size, i)] * scale(i));
    let regression = || {
        let svd = scaled.try_svd(true, true, f64::EPSILON, 10_000)?;
        let solution = svd.solve(&target, RANK_TOLERANCE * svd.singular_values.max()).ok()?;
        Some((0..size).map(|i| solution[i] * scale(i)).collect())
    };
    (paths > size as f64).then(regression).flatten().or(Some(vec![gram[(size, 0)] / paths]))
}
