use crate::row::Row;
use crate::sheet::{Score, Sheet, best_header};
use crate::{DecimalMark, Error};

/// What holds a table, before its header is known. Not a stable interface.
#[derive(Clone, Debug)]
pub enum Document {
    /// With a delimiter between its cells.
    Text(String),
    /// Each sheet that is not empty, by its name.
    Workbook(Vec<(String, Vec<Row>)>),
    /// Its column labels, and then its rows, the empty ones too.
    Frame(Vec<Row>),
}

impl Document {
    /// The table whose header scores best; and the name of its sheet, if there was a choice.
    pub fn into_sheet(self, score: Score) -> Result<(Sheet, Option<String>), Error> {
        match self {
            Self::Text(text) => Ok((Sheet::of_text(&text, score)?, None)),
            Self::Frame(rows) => match best_header(&rows, score) {
                (0, _) => Err(Error::NoHeader),
                (_, header) => Ok((Sheet::under(rows, header, Some(DecimalMark::Point)), None)),
            },
            Self::Workbook(sheets) => {
                let is_choice = sheets.len() > 1;
                let scored =
                    sheets.into_iter().map(|(name, rows)| (best_header(&rows, score), name, rows));
                let best = scored.rev().max_by_key(|sheet| sheet.0.0).filter(|sheet| sheet.0.0 > 0);
                let ((_, header), name, rows) = best.ok_or(Error::NoHeader)?;
                Ok((Sheet::under(rows, header, None), is_choice.then_some(name)))
            }
        }
    }
}
