//! Rank-1 lattice rules.

use std::f64::consts::PI;
use std::ops::Range;

use meanpath_math::{Lanes, derive_seed};

use crate::{Error, MAX_POINTS};

/// The dimensions that the search for a multiplier looks at.
const SEARCHED_DIMENSIONS: usize = 12;

#[derive(Debug)]
pub(crate) struct Rule {
    points: u64,
    vector: Vec<u64>,
}

impl Rule {
    pub(crate) fn new(vector: &[u64], points: u64) -> Result<Self, Error> {
        match points {
            0 => Err(Error::EmptyLattice),
            1..=MAX_POINTS => {
                Ok(Self { points, vector: vector.iter().map(|z| z % points).collect() })
            }
            _ => Err(Error::Length { asked: points, limit: MAX_POINTS }),
        }
    }

    pub(crate) fn korobov(dimension: usize, points: u64) -> Result<Self, Error> {
        Self::new(&[], points)?;
        let powers = |multiplier: u64, dimension: usize| {
            let powers = std::iter::successors(Some(1 % points), |z| Some(z * multiplier % points));
            Self { points, vector: powers.take(dimension).collect() }
        };
        // Each candidate costs a pass over the points, so large rules try fewer.
        let tries = ((1 << 21) / points).clamp(8, 64) as usize;
        let candidates =
            (0..).map(|i| derive_seed(points, i) % points).filter(|&a| gcd(a, points) == 1);
        let merit = |a: u64| (powers(a, dimension.min(SEARCHED_DIMENSIONS)).discrepancy(), a);
        let best = candidates.take(tries).map(merit).min_by(|a, b| a.0.total_cmp(&b.0));
        Ok(powers(best.map_or(1, |(_, multiplier)| multiplier), dimension))
    }

    /// P₂ with falling product weights, up to constants (Sloan and Joe, 1994, chapter 4).
    fn discrepancy(&self) -> f64 {
        let step = 1.0 / self.points as f64;
        let weights: Vec<f64> = (1..=self.vector.len()).map(|j| 0.2 * PI * PI / j as f64).collect();
        let mut residues = vec![0; self.vector.len()];
        let mut sum = 0.0;
        // The points after the middle mirror those before it.
        for _ in 0..self.points / 2 {
            let mut product = 1.0;
            for ((residue, &z), weight) in residues.iter_mut().zip(&self.vector).zip(&weights) {
                *residue = self.advance(*residue, z);
                let x = *residue as i64 as f64 * step;
                product *= 1.0 + weight * (x * x - x + 1.0 / 6.0);
            }
            sum += product - 1.0;
        }
        sum
    }

    fn advance(&self, residue: u64, z: u64) -> u64 {
        (residue + z).min((residue + z).wrapping_sub(self.points))
    }

    pub(crate) fn points(&self) -> u64 {
        self.points
    }

    pub(crate) fn fill(&self, axes: Range<usize>, start: u32, rows: &mut [Lanes]) {
        for (&z, row) in self.vector[axes].iter().zip(rows) {
            let mut residue = u64::from(start) * z % self.points;
            for point in row.iter_mut() {
                *point = residue as i64 as f64 / self.points as f64;
                residue = self.advance(residue, z);
            }
        }
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
