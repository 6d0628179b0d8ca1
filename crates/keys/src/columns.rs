//! The known columns of a CSV file, and its cells as nodes.

use std::sync::Arc;

use meanpath_input::{Dialect, Error, Row, Sheet, nearest, normalize};

use crate::Diagnostic;
use crate::node::{Node, Value};
use crate::origin::Origin;
use crate::unreadable;

const MOST_COLUMNS: usize = 1000;

pub struct Columns {
    file: Arc<str>,
    known: Vec<(&'static str, usize)>,
    /// The places of the other columns.
    pub extras: Vec<usize>,
    pub dialect: Dialect,
}

impl Columns {
    /// Reads a file's table. `flags` come before what its cells show.
    pub fn parse(
        text: &str,
        file: &str,
        keys: &[&'static str],
        flags: Dialect,
    ) -> Result<(Self, Sheet), Diagnostic> {
        let sheet = Sheet::parse(text, keys).map_err(|error| match error {
            Error::NoHeader => Diagnostic::about(
                file,
                error.to_string(),
                format!("name the columns in a row above the data: {}, …", keys[..3].join(", ")),
            ),
            _ => unreadable(&Origin::Named(file.into()), &error),
        })?;
        let mut columns = Self::new(file, sheet.header(), keys, flags)?;
        let figures: Vec<usize> = columns
            .known
            .iter()
            .filter(|(key, _)| !matches!(*key, "id" | "asset"))
            .map(|&(_, column)| column)
            .collect();
        columns.dialect = flags.or(sheet.dialect(&figures));
        Ok((columns, sheet))
    }

    pub fn new(
        file: &str,
        header: &Row,
        keys: &[&'static str],
        dialect: Dialect,
    ) -> Result<Self, Diagnostic> {
        let mut columns =
            Self { file: file.into(), known: Vec::new(), extras: Vec::new(), dialect };
        for (column, name) in header.cells().enumerate() {
            let fault = |problem: String, remedy: &str| {
                Err(Diagnostic::new(&columns.origin(header, None), problem, remedy))
            };
            match keys.iter().find(|&&key| key == normalize(name)) {
                _ if column == MOST_COLUMNS => {
                    return fault(
                        format!("there are more than {MOST_COLUMNS} columns"),
                        "remove those that are not needed",
                    );
                }
                Some(key) if columns.has(key) => {
                    return fault(format!("there are two `{key}` columns"), "remove or rename one");
                }
                Some(key) => columns.known.push((key, column)),
                None => columns.extras.push(column),
            }
        }
        Ok(columns)
    }

    pub fn has(&self, key: &str) -> bool {
        self.known.iter().any(|(known, _)| *known == key)
    }

    pub fn require(&self, header: &Row, key: &str) -> Result<(), Diagnostic> {
        if self.has(key) {
            return Ok(());
        }
        let close = header.cells().find(|name| nearest(name, &[key]).is_some());
        let remedy = close.map_or("add it, or rename the column that holds it".into(), |name| {
            format!("did you mean it for {name:?}?")
        });
        Err(Diagnostic::new(
            &self.origin(header, None),
            format!("there is no `{key}` column"),
            remedy,
        ))
    }

    /// More cells than columns means that a delimiter within a cell has moved the rest along.
    pub fn check_width(&self, row: &Row) -> Result<(), Diagnostic> {
        let (cells, columns) = (row.cells().count(), self.known.len() + self.extras.len());
        if cells <= columns {
            return Ok(());
        }
        let problem = format!("the row has {cells} cells and the header has {columns}");
        Err(Diagnostic::new(
            &self.origin(row, None),
            problem,
            "name every column, and put quotes around a cell that has a comma in it",
        ))
    }

    pub fn origin(&self, row: &Row, key: Option<&'static str>) -> Origin {
        Origin::Cell(self.file.clone(), row.line(), key, self.dialect)
    }

    pub fn cell<'a>(&self, row: &'a Row, key: &str) -> &'a str {
        self.known
            .iter()
            .find(|(known, _)| *known == key)
            .map_or("", |&(_, column)| row.cell(column))
    }

    /// `None` for an empty cell.
    pub fn node(&self, row: &Row, key: &'static str) -> Option<Node> {
        let text = Some(self.cell(row, key)).filter(|text| !text.is_empty())?;
        Some(Node { value: Value::Text(text.into()), origin: self.origin(row, Some(key)) })
    }
}
