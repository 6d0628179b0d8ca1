//! Symmetric matrices with three diagonals on each side of the main one, as a cubic spline gives.
//! Solving one takes a time in proportion to its size, where a dense matrix would take the cube of that.

/// The entries of one row from the main diagonal to the right.
pub(super) const WIDTH: usize = 4;

#[derive(Clone)]
pub(super) struct Banded(Vec<[f64; WIDTH]>);

/// The factors `L D Lᵀ` of a positive definite matrix. Each row has an entry of `D`, and then the
/// entries of `L` under that.
pub(super) struct Factors(Vec<[f64; WIDTH]>);

impl Banded {
    pub(super) fn zeros(size: usize) -> Self {
        Self(vec![[0.0; WIDTH]; size])
    }

    /// Adds `weight × v vᵀ`, for a vector `v` that has these `entries` from number `first` on.
    #[inline]
    pub(super) fn add_square<const N: usize>(
        &mut self,
        first: usize,
        entries: &[f64; N],
        weight: f64,
    ) {
        for (row, band) in self.0[first..first + N].iter_mut().enumerate() {
            for column in row..N {
                band[column - row] += weight * entries[row] * entries[column];
            }
        }
    }

    /// Adds a multiple of another matrix of its size.
    pub(super) fn plus(mut self, other: &Self, weight: f64) -> Self {
        let pairs = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        pairs.for_each(|(own, other)| *own += weight * other);
        self
    }

    /// `None` if rounding has left the matrix without a positive pivot.
    pub(super) fn factors(self) -> Option<Factors> {
        let mut rows = self.0;
        for row in 0..rows.len() {
            let band = rows[row];
            if band[0].is_nan() || band[0] <= 0.0 {
                return None;
            }
            for offset in 1..WIDTH.min(rows.len() - row) {
                let multiple = band[offset] / band[0];
                for column in offset..WIDTH {
                    rows[row + offset][column - offset] -= multiple * band[column];
                }
                rows[row][offset] = multiple;
            }
        }
        Some(Factors(rows))
    }
}

impl Factors {
    pub(super) fn pivots(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|band| band[0])
    }

    /// The vector that the matrix takes to `values`.
    pub(super) fn solve(&self, mut values: Vec<f64>) -> Vec<f64> {
        let size = values.len();
        for (row, band) in self.0.iter().enumerate() {
            for offset in 1..WIDTH.min(size - row) {
                values[row + offset] -= band[offset] * values[row];
            }
        }
        for (row, band) in self.0.iter().enumerate().rev() {
            values[row] /= band[0];
            for offset in 1..WIDTH.min(size - row) {
                values[row] -= band[offset] * values[row + offset];
            }
        }
        values
    }

    /// The band of the inverse, by the recurrence of Hutchinson and de Hoog (1985).
    pub(super) fn inverse(&self) -> Banded {
        let size = self.0.len();
        let mut inverse = Banded::zeros(size);
        for (row, band) in self.0.iter().enumerate().rev() {
            let width = WIDTH.min(size - row);
            for offset in (0..width).rev() {
                let term = |inner: usize| band[inner] * inverse.entry(row + inner, row + offset);
                let own = if offset == 0 { 1.0 / band[0] } else { 0.0 };
                inverse.0[row][offset] = own - (1..width).map(term).sum::<f64>();
            }
        }
        inverse
    }
}

impl Banded {
    fn entry(&self, row: usize, column: usize) -> f64 {
        self.0[row.min(column)][row.abs_diff(column)]
    }

    /// `vᵀ M v`, for a vector `v` that has these `entries` from number `first` on.
    pub(super) fn square_of(&self, first: usize, entries: &[f64; WIDTH]) -> f64 {
        let mut sum = 0.0;
        for (row, band) in self.0[first..first + WIDTH].iter().enumerate() {
            let later = entries[row + 1..].iter().zip(&band[1..]).map(|(entry, own)| entry * own);
            sum += entries[row] * (band[0] * entries[row] + 2.0 * later.sum::<f64>());
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn the_factors_agree_with_those_of_a_dense_matrix() {
        let (mut banded, mut dense) = (Banded::zeros(9), DMatrix::<f64>::zeros(9, 9));
        for number in 0..30 {
            let entries =
                [1, 2, 3, 4].map(|place| ((number * number * place + place) as f64).sin());
            banded.add_square(number % 6, &entries, 0.5);
            let mut vector = DVector::zeros(9);
            vector.rows_mut(number % 6, WIDTH).copy_from_slice(&entries);
            dense += 0.5 * &vector * vector.transpose();
        }
        let (factors, inverse) = (banded.factors().unwrap(), dense.clone().try_inverse().unwrap());
        assert!((factors.pivots().product::<f64>() / dense.determinant() - 1.0).abs() < 1e-12);
        let solved = DVector::from_vec(factors.solve(vec![1.0; 9]));
        assert!((solved - &inverse * DVector::repeat(9, 1.0)).amax() < 1e-12);
        let ones = factors.inverse().square_of(2, &[1.0; WIDTH]);
        assert!((ones - inverse.view((2, 2), (WIDTH, WIDTH)).sum()).abs() < 1e-12);
    }
}
