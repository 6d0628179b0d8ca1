//! Whose table it is. One file may hold the rows of several assets, and a market takes only its own.

use std::sync::Arc;

use meanpath_input::{Row, Sheet, normalize};

use super::{Account, Weight};
use crate::{Diagnostic, Origin};

/// What other systems call the `asset` column.
pub const ASSET_HEADERS: [&str; 5] = ["product", "commodity", "underlying", "root", "market"];

/// The market that names a table.
#[derive(Clone, Debug, Default)]
pub struct Owner {
    /// Empty if it has none.
    pub name: Arc<str>,
    /// The names of every market in its file.
    pub markets: Arc<[String]>,
    /// Whether the name was given as the table's `asset`.
    pub(super) is_explicit: bool,
}

/// What becomes of a table of several assets, none of which is its owner.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mixture {
    Refused,
    /// Its rows make sense together, so all are read.
    Reported,
}

/// The values of a column, each once, as they are first spelt.
fn distinct(rows: &[Row], column: usize) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    let cells = rows.iter().map(|row| row.cell(column));
    cells
        .filter(|cell| !cell.is_empty() && seen.insert(normalize(cell)))
        .map(String::from)
        .collect()
}

impl Owner {
    pub fn new(name: &str, markets: Arc<[String]>) -> Self {
        Self { name: name.into(), markets, is_explicit: false }
    }

    pub fn is(&self, name: &str) -> bool {
        !self.name.is_empty() && normalize(name) == normalize(&self.name)
    }

    pub fn is_another_market(&self, name: &str) -> bool {
        !self.is(name) && self.markets.iter().any(|other| normalize(other) == normalize(name))
    }

    /// The column that says whose each row is: `asset`, or one with the owner's name in it, or one under
    /// a usual header that sorts the rows into groups.
    fn asset_column(
        &self,
        (header, rows): (&Row, &[Row]),
        spare: &[usize],
        more_headers: &[&str],
    ) -> Option<usize> {
        let is_headed =
            |column: usize, names: &[&str]| names.contains(&&*normalize(header.cell(column)));
        let names_owner = |column: usize| rows.iter().any(|row| self.is(row.cell(column)));
        let has_groups = |column: usize| {
            (is_headed(column, &ASSET_HEADERS) || is_headed(column, more_headers))
                && (2..rows.len()).contains(&distinct(rows, column).len())
        };
        let find =
            |test: &dyn Fn(usize) -> bool| spare.iter().copied().find(|&column| test(column));
        find(&|column| is_headed(column, &["asset"])).or(find(&names_owner)).or(find(&has_groups))
    }

    /// Removes the rows of other assets, and returns the column that told them apart. It is one of those
    /// that are `spare`, under this `header`.
    pub(crate) fn keep_own_rows(
        &self,
        (header, sheet): (&Row, &mut Sheet),
        spare: &[usize],
        more_headers: &[&str],
        mixture: Mixture,
        account: &Account,
    ) -> Result<Option<usize>, Diagnostic> {
        let refusal = |line: u64, problem: String, remedy: &str| {
            let origin = Origin::Cell(account.name.clone(), line, None, Default::default());
            Err(Diagnostic::new(&origin, problem, remedy))
        };
        let Some(column) = self.asset_column((header, sheet.rows()), spare, more_headers) else {
            if self.is_explicit {
                let problem = format!("no column names the asset {:?}", self.name);
                return refusal(
                    header.line(),
                    problem,
                    "add an `asset` column, or leave `asset` out",
                );
            }
            return Ok(None);
        };
        let assets = distinct(sheet.rows(), column);
        let found = format!(
            "the column {} has {}",
            Account::headers(header, &[column]),
            Account::list(assets.iter().map(|asset| format!("{asset:?}")))
        );
        if assets.iter().any(|asset| self.is(asset)) {
            let nameless = sheet.rows().iter().find(|row| row.cell(column).is_empty());
            if let Some(row) = nameless.filter(|_| assets.len() > 1 && mixture == Mixture::Refused)
            {
                return refusal(
                    row.line(),
                    format!("the row names no asset, and {found}"),
                    "fill it in",
                );
            }
            let others = sheet
                .remove_rows(|row| !(self.is(row.cell(column)) || row.cell(column).is_empty()));
            let weight = if self.is_explicit { Weight::Note } else { Weight::Warning };
            account.rows_not_read(&others, weight, &format!("the asset is not {:?}", self.name));
            return Ok(Some(column));
        }
        let remedy =
            "choose the rows by { file = \"…\", asset = \"…\" } in place of the file's name";
        let is_foreign =
            self.is_explicit || assets.iter().any(|asset| self.is_another_market(asset));
        let owner =
            if self.name.is_empty() { "one market".into() } else { format!("{:?}", self.name) };
        if is_foreign || assets.len() > 1 && mixture == Mixture::Refused {
            return refusal(
                header.line(),
                format!("the table is for {owner}, and {found}"),
                remedy,
            );
        }
        if assets.len() > 1 || assets.len() == 1 && !self.name.is_empty() {
            account.report(format_args!("{found}, and every row is read for {owner}; {remedy}"));
        }
        Ok(Some(column))
    }
}
