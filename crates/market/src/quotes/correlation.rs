use nalgebra::DMatrix;

use crate::checks;
use crate::invalid::Invalid;

const KEY: &str = "market.correlation";
/// A matrix that a program has estimated is symmetric only to its last bits.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(untagged))]
pub(crate) enum Correlation {
    EveryPair(f64),
    Matrix(Vec<Vec<f64>>),
}

impl Correlation {
    /// Row-major loadings `L` with `L Lᵀ` equal to the matrix, the strongest factor first.
    ///
    /// They come from eigenvectors, because Cholesky fails on a singular matrix.
    pub(crate) fn loadings(&self, assets: usize) -> Result<Vec<f64>, Invalid> {
        let eigen = self.matrix(assets)?.symmetric_eigen();
        let smallest = eigen.eigenvalues.min();
        if smallest < -1e-10 {
            let problem = format!(
                "the correlation matrix is not positive semi-definite: its eigenvalue \
                 {smallest:.3e} would give some portfolio a negative variance"
            );
            let remedy = match self {
                Self::EveryPair(_) => {
                    format!("with {assets} assets, give at least -1/{}", assets - 1)
                }
                Self::Matrix(_) => "move the correlations toward 0 until they agree".into(),
            };
            return Err(Invalid::new(KEY, problem, remedy));
        }
        let mut order: Vec<usize> = (0..assets).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let loading = |asset: usize, factor: usize| {
            eigen.eigenvectors[(asset, factor)] * eigen.eigenvalues[factor].max(0.0).sqrt()
        };
        Ok((0..assets * assets).map(|i| loading(i / assets, order[i % assets])).collect())
    }

    fn matrix(&self, assets: usize) -> Result<DMatrix<f64>, Invalid> {
        let rows = match self {
            Self::EveryPair(value) => {
                let value = checks::within(KEY, *value, -1.0, 1.0)?;
                return Ok(DMatrix::from_fn(
                    assets,
                    assets,
                    |i, j| if i == j { 1.0 } else { value },
                ));
            }
            Self::Matrix(rows) => rows,
        };
        if rows.len() != assets || rows.iter().any(|row| row.len() != assets) {
            let problem = format!("the correlation matrix is not {assets} by {assets}");
            return Err(Invalid::new(KEY, problem, "give one row and one column for each spot"));
        }
        for (i, j) in (0..assets * assets).map(|k| (k / assets, k % assets)) {
            let value = rows[i][j];
            if value.is_nan() || value.abs() > 1.0 + ROUNDING {
                checks::within(KEY, value, -1.0, 1.0)?;
            }
            let expected = if i == j { 1.0 } else { rows[j][i] };
            if (value - expected).abs() > ROUNDING {
                let problem = format!("row {}, column {} is {value}, not {expected}", i + 1, j + 1);
                return Err(Invalid::new(
                    KEY,
                    problem,
                    "make it symmetric, with 1 on the diagonal",
                ));
            }
        }
        Ok(DMatrix::from_fn(assets, assets, |i, j| rows[i][j]))
    }
}
