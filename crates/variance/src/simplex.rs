use meanpath_math::simd::{PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use crate::Error;

/// Groups of `D + 1` standard normals with pairwise correlation `-1 / D`.
///
/// Projects `D` independent normals on the vertices of a regular simplex (Park and Choe, 2016).
/// `D = 1` is antithetic sampling. A group is one sample: average it before taking a variance.
///
/// ```
/// let group = meanpath_variance::Simplex::new(2)?.group(&[0.3, -1.1]);
/// assert!(group.iter().sum::<f64>().abs() < 1e-15);
/// # Ok::<(), meanpath_variance::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simplex {
    dimension: usize,
}

impl Simplex {
    /// The largest `D`.
    pub const MAX_DIMENSION: usize = 10_000;

    /// The simplex in `D` dimensions.
    pub fn new(dimension: usize) -> Result<Self, Error> {
        match dimension {
            1..=Self::MAX_DIMENSION => Ok(Self { dimension }),
            _ => Err(Error::SimplexDimension(dimension)),
        }
    }

    /// `D`: the independent normals that a group takes. It has one more member.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// A member is `pull` × the sum of the earlier ones + `std_dev` × a fresh normal. These are
    /// Helmert's vertices, which need no matrix and so cost the same at any `D`.
    fn pull_and_std_dev(&self, member: usize) -> (f64, f64) {
        let (size, left) = ((self.dimension + 1) as f64, (self.dimension + 1 - member) as f64);
        (-1.0 / left, (size / (size - 1.0) * (left - 1.0) / left).sqrt())
    }

    /// The group made from `D` independent normals.
    ///
    /// # Panics
    /// If there are not `D` of them.
    pub fn group(&self, normals: &[f64]) -> Vec<f64> {
        assert_eq!(normals.len(), self.dimension, "a group takes one normal per dimension");
        let mut sum = 0.0;
        let member = |(index, normal): (usize, &f64)| {
            let (pull, std_dev) = self.pull_and_std_dev(index);
            let value = pull * sum + std_dev * normal;
            sum += value;
            value
        };
        normals.iter().chain(&[0.0]).enumerate().map(member).collect()
    }

    /// Turns a tile of fresh normals into member number `member` of its groups.
    ///
    /// Call it for members 0 to `D` in order, with the same `sums`. The last member takes no fresh
    /// normals: its tile is overwritten.
    ///
    /// # Panics
    /// If `member` is above `D`, or `sums` is not as long as the tile.
    pub fn next_member(&self, member: usize, tile: &mut [Lanes], sums: &mut [Lanes]) {
        assert!(member <= self.dimension && sums.len() == tile.len());
        if member == 0 {
            return sums.copy_from_slice(tile);
        }
        let (pull, std_dev) = self.pull_and_std_dev(member);
        vectorized!(s => for (row, sum) in tile.iter_mut().zip(sums) {
            for part in PARTS {
                let value = sum.load(s, part).mul_add(pull, row.load(s, part) * std_dev);
                row.set(part, value);
                sum.set(part, sum.load(s, part) + value);
            }
        });
    }
}
