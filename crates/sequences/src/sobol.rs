//! Sobol points, a tile at a time.
//!
//! A point is linear in the bits of its index, so a tile is its first point XOR the first tile.

use std::sync::Arc;

use meanpath_math::simd::{Simd, SimdBase, SimdInt, u32x16};
use meanpath_math::{LANES, Lanes, derive_seed, vectorized};

/// `data/extract.py` describes the layout.
static DIRECTION_NUMBERS: &[u8] = include_bytes!("../data/joe-kuo-21201.bin");

/// All bits are stored reversed, the most significant digit lowest, as scrambling wants them.
#[derive(Debug)]
pub(crate) struct Axis {
    directions: [u32; 32],
    first_tile: [u32; LANES],
}

impl Axis {
    fn new(directions: [u32; 32]) -> Self {
        let mut axis =
            Self { directions: directions.map(u32::reverse_bits), first_tile: [0; LANES] };
        axis.first_tile = std::array::from_fn(|index| axis.point(index as u32));
        axis
    }

    #[inline(always)]
    fn point(&self, index: u32) -> u32 {
        let (mut gray, mut point) = (index ^ (index >> 1), 0);
        while gray != 0 {
            point ^= self.directions[gray.trailing_zeros() as usize];
            gray &= gray - 1;
        }
        point
    }

    #[inline(always)]
    fn half_tile<S: Simd>(&self, simd: S, half: usize) -> u32x16<S> {
        u32x16::from_slice(simd, &self.first_tile[16 * half..][..16])
    }
}

/// Reads only as much of the table as the dimension needs.
pub(crate) fn axes(dimension: usize) -> Arc<[Axis]> {
    let mut position = 0;
    let mut read = |width: usize| {
        let bytes = DIRECTION_NUMBERS[position / 8..].iter().take(4);
        let word = bytes.rev().fold(0, |word, &byte| word << 8 | u32::from(byte));
        let value = (word >> (position % 8)) & ((1 << width) - 1);
        position += width;
        value
    };
    let later = (1..dimension).map(|_| {
        let polynomial = read(19);
        let degree = polynomial.ilog2() as usize;
        let mut v = [0; 32];
        for k in 0..32 {
            v[k] = if k < degree {
                (read(k) << 1 | 1) << (31 - k)
            } else {
                let taps = (1..=degree).map(|lag| (polynomial >> (degree - lag) & 1) * v[k - lag]);
                taps.fold(v[k - degree] >> degree, |sum, tap| sum ^ tap)
            };
        }
        v
    });
    [std::array::from_fn(|k| 1 << (31 - k))].into_iter().chain(later).map(Axis::new).collect()
}

pub(crate) fn fill(axes: &[Axis], start: u32, rows: &mut [Lanes]) {
    vectorized!(s => for (axis, row) in axes.iter().zip(rows) {
        let first = axis.point(start);
        for half in 0..2 {
            row.set_fractions(half, (axis.half_tile(s, half) ^ first).reverse_bits(), 0.0);
        }
    });
}

pub(crate) fn fill_scrambled(
    axes: &[Axis],
    first_axis: usize,
    seed: u64,
    start: u32,
    rows: &mut [Lanes],
) {
    vectorized!(s => for (j, (axis, row)) in axes.iter().zip(rows).enumerate() {
        let (first, key) = (axis.point(start), derive_seed(seed, (first_axis + j) as u64));
        for half in 0..2 {
            let digits = scramble(axis.half_tile(s, half) ^ first, key);
            row.set_fractions(half, digits.reverse_bits(), 0.5);
        }
    });
}

/// Owen's nested scrambling by a hash, after Laine and Karras (2011).
///
/// Sums and products carry only upward, so each digit is flipped by a function of the key and the
/// digits before it. Adding half of the key makes every point exactly uniform.
#[inline(always)]
fn scramble<S: Simd>(mut x: u32x16<S>, key: u64) -> u32x16<S> {
    let (sum, product) = (key as u32, (key >> 32) as u32);
    x ^= x * 0x6a09_e666;
    x += sum;
    x *= product | 1;
    x ^= x * 0xbb67_ae86;
    x += product.rotate_left(16);
    x ^ (x * 0x3c6e_f372)
}
