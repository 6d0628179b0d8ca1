use std::sync::Arc;

use meanpath_input::{Dialect, Document, Error, Score, Sheet};

use super::account::Account;
use super::owner::Owner;
use crate::{Diagnostic, Origin, unreadable};

/// A table's file or frame, before its header is known.
#[derive(Clone, Debug)]
pub struct Tabular {
    pub account: Account,
    pub owner: Owner,
    pub flags: Dialect,
    pub(crate) document: Arc<Document>,
}

impl Tabular {
    /// Its whole text, unless it is a workbook or a frame.
    pub(crate) fn text(&self) -> Option<&str> {
        if let Document::Text(text) = &*self.document { Some(text) } else { None }
    }

    /// The table under the header that scores best, if there is one. The user is told nothing.
    pub(crate) fn peek(&self, score: Score) -> Option<Sheet> {
        Document::clone(&self.document).into_sheet(score).ok().map(|(sheet, _)| sheet)
    }

    /// The same, to be read. `wanted` says what a header should name.
    pub fn into_sheet(self, score: Score, wanted: &str) -> Result<Sheet, Diagnostic> {
        let Self { account, document, flags, .. } = self;
        let name = &account.name;
        let (sheet, chosen) =
            Arc::unwrap_or_clone(document).into_sheet(score).map_err(|error| match error {
                Error::NoHeader => Diagnostic::about(
                    name,
                    error.to_string(),
                    format!("name the columns in a row above the data: {wanted}"),
                ),
                Error::OpenQuote(line) => {
                    unreadable(&Origin::Cell(name.clone(), line, None, flags), &error)
                }
                _ => unreadable(&Origin::Named(name.clone()), &error),
            })?;
        if let Some(chosen) = chosen {
            let why = if chosen.is_hidden {
                "no visible sheet has such a table, so the hidden"
            } else {
                "of its sheets,"
            };
            account.report(format_args!(
                "{why} {:?} was read; for another, write {name}#NAME",
                chosen.name
            ));
        }
        Ok(sheet)
    }
}
