//! Building blocks for the kernels of the other meanpath crates. Not a stable interface.
//!
//! A kernel is a `vectorized!` block that works on [`Vector`]s of eight doubles. The width is the
//! same at every level and no operation mixes lanes, so results do not depend on the level.
//! Everything that a kernel calls must be `#[inline(always)]`, or it is compiled for the baseline.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, LN_2, LOG2_E};
use std::ops::Range;
use std::sync::OnceLock;

pub use fearless_simd::prelude::*;
pub use fearless_simd::{Level, dispatch, f64x8 as Vector, i32x16, mask64x8 as Mask, u32x16};
use fearless_simd::{f32x16, u64x8};

use crate::coefficients::{EXP, LN, NORMAL_QUANTILE, NORMAL_TAIL};
use crate::lanes::{LANES, Lanes};
use crate::quantile::quantile;

/// The numbers in one [`Vector`].
pub const WIDTH: usize = 8;

/// The vectors that make up one [`Lanes`].
pub const PARTS: Range<usize> = 0..LANES / WIDTH;

/// The same in two halves, for a kernel whose sums over a whole row would not fit in the registers of AVX2.
pub const HALVES: [[usize; 2]; 2] = [[0, 1], [2, 3]];

/// Runs a block with the best vector instructions of this processor.
#[doc(hidden)]
#[macro_export]
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {
        $crate::simd::dispatch!($crate::simd::level(), $simd => $body)
    };
}

/// The best level of this processor, unless `MEANPATH_SIMD` caps it at `avx2` or `baseline`.
#[inline]
pub fn level() -> Level {
    static LEVEL: OnceLock<Level> = OnceLock::new();
    *LEVEL.get_or_init(|| {
        let best = Level::new();
        match std::env::var("MEANPATH_SIMD").as_deref() {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Ok("avx2") => best.as_avx2().map_or(best, Level::Avx2),
            Ok("baseline") => Level::baseline(),
            _ => best,
        }
    })
}

#[doc(hidden)]
impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, part: usize) -> Vector<S> {
        Vector::from_slice(simd, &self[part * WIDTH..][..WIDTH])
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, part: usize, value: Vector<S>) {
        value.store_slice(&mut self[part * WIDTH..][..WIDTH]);
    }

    /// The numbers in these lanes.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, lanes: &[usize; WIDTH]) -> Vector<S> {
        let mut values = [0.0; WIDTH];
        for (value, lane) in values.iter_mut().zip(lanes) {
            *value = self[lane % LANES];
        }
        Vector::from_slice(simd, &values)
    }

    /// The inverse of [`gather`](Self::gather).
    #[inline(always)]
    pub fn scatter<S: Simd>(&mut self, lanes: &[usize; WIDTH], values: Vector<S>) {
        for (value, lane) in values.as_slice().iter().zip(lanes) {
            self[lane % LANES] = *value;
        }
    }

    /// Sets parts `2 * half` and `2 * half + 1` from single precision.
    #[inline(always)]
    pub(crate) fn set_half<S: Simd>(&mut self, half: usize, value: f32x16<S>) {
        let (low, high) = value.widen();
        self.set(2 * half, low);
        self.set(2 * half + 1, high);
    }

    /// Sets parts `2 * half` and `2 * half + 1` to `(bits + offset) / 2³²`.
    #[inline(always)]
    pub fn set_fractions<S: Simd>(&mut self, half: usize, bits: u32x16<S>, offset: f64) {
        // In the mantissa of 2²⁰ an integer counts steps of 2⁻³², with no conversion instruction.
        const BASE: f64 = (1 << 20) as f64;
        let (low, high) = bits.widen();
        let offset = offset / (1u64 << 32) as f64;
        self.set(2 * half, ((low | BASE.to_bits()).bitcast::<Vector<S>>() - BASE) + offset);
        self.set(2 * half + 1, ((high | BASE.to_bits()).bitcast::<Vector<S>>() - BASE) + offset);
    }
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Vector<S> {
    Vector::splat(simd, value)
}

/// `value` where `mask` holds, and 0 elsewhere.
#[inline(always)]
pub fn only<S: Simd>(mask: Mask<S>, value: Vector<S>) -> Vector<S> {
    mask.select(value, splat(value.simd, 0.0))
}

