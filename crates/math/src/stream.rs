use fearless_simd::{f32x16, i32x16, prelude::*, u32x16, u64x8};

use crate::coefficients::{COSINE, SINE};
use crate::simd::Vector;
use crate::single::{minus_twice_ln, polynomial};
use crate::{Lanes, vectorized};

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// The output function of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline(always)]
fn mix(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The seed of child number `index`. Children of any seeds, 0 included, are unrelated, so nested
/// calls address a draw without generating the ones before it.
#[inline(always)]
pub fn derive_seed(seed: u64, index: u64) -> u64 {
    mix(mix(seed.wrapping_add(GOLDEN_GAMMA)).wrapping_add(index.wrapping_mul(GOLDEN_GAMMA)))
}

/// Eight xoshiro256++ generators (Blackman and Vigna, 2021) that run side by side.
///
/// Their states are consecutive outputs of SplitMix64, four to a generator.
#[derive(Clone, Debug)]
pub struct Stream {
    state: [[u64; 8]; 4],
}

impl Stream {
    /// The stream of this seed. Seeding costs about as much as a hundred draws.
    pub fn new(seed: u64) -> Self {
        let mut state = [[0; 8]; 4];
        vectorized!(_ => for (word, lanes) in state.iter_mut().enumerate() {
            for (lane, value) in lanes.iter_mut().enumerate() {
                let position = (4 * lane + word + 1) as u64;
                *value = mix(seed.wrapping_add(position.wrapping_mul(GOLDEN_GAMMA)));
            }
        });
        Self { state }
    }

    /// Fills the rows with uniform draws: midpoints of 2³² equal cells, so never 0 or 1.
    pub fn fill_uniform(&mut self, rows: &mut [Lanes]) {
        vectorized!(s => {
            let mut generator = Generator::load(s, &self.state);
            for row in rows {
                row.set_fractions(0, generator.next(), 0.5);
                row.set_fractions(1, generator.next(), 0.5);
            }
            generator.store(&mut self.state);
        });
    }

    /// Fills the rows with standard normal draws.
    ///
    /// The Box–Muller transform runs in single precision on 31-bit uniforms. A draw is rounded by
    /// about 1e-7, and none lies beyond 6.66 standard deviations.
    pub fn fill_normal(&mut self, rows: &mut [Lanes]) {
        // Short passes keep the pipeline full and the state in registers. Between them a row holds
        // its own radii and angles, first as bits.
        const BATCH: usize = 32;
        vectorized!(s => {
            let mut generator = Generator::load(s, &self.state);
            for batch in rows.chunks_mut(BATCH) {
                for row in batch.iter_mut() {
                    row.set(0, generator.next().bitcast::<Vector<_>>());
                    row.set(1, generator.next().bitcast::<Vector<_>>());
                }
                for row in batch.iter_mut() {
                    row.set(0, squared_radius(row.load(s, 0).bitcast()).bitcast::<Vector<_>>());
                }
                for row in batch {
                    let radius = row.load(s, 0).bitcast::<f32x16<_>>().sqrt();
                    let (cosine, sine) = direction(row.load(s, 1).bitcast());
                    row.set_half(0, radius * cosine);
                    row.set_half(1, radius * sine);
                }
            }
            generator.store(&mut self.state);
        });
    }
}

struct Generator<S: Simd>([u64x8<S>; 4]);

impl<S: Simd> Generator<S> {
    #[inline(always)]
    fn load(simd: S, [a, b, c, d]: &[[u64; 8]; 4]) -> Self {
        Self([
            (*a).simd_into(simd),
            (*b).simd_into(simd),
            (*c).simd_into(simd),
            (*d).simd_into(simd),
        ])
    }

    #[inline(always)]
    fn store(&self, state: &mut [[u64; 8]; 4]) {
        for (word, saved) in self.0.iter().zip(state) {
            word.store_array(saved);
        }
    }

    #[inline(always)]
    fn next(&mut self) -> u32x16<S> {
        let [a, b, c, d] = self.0;
        let output = rotate_left(a + d, 23) + a;
        let (ca, db) = (c ^ a, d ^ b);
        self.0 = [a ^ db, b ^ ca, ca ^ (b << 17), rotate_left(db, 45)];
        output.bitcast()
    }
}

#[inline(always)]
fn rotate_left<S: Simd>(x: u64x8<S>, bits: u32) -> u64x8<S> {
    (x << bits) | (x >> (64 - bits))
}

/// `-2 ln(u)` for `u = (k + ½) / 2³¹`, with `k` the top 31 bits.
#[inline(always)]
fn squared_radius<S: Simd>(bits: u32x16<S>) -> f32x16<S> {
    minus_twice_ln(f32x16::float_from((bits >> 1).bitcast::<i32x16<S>>()) + 0.5, 31)
}

/// A uniform point on the right half of the unit circle, which the lowest bit may mirror.
#[inline(always)]
fn direction<S: Simd>(bits: u32x16<S>) -> (f32x16<S>, f32x16<S>) {
    let x = f32x16::float_from(bits.bitcast::<i32x16<S>>()) * (1.0 / (1u64 << 32) as f32);
    let square = x * x;
    let cosine = polynomial(square, &COSINE).bitcast::<u32x16<S>>() ^ (bits << 31);
    (cosine.bitcast(), polynomial(square, &SINE) * x)
}
