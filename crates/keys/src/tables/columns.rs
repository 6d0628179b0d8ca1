//! The known columns of a table, and its cells as nodes.

use std::sync::Arc;

use meanpath_input::{Dialect, Error, Row, Sheet, nearest, normalize};

use crate::Diagnostic;
use crate::files::Tabular;
use crate::node::{Node, Value};
use crate::origin::Origin;

const MOST_COLUMNS: usize = 1000;
/// These hold names, which say nothing of how numbers are written.
const LABELS: [&str; 5] = ["id", "asset", "name", "future", "side"];
/// These hold dates, so a number as large as a spreadsheet's day number is one.
const DATES: [&str; 9] = [
    "date",
    "expiry",
    "option_expiry",
    "roll",
    "payment",
    "first_fixing",
    "last_fixing",
    "averaging_start",
    "holidays",
];

/// A key, and the header of the column that is read as it.
pub type Renamed = (&'static str, String);

pub struct Columns {
    file: Arc<str>,
    known: Vec<(&'static str, usize)>,
    width: usize,
    /// The places of the other columns.
    pub extras: Vec<usize>,
    pub dialect: Dialect,
}

/// Whether a cell holds a date, in any order of day and month.
pub fn is_date(cell: &str) -> bool {
    matches!(Dialect::default().date(cell), Ok(_) | Err(Error::AmbiguousDate(_)))
}

/// The first column of a row that does.
pub fn date_column(row: &Row) -> Option<usize> {
    row.cells().position(is_date)
}

/// A cell as a value; `None` if it is empty.
pub fn cell_node(row: &Row, column: usize, origin: impl FnOnce() -> Origin) -> Option<Node> {
    let value = match (row.number(column), row.cell(column)) {
        (Some(_), shown) if shown.ends_with('%') => Value::Text(shown.into()),
        (Some(whole), _) if whole.fract() == 0.0 && whole.abs() < 9e15 => {
            Value::Integer(whole as i64)
        }
        (Some(number), _) => Value::Float(number),
        (None, "") => return None,
        (None, text) => Value::Text(text.into()),
    };
    Some(Node { value, origin: origin() })
}

impl Columns {
    /// Reads the table whose header names the most keys. Its flags come before what its cells show.
    pub fn read(
        table: Tabular,
        keys: &[&'static str],
        renamed: &[Renamed],
    ) -> Result<(Self, Sheet), Diagnostic> {
        let (file, flags) = (table.account.name.clone(), table.flags);
        let headers: Vec<String> = renamed.iter().map(|(_, header)| normalize(header)).collect();
        let names: Vec<&str> =
            keys.iter().copied().chain(headers.iter().map(String::as_str)).collect();
        let mut sheet = table.into_sheet(
            &|rows| Sheet::names_among(&rows[0], &names),
            &format!("{}, …", keys[..3].join(", ")),
        )?;
        let mut columns = Self::new(&file, sheet.header(), keys, renamed, flags)?;
        sheet.read_day_numbers(
            &DATES.iter().filter_map(|key| columns.place(key)).collect::<Vec<_>>(),
        );
        columns.settle_dialect(flags, &sheet, &[]);
        Ok((columns, sheet))
    }

    /// Takes the dialect that its known columns and any `others` show, where `flags` give none.
    pub fn settle_dialect(&mut self, flags: Dialect, sheet: &Sheet, others: &[usize]) {
        let known =
            self.known.iter().filter(|(key, _)| !LABELS.contains(key)).map(|&(_, column)| column);
        self.dialect =
            flags.or(sheet.dialect(&known.chain(others.iter().copied()).collect::<Vec<_>>()));
    }

    pub fn new(
        file: &str,
        header: &Row,
        keys: &[&'static str],
        renamed: &[Renamed],
        dialect: Dialect,
    ) -> Result<Self, Diagnostic> {
        let mut columns = Self {
            file: file.into(),
            known: Vec::new(),
            width: header.width(),
            extras: Vec::new(),
            dialect,
        };
        for (column, name) in header.cells().enumerate() {
            let fault = |problem: String, remedy: &str| {
                Err(Diagnostic::new(&columns.origin(header, None), problem, remedy))
            };
            let name = normalize(name);
            let by_flag =
                renamed.iter().find(|(_, header)| normalize(header) == name).map(|(key, _)| key);
            // A column that has a key's own name gives way to one that is read as that key.
            let by_name = || {
                keys.iter()
                    .find(|&&key| key == name && renamed.iter().all(|(taken, _)| *taken != key))
            };
            match by_flag.or_else(by_name) {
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
        if let Some((key, name)) = renamed.iter().find(|(key, _)| !columns.has(key)) {
            let names: Vec<&str> = header.cells().take(40).collect();
            return Err(Diagnostic::about(
                format!("--column {key}={name}"),
                format!("{file} has no column {name:?} left to read"),
                format!("its columns are: {}", names.join(", ")),
            ));
        }
        Ok(columns)
    }

    /// Also reads this column as a key, while it is still carried through.
    pub fn also_read(&mut self, key: &'static str, column: usize) {
        self.known.push((key, column));
    }

    /// Reads as a key a column that has another name.
    pub(crate) fn adopt(&mut self, key: &'static str, column: usize, sheet: &mut Sheet) {
        self.known.push((key, column));
        self.extras.retain(|&extra| extra != column);
        if DATES.contains(&key) {
            sheet.read_day_numbers(&[column]);
        }
        self.dialect = self.dialect.or(sheet.dialect(&[column]));
    }

    pub fn place(&self, key: &str) -> Option<usize> {
        self.known.iter().find(|(known, _)| *known == key).map(|&(_, column)| column)
    }

    pub fn has(&self, key: &str) -> bool {
        self.place(key).is_some()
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
        let (cells, columns) = (row.width(), self.width);
        if cells <= columns {
            return Ok(());
        }
        let problem = format!("the row has {cells} cells and the header has {columns}");
        Err(Diagnostic::new(
            &self.origin(row, None),
            problem,
            "name every column, and put quotes around a cell that has a comma or a semicolon in it",
        ))
    }

    pub fn origin(&self, row: &Row, key: Option<&'static str>) -> Origin {
        Origin::Cell(self.file.clone(), row.line(), key.map(Into::into), self.dialect)
    }

    /// Whether a column is read as none of the known keys.
    pub fn is_only_carried(&self, column: usize) -> bool {
        self.known.iter().all(|known| known.1 != column)
    }

    /// The cell of a column that is not among the known ones, and that messages call `name`.
    pub fn other_node(&self, row: &Row, column: usize, name: &str) -> Option<Node> {
        cell_node(row, column, || {
            Origin::Cell(self.file.clone(), row.line(), Some(name.to_owned().into()), self.dialect)
        })
    }

    pub fn cell<'a>(&self, row: &'a Row, key: &str) -> &'a str {
        self.place(key).map_or("", |column| row.cell(column))
    }

    /// `None` for an empty cell.
    pub fn node(&self, row: &Row, key: &'static str) -> Option<Node> {
        cell_node(row, self.place(key)?, || self.origin(row, Some(key)))
    }

    /// The known cells of a row that are filled, as a table.
    pub(crate) fn table(&self, row: &Row) -> Result<Node, Diagnostic> {
        self.check_width(row)?;
        let entry = |&(key, _): &(&'static str, usize)| {
            self.node(row, key).map(|node| (key.into(), node.origin.clone(), node))
        };
        Ok(Node {
            value: Value::Table(self.known.iter().filter_map(entry).collect()),
            origin: self.origin(row, None),
        })
    }
}