/// Horner's rule, highest power first.
#[inline(always)]
pub fn polynomial<S: Simd, const N: usize>(x: Vector<S>, coefficients: &[f64; N]) -> Vector<S> {
    let mut sum = splat(x.simd, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// Odd and even powers in two chains, which halves the latency of a long polynomial.
#[inline(always)]
fn long_polynomial<S: Simd, const N: usize>(x: Vector<S>, coefficients: &[f64; N]) -> Vector<S> {
    const { assert!(N.is_multiple_of(2)) };
    let square = x * x;
    let (mut odd, mut even) = (splat(x.simd, coefficients[0]), splat(x.simd, coefficients[1]));
    for pair in coefficients[2..].chunks_exact(2) {
        odd = odd.mul_add(square, pair[0]);
        even = even.mul_add(square, pair[1]);
    }
    odd.mul_add(x, even)
}

const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// Adding this rounds a small number to an integer, held in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

#[inline(always)]
pub fn exp<S: Simd>(argument: Vector<S>) -> Vector<S> {
    let x = argument.min(709.0);
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let twos = rounded - ROUNDER;
    let r = twos.mul_add(-LN_2_LOW, twos.mul_add(-LN_2_HIGH, x));
    let mantissa = long_polynomial(r, &EXP).mul_add(r * r, r) + 1.0;
    let bits = mantissa.bitcast::<u64x8<S>>() + (rounded.bitcast::<u64x8<S>>() << 52);
    only(x.simd_ge(-700.0), bits.bitcast())
}

#[inline(always)]
pub fn ln<S: Simd>(x: Vector<S>) -> Vector<S> {
    let bits = x.bitcast::<u64x8<S>>() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let twos = ((bits >> 52) | ROUNDER.to_bits()).bitcast::<Vector<S>>() - (ROUNDER + 1023.0);
    let mantissa = ((bits & ((1u64 << 52) - 1)) + FRAC_1_SQRT_2.to_bits()).bitcast::<Vector<S>>();
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let square = s * s;
    twos.mul_add(LN_2, s * polynomial(square, &LN).mul_add(square, 2.0))
}

#[inline(always)]
pub fn normal_pdf<S: Simd>(x: Vector<S>) -> Vector<S> {
    exp(x * x * -0.5) * (0.5 * FRAC_2_SQRT_PI * FRAC_1_SQRT_2)
}

/// `Φ(-|x|)`, accurate relative to its own size.
#[inline(always)]
pub fn normal_tail<S: Simd>(x: Vector<S>) -> Vector<S> {
    let a = x.abs().min(38.0);
    let inverse = splat(x.simd, 1.0) / (a + 4.0);
    long_polynomial(inverse.mul_add(-8.0, 1.0), &NORMAL_TAIL) * inverse * exp(a * a * -0.5)
}

#[inline(always)]
pub fn normal_cdf<S: Simd>(x: Vector<S>) -> Vector<S> {
    let tail = normal_tail(x);
    x.simd_lt(0.0).select(tail, splat(x.simd, 1.0) - tail)
}

/// The change of variable is Giles's ("Approximating the erfinv function", 2011): one polynomial
/// then serves all but one draw in a thousand.
#[inline(always)]
pub fn normal_quantile<S: Simd>(p: Vector<S>) -> Vector<S> {
    let w = central_argument(p);
    let mut z = central_quantile(p, w);
    if w.simd_gt(CENTRAL_EDGE).any_true() {
        mend_tails(p.as_slice(), w.as_slice(), z.as_mut_slice());
    }
    z
}

pub(crate) const CENTRAL_EDGE: f64 = 3.125;

#[inline(always)]
pub(crate) fn central_argument<S: Simd>(p: Vector<S>) -> Vector<S> {
    splat(p.simd, -CENTRAL_EDGE) - ln(p * p.mul_add(-4.0, 4.0))
}

#[inline(always)]
pub(crate) fn central_quantile<S: Simd>(p: Vector<S>, w: Vector<S>) -> Vector<S> {
    long_polynomial(w, &NORMAL_QUANTILE) * p.mul_add(2.0, -1.0)
}

#[cold]
pub(crate) fn mend_tails(p: &[f64], w: &[f64], z: &mut [f64]) {
    for ((&p, &w), z) in p.iter().zip(w).zip(z) {
        if w > CENTRAL_EDGE {
            *z = quantile(p);
        }
    }
}
