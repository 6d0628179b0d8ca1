//! Digital sequences in a prime base: each output digit is linear in the digits of the index.

use std::sync::Arc;

use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{LANES, Lanes, derive_seed, vectorized};

use crate::MAX_POINTS;

#[derive(Debug)]
pub(crate) struct Axis {
    base: u32,
    /// Enough to resolve 2⁻³², and to count every index.
    digits: usize,
    /// Entry `k × digits + i` is what digit `k` of the index adds to output digit `i`.
    columns: Vec<u32>,
    shift: Vec<u32>,
    /// Where in its last cell a point lies.
    offset: f64,
}

fn primes() -> impl Iterator<Item = u32> {
    (2u32..).filter(|&n| (2..).take_while(|d| d * d <= n).all(|d| !n.is_multiple_of(d)))
}

pub(crate) fn faure(dimension: usize) -> Arc<[Axis]> {
    let base = primes().find(|&prime| prime as usize >= dimension).unwrap_or(2);
    (0..dimension).map(|power| Axis::pascal(base, power as u64)).collect()
}

pub(crate) fn halton(dimension: usize) -> Arc<[Axis]> {
    primes().take(dimension).map(|base| Axis::pascal(base, 0)).collect()
}

impl Axis {
    /// A power of Pascal's matrix: column `k` holds the coefficients of `(x + power)ᵏ`.
    fn pascal(base: u32, power: u64) -> Self {
        let digits = (MAX_POINTS - 1).ilog(base.into()) as usize + 1;
        let mut columns = vec![0; digits * digits];
        columns[0] = 1;
        for k in 1..digits {
            for i in 0..=k {
                let previous = &columns[(k - 1) * digits..];
                let raised = if i > 0 { previous[i - 1] } else { 0 };
                let sum = u64::from(previous[i]) * power + u64::from(raised);
                columns[k * digits + i] = (sum % u64::from(base)) as u32;
            }
        }
        Self { base, digits, columns, shift: vec![0; digits], offset: 0.0 }
    }

    pub(crate) fn base(&self) -> u64 {
        self.base.into()
    }

    /// Multiplied by a random lower-triangular matrix, and given a random digital shift.
    pub(crate) fn scrambled(&self, seed: u64) -> Self {
        let (base, digits) = (self.base(), self.digits);
        let mut draws = 0;
        let mut below = |bound: u64| {
            draws += 1;
            ((u128::from(derive_seed(seed, draws)) * u128::from(bound)) >> 64) as u64
        };
        let mut columns = vec![0; digits * digits];
        for i in 0..digits {
            let row: Vec<u64> =
                (0..=i).map(|j| if j < i { below(base) } else { 1 + below(base - 1) }).collect();
            for (k, column) in self.columns.chunks(digits).enumerate() {
                let sum: u64 = row.iter().zip(column).map(|(a, &b)| a * u64::from(b)).sum();
                columns[k * digits + i] = (sum % base) as u32;
            }
        }
        let shift = (0..digits).map(|_| below(base) as u32).collect();
        Self { base: self.base, digits, columns, shift, offset: 0.5 }
    }

    pub(crate) fn fill(&self, start: u32, row: &mut Lanes) {
        // Fixed sizes let the digit loops unroll for the usual bases.
        match self.digits {
            2 => self.fill_by_vectors::<2>(start, row),
            3 => self.fill_by_vectors::<3>(start, row),
            4 => self.fill_by_vectors::<4>(start, row),
            5 => self.fill_by_vectors::<5>(start, row),
            6 => self.fill_by_vectors::<6>(start, row),
            7 => self.fill_by_vectors::<7>(start, row),
            _ => self.fill_by_counting(start, row),
        }
    }

    /// For a base of at least 24. The digits are doubles, in which all of these sums are exact.
    fn fill_by_vectors<const DIGITS: usize>(&self, start: u32, row: &mut Lanes) {
        let (base, inverse) = (f64::from(self.base), 1.0 / f64::from(self.base));
        let (last, cells) =
            (u64::from(start) + LANES as u64 - 1, self.base().pow(DIGITS as u32) as f64);
        let mut rest = Lanes::from_fn(|lane| f64::from(start) + lane as f64);
        let (mut index, mut used) = ([Lanes::ZERO; DIGITS], 0);
        vectorized!(s => {
            // The half keeps a rounded quotient from falling below a whole number.
            while self.base().pow(used as u32) <= last {
                for part in PARTS {
                    let quotient = rest.load(s, part).mul_add(inverse, 0.5 * inverse).floor();
                    index[used].set(part, quotient.mul_add(-base, rest.load(s, part)));
                    rest.set(part, quotient);
                }
                used += 1;
            }
            let mut cell = [simd::splat(s, 0.0); PARTS.end];
            for i in 0..DIGITS {
                let mut sums = [simd::splat(s, f64::from(self.shift[i])); PARTS.end];
                for (k, digit) in index[..used].iter().enumerate() {
                    let step = f64::from(self.columns[k * DIGITS + i]);
                    for part in PARTS {
                        sums[part] = digit.load(s, part).mul_add(step, sums[part]);
                    }
                }
                for part in PARTS {
                    let quotient = sums[part].mul_add(inverse, 0.5 * inverse).floor();
                    cell[part] = (cell[part] - quotient).mul_add(base, sums[part]);
                }
            }
            for part in PARTS {
                row.set(part, (cell[part] + self.offset) / cells);
            }
        });
    }

    /// A small base has too many digits to multiply out for each point.
    fn fill_by_counting(&self, start: u32, row: &mut Lanes) {
        const MOST: usize = 32;
        let digits = self.digits;
        let base = self.base;
        let (mut index, mut rest) = ([0; MOST], start);
        for digit in &mut index[..digits] {
            (*digit, rest) = (rest % base, rest / base);
        }
        let mut output = [0; MOST];
        for (i, digit) in output[..digits].iter_mut().enumerate() {
            let terms =
                (0..digits).map(|k| u64::from(index[k]) * u64::from(self.columns[k * digits + i]));
            *digit = ((terms.sum::<u64>() + u64::from(self.shift[i])) % self.base()) as u32;
        }
        let cells = self.base().pow(digits as u32) as f64;
        for point in row.iter_mut() {
            let cell = output[..digits]
                .iter()
                .fold(0, |cell, &digit| cell * i64::from(base) + i64::from(digit));
            *point = (cell as f64 + self.offset) / cells;
            // Counting on adds 1, modulo the base, to each index digit that changes.
            for (count, column) in index.iter_mut().zip(self.columns.chunks_exact(digits)) {
                for (digit, step) in output[..digits].iter_mut().zip(column) {
                    *digit = (*digit + step).min((*digit + step).wrapping_sub(base));
                }
                *count += 1;
                if *count < base {
                    break;
                }
                *count = 0;
            }
        }
    }
}
