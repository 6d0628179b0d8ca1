//! Tables from Python, with numbers as numbers; and the files that a call has read.

use std::collections::HashMap;
use std::path::PathBuf;

use meanpath_input::{Dialect, Document, Row, Typed};
use meanpath_keys::files::{Files, Limit, Tabular};
use meanpath_keys::{Weight, keyword};
use pyo3::prelude::*;

use crate::faults::{bad_input, named};

/// The bytes of the files that a worker would otherwise need, by their paths.
pub type Sent = HashMap<PathBuf, Vec<u8>>;
/// The decimal mark and the order of dates.
pub type Marks = (Option<String>, Option<String>);
/// What the user is to be told, each with whether it is a warning.
pub type Notices = Vec<(bool, String)>;
/// A line's number and its cells.
pub type Line = (u64, Vec<Plain>);

#[derive(FromPyObject, IntoPyObject)]
pub enum Plain {
    Text(String),
    Number(f64),
    /// A tuple of one number.
    Percentage((f64,)),
}

pub fn row((line, cells): Line) -> Row {
    let typed = |cell: Plain| match cell {
        Plain::Text(text) => Typed::Text(text),
        Plain::Number(number) => Typed::Number(number),
        Plain::Percentage((number,)) => Typed::Percentage(number),
    };
    Row::typed(line, cells.into_iter().map(typed))
}

pub fn line(row: &Row) -> Line {
    let plain = |cell: Typed| match cell {
        Typed::Text(text) => Plain::Text(text),
        Typed::Number(number) => Plain::Number(number),
        Typed::Percentage(number) => Plain::Percentage((number,)),
    };
    (row.line(), row.to_typed().into_iter().map(plain).collect())
}

pub fn dialect((decimal, date_order): &Marks) -> PyResult<Dialect> {
    let mut dialect = Dialect::default();
    dialect.decimal = decimal
        .as_ref()
        .map(|text| keyword(text, &named("decimal")))
        .transpose()
        .map_err(bad_input)?;
    dialect.date_order = date_order
        .as_ref()
        .map(|text| keyword(text, &named("date_order")))
        .transpose()
        .map_err(bad_input)?;
    Ok(dialect)
}

pub fn marks(dialect: Dialect) -> Marks {
    (
        dialect.decimal.map(|mark| mark.to_string()),
        dialect.date_order.map(|order| order.to_string()),
    )
}

pub fn files(flags: Dialect, encoding: Option<String>, sent: Option<Sent>) -> PyResult<Files> {
    Files::new(flags, encoding, sent.into_iter().flatten().collect()).map_err(bad_input)
}

pub fn notices(files: &Files) -> Notices {
    let notices = files.take_notices().into_iter();
    notices.map(|notice| (notice.weight == Weight::Warning, notice.text)).collect()
}

pub fn sent(files: &Files) -> Sent {
    files.contents().into_iter().collect()
}

/// A data frame or a series. Its column labels are line 1.
pub fn frame(object: &Bound<'_, PyAny>, name: &str, files: &Files) -> PyResult<Tabular> {
    let lines: Vec<Vec<Plain>> =
        object.py().import("meanpath._frames")?.call_method1("lines", (object, name))?.extract()?;
    Ok(files.given(name, Document::Frame((1..).zip(lines).map(row).collect())))
}

/// A file by its path, or a frame by this name.
pub fn table(source: &Bound<'_, PyAny>, name: &str, files: &Files) -> PyResult<Tabular> {
    match source.extract::<PathBuf>() {
        Ok(path) => source.py().detach(|| files.table(&path, Limit::Csv)).map_err(bad_input),
        Err(_) => frame(source, name, files),
    }
}
