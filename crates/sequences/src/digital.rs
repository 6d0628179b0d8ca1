//! Digital sequences in a prime base: each output digit is linear in the digits of the index.

use std::sync::Arc;

use meanpath_math::{Lanes, derive_seed};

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
            3 => self.fill_digits::<3>(3, start, row),
            4 => self.fill_digits::<4>(4, start, row),
            5 => self.fill_digits::<5>(5, start, row),
            6 => self.fill_digits::<6>(6, start, row),
            digits => self.fill_digits::<32>(digits, start, row),
        }
    }

    #[inline(always)]
    fn fill_digits<const MOST: usize>(&self, digits: usize, start: u32, row: &mut Lanes) {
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
