//! From correlations in each form that they are given in, to checked pairs of assets.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::keys::{AssetQuotes, Quotes};
use super::shared::{Correlated, Correlation, is_same_name};
use crate::checks;
use crate::invalid::Invalid;

const KEY: &str = "market.correlation";
pub(crate) const BY_NAME_KEY: &str = "market.correlations";
/// A matrix that a program has estimated is symmetric only to its last bits.
const ROUNDING: f64 = 1e-12;
/// An eigenvalue may be this far below 0 by rounding.
pub(crate) const LEAST_EIGENVALUE: f64 = -1e-10;

impl Quotes {
    /// Lists the correlation of every pair that has one. Those of named assets may leave pairs out.
    pub(crate) fn tidy_correlations(&mut self) -> Result<(), Invalid> {
        let names: Vec<String> =
            (0..self.assets.len()).map(|number| self.name_of(number)).collect();
        let are_named = self.assets.iter().all(|asset| asset.name.is_some());
        self.pairs = match (&self.assets[..], &self.correlation) {
            _ if !self.correlations.is_empty() && (!are_named || self.correlation.is_some()) => {
                let problem = "`correlations` is for named assets, and in place of `correlation`";
                return Err(Invalid::new(
                    BY_NAME_KEY,
                    problem,
                    "give each asset a [markets.NAME] table, or give only `correlation`",
                ));
            }
            ([AssetQuotes { futures: Some(_), .. }], Some(_)) => {
                let problem = "`correlation` does not go with `futures`: that of futures is set by `decorrelation`";
                return Err(Invalid::new(KEY, problem, "remove one of the two"));
            }
            ([_], Some(_)) => return Err(checks::no_effect(KEY, "with one asset")),
            (_, None) if are_named => {
                return numbered(&self.correlations, &names).map(|pairs| self.pairs = pairs);
            }
            ([_], None) => Vec::new(),
            (_, given) => checks::required(KEY, given.as_ref(), "0.5")?.pairs(&names)?,
        };
        Ok(())
    }

    /// What a message calls the asset with this number.
    pub(crate) fn name_of(&self, asset: usize) -> String {
        match &self.assets[asset].name {
            Some(name) => name.to_string(),
            None if self.assets.len() == 1 => "the asset".into(),
            None => format!("asset {}", asset + 1),
        }
    }
}

/// The correlations by the numbers of their assets among `names`; refused unless they can all hold at once.
pub(crate) fn numbered(
    given: &[Correlated<Arc<str>>],
    names: &[String],
) -> Result<Vec<Correlated<usize>>, Invalid> {
    let mut matrix = DMatrix::from_element(names.len(), names.len(), f64::NAN);
    let mut pairs = Vec::with_capacity(given.len());
    for Correlated { assets: [first, second], value } in given {
        let refusal = |problem: &str, remedy: &str| {
            Invalid::new(
                BY_NAME_KEY,
                format!("the correlation of {first} and {second} {problem}"),
                remedy,
            )
        };
        let number = |name: &str| {
            let unknown = || {
                refusal(
                    &format!("names no asset {name:?}"),
                    &format!("use one of: {}", names.join(", ")),
                )
            };
            names.iter().position(|own| is_same_name(own, name)).ok_or_else(unknown)
        };
        let (row, column) = (number(first)?, number(second)?);
        if !(-1.0..=1.0).contains(value) {
            return Err(refusal(
                &format!("is {value}"),
                "give a number from -1 to 1, such as 0.9 for 90%",
            ));
        }
        if row == column || !matrix[(row, column)].is_nan() {
            return Err(refusal(
                "is given twice, or is of one asset with itself",
                "give each pair once, in either order",
            ));
        }
        (matrix[(row, column)], matrix[(column, row)]) = (*value, *value);
        pairs.push(Correlated { assets: [row.min(column), row.max(column)], value: *value });
    }
    matrix.fill_diagonal(1.0);
    for group in complete_groups(&matrix) {
        check_consistent(
            BY_NAME_KEY,
            &matrix,
            group,
            names,
            "move them toward 0 until they agree",
        )?;
    }
    pairs.sort_by_key(|pair| pair.assets);
    Ok(pairs)
}

/// For each asset, as many others as have all their correlations with it and with each other. A contract checks its
/// own assets again, so a group that is missed here still prices nothing.
fn complete_groups(matrix: &DMatrix<f64>) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for start in 0..matrix.nrows() {
        let mut group = vec![start];
        for other in (0..matrix.nrows()).filter(|&other| other != start) {
            if group.iter().all(|&member| !matrix[(member, other)].is_nan()) {
                group.push(other);
            }
        }
        group.sort_unstable();
        if group.len() > 2 && !groups.contains(&group) {
            groups.push(group);
        }
    }
    groups
}

/// Refuses the correlations of a group unless they are positive semi-definite, and names the members that are at fault.
pub(crate) fn check_consistent(
    key: &str,
    matrix: &DMatrix<f64>,
    mut group: Vec<usize>,
    names: &[String],
    remedy: &str,
) -> Result<(), Invalid> {
    let smallest = |group: &[usize]| {
        matrix.select_rows(group).select_columns(group).symmetric_eigenvalues().min()
    };
    if smallest(&group) >= LEAST_EIGENVALUE {
        return Ok(());
    }
    // A member is left out if the others conflict without it.
    for member in group.clone().into_iter().rev() {
        let others: Vec<usize> = group.iter().copied().filter(|&other| other != member).collect();
        if smallest(&others) < LEAST_EIGENVALUE {
            group = others;
        }
    }
    let at_fault: Vec<&str> = group.iter().map(|&member| names[member].as_str()).collect();
    let problem = format!(
        "the correlations among {} are not positive semi-definite: their eigenvalue {:.3e} would give some \
         portfolio a negative variance",
        at_fault.join(", "),
        smallest(&group)
    );
    Err(Invalid::new(key, problem, remedy))
}

impl Correlation {
    fn pairs(&self, names: &[String]) -> Result<Vec<Correlated<usize>>, Invalid> {
        let (count, matrix) = (names.len(), self.matrix(names.len())?);
        let remedy = match self {
            Self::EveryPair(_) => format!("with {count} assets, give at least -1/{}", count - 1),
            Self::Matrix(_) => "move the correlations toward 0 until they agree".into(),
        };
        check_consistent(KEY, &matrix, (0..count).collect(), names, &remedy)?;
        let all =
            (0..count).flat_map(|first| (first + 1..count).map(move |second| [first, second]));
        Ok(all
            .map(|[first, second]| Correlated {
                assets: [first, second],
                value: matrix[(second, first)],
            })
            .collect())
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
