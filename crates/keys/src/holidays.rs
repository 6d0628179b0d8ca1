//! Holidays: dates, or files of them.

use meanpath_input::{Date, Dialect, Error, Row};

use crate::columns::cell_node;
use crate::files::Tabular;
use crate::{Diagnostic, Node, Origin, Value};

pub(crate) fn read(node: &Node) -> Result<Vec<Date>, Diagnostic> {
    let of_item = |item: &Node| match &item.value {
        Value::File(table) => of_file(table),
        _ => item.date().map(|date| vec![date]),
    };
    node.each(of_item).map(|lists| lists.concat())
}

/// The first column of a row that holds a date, in any order of day and month.
pub fn date_column(row: &Row) -> Option<usize> {
    row.cells().position(|cell| {
        matches!(Dialect::default().date(cell), Ok(_) | Err(Error::AmbiguousDate(_)))
    })
}

/// The dates start at the first row that has one, under any header or none. Other columns may name them.
fn of_file(table: &Tabular) -> Result<Vec<Date>, Diagnostic> {
    let score = |rows: &[Row]| {
        date_column(&rows[0]).map_or(0, |_| rows.iter().filter_map(date_column).count())
    };
    let sheet = table.clone().into_sheet(&score, "date")?;
    let (first, column) = (sheet.header(), date_column(sheet.header()).unwrap_or(0));
    let dialect = table.flags.or(sheet.dialect_with_header(&[column]));
    let date = |row: &Row| {
        let origin = || Origin::Cell(table.name.clone(), row.line(), None, dialect);
        cell_node(row, column, origin)
            .ok_or_else(|| {
                Diagnostic::new(&origin(), "the row has no date", "fill it in, or remove the row")
            })?
            .date()
    };
    [first].into_iter().chain(sheet.rows()).filter(|row| row.width() > 0).map(date).collect()
}
