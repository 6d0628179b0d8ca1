use csv::StringRecord;

use crate::words::trim;

/// A cell of a workbook or a data frame, which knows whether it is a number. Not a stable interface.
#[derive(Clone, Debug, PartialEq)]
pub enum Typed {
    /// It is never read through a dialect.
    Number(f64),
    /// Anything else; a date as `2027-01-04`.
    Text(String),
}

/// A row under the header.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    line: u64,
    cells: StringRecord,
    /// The columns that hold numbers, in order, with their values.
    numbers: Vec<(usize, f64)>,
}

impl Row {
    /// A row of these cells, said to start on this line.
    pub fn new(line: u64, cells: &[impl AsRef<str>]) -> Self {
        Self::of_text(line, cells.iter().map(AsRef::as_ref))
    }

    pub(crate) fn of_text<'a>(line: u64, cells: impl Iterator<Item = &'a str> + Clone) -> Self {
        let (bytes, count) =
            cells.clone().fold((0, 0), |(bytes, count), cell| (bytes + cell.len(), count + 1));
        let mut record = StringRecord::with_capacity(bytes, count);
        record.extend(cells.map(clean));
        Self { line, cells: record, numbers: Vec::new() }
    }

    /// A row whose numbers stay numbers. Not a stable interface.
    #[doc(hidden)]
    pub fn typed(line: u64, cells: impl IntoIterator<Item = Typed>) -> Self {
        let mut row = Self { line, cells: StringRecord::new(), numbers: Vec::new() };
        for (column, cell) in cells.into_iter().enumerate() {
            match cell {
                Typed::Number(value) => {
                    row.numbers.extend(value.is_finite().then_some((column, value)));
                    row.cells.push_field(&if value.abs() < 1e21 {
                        format!("{value}")
                    } else {
                        format!("{value:e}")
                    });
                }
                Typed::Text(text) => row.cells.push_field(clean(&text)),
            }
        }
        row
    }

    /// Its cells, as [`typed`](Self::typed) takes them.
    #[doc(hidden)]
    pub fn to_typed(&self) -> Vec<Typed> {
        let cell = |(column, text): (usize, &str)| {
            self.number(column).map_or_else(|| Typed::Text(text.into()), Typed::Number)
        };
        self.cells().enumerate().map(cell).collect()
    }

    /// The line of the file that it starts on, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// A trimmed cell; empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    /// The value of a cell that came as a number, and not as text.
    pub fn number(&self, column: usize) -> Option<f64> {
        let found = self.numbers.binary_search_by_key(&column, |number| number.0);
        found.ok().map(|place| self.numbers[place].1)
    }

    /// Its cells, up to the last that is not empty.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().take(self.width())
    }

    /// How many those are.
    pub fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }
}

/// Without stray spaces, quotes that followed a space, or Excel's `="…"` for text.
fn clean(cell: &str) -> &str {
    let cell = trim(cell);
    let quoted = cell
        .strip_prefix("=\"")
        .or_else(|| cell.strip_prefix('"'))
        .and_then(|rest| rest.strip_suffix('"'));
    quoted.filter(|inner| !inner.contains('"')).map_or(cell, trim)
}
