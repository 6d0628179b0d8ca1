//! A market's table with one future or one quote to a row.

use std::collections::HashSet;

use meanpath_input::{Row, Score, Sheet, normalize};

use super::{Account, Columns, Mixture, Owner, remove_captions};
use crate::files::Tabular;
use crate::{Diagnostic, Node};

pub(crate) struct QuoteTable {
    pub(crate) columns: Columns,
    pub(crate) sheet: Sheet,
    pub(crate) account: Account,
    owner: Owner,
    keys: &'static [&'static str],
    /// More headers under which a column names the asset of each row.
    asset_headers: Vec<&'static str>,
}

/// Whether a header such as "Option Expiration" or "opt. last trade" says when options expire.
fn names_option_expiry(header: &str) -> bool {
    let header = normalize(header);
    header.contains("opt")
        && ["exp", "matur", "last_trad", "ltd"].iter().any(|word| header.contains(word))
}

impl QuoteTable {
    pub(crate) fn read(table: Tabular, keys: &'static [&'static str]) -> Result<Self, Diagnostic> {
        let (account, owner) = (table.account.clone(), table.owner.clone());
        let (columns, mut sheet) = Columns::read(table, keys, &[])?;
        remove_captions(&mut sheet, &account);
        Ok(Self { columns, sheet, account, owner, keys, asset_headers: Vec::new() })
    }

    /// Reads a table whose columns go by many names. `key_of_each` is given its header and its rows.
    pub(crate) fn recognized(
        table: Tabular,
        score: Score,
        keys: &'static [&'static str],
        key_of_each: impl Fn(&Row, &[Row]) -> Vec<Option<&'static str>>,
    ) -> Result<Self, Diagnostic> {
        let (account, owner, flags) = (table.account.clone(), table.owner.clone(), table.flags);
        let mut sheet = table.into_sheet(score, &format!("{}, …", keys[..5].join(", ")))?;
        let found = key_of_each(sheet.header(), sheet.rows());
        let mut columns = Columns::new(&account.name, sheet.header(), &[], &[], flags)?;
        for &key in keys {
            let candidates: Vec<usize> =
                (0..found.len()).filter(|&column| found[column] == Some(key)).collect();
            let what = format!("`{key}`");
            if let Some(column) =
                account.only_column(sheet.header(), &candidates, &what, "remove or rename one")?
            {
                columns.adopt(key, column, &mut sheet);
            }
        }
        columns.settle_dialect(flags, &sheet, &[]);
        remove_captions(&mut sheet, &account);
        Ok(Self { columns, sheet, account, owner, keys, asset_headers: Vec::new() })
    }

    /// Takes a column under one of these headers for that of the assets, unless it names each row's own option.
    pub(crate) fn note_groups_in(&mut self, headers: &[&'static str]) {
        const FEWEST_ROWS_OF_ASSET: usize = 4;
        let (header, rows) = (self.sheet.header(), self.sheet.rows());
        let has_groups = |name: &&str| {
            let column = header.cells().position(|cell| normalize(cell) == *name);
            let values: HashSet<&str> =
                rows.iter().filter_map(|row| Some(row.cell(column?))).collect();
            FEWEST_ROWS_OF_ASSET * values.len() <= rows.len()
        };
        self.asset_headers = headers.iter().copied().filter(has_groups).collect();
    }

    pub(crate) fn require(&self, key: &str) -> Result<(), Diagnostic> {
        self.columns.require(self.sheet.header(), key)
    }

    /// Where no column has a key's own name, reads as that key the one whose header and cells fit.
    pub(crate) fn adopt(
        &mut self,
        key: &'static str,
        fits: impl Fn(&str, &[Row], usize) -> bool,
    ) -> Result<(), Diagnostic> {
        if self.columns.has(key) {
            return Ok(());
        }
        let (header, mut candidates) = (self.sheet.header(), self.columns.extras.clone());
        candidates.retain(|&column| fits(header.cell(column), self.sheet.rows(), column));
        let remedy = format!("name the right one `{key}`");
        if let Some(column) =
            self.account.only_column(header, &candidates, &format!("`{key}`"), &remedy)?
        {
            let name = Account::headers(header, &[column]);
            // The manual gives `expiry` this meaning beside `future`.
            if normalize(header.cell(column)) != "expiry" {
                self.account.report(format_args!("the column {name} is read as `{key}`"));
            }
            self.columns.adopt(key, column, &mut self.sheet);
        }
        Ok(())
    }

    pub(crate) fn adopt_option_expiry(&mut self) -> Result<(), Diagnostic> {
        self.adopt("option_expiry", |header, _, _| names_option_expiry(header))
    }

    /// The rows of its own market, each as a table of keys. The user is told of all else.
    pub(crate) fn into_entries(mut self, mixture: Mixture) -> Result<Vec<Node>, Diagnostic> {
        let (header, spare) = (self.sheet.header().clone(), &self.columns.extras);
        let assets = self.owner.keep_own_rows(
            (&header, &mut self.sheet),
            spare,
            &self.asset_headers,
            mixture,
            &self.account,
        )?;
        let is_used = |column: usize| !spare.contains(&column) || Some(column) == assets;
        self.account.close(
            &self.sheet,
            is_used,
            &format!("those that can be are {}", self.keys.join(", ")),
        );
        self.sheet.rows().iter().map(|row| self.columns.table(row)).collect()
    }
}
