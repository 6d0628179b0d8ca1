use csv::{ReaderBuilder, StringRecord};

use crate::words::trim;
use crate::{DecimalMark, Dialect, Error, normalize};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The header is looked for among this many rows.
const HEADER_ROWS: usize = 50;

/// A row under the header.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    line: u64,
    cells: StringRecord,
}

impl Row {
    /// A row of these cells, said to start on this line.
    pub fn new(line: u64, cells: &[impl AsRef<str>]) -> Self {
        Self { line, cells: cells.iter().map(|cell| clean(cell.as_ref())).collect() }
    }

    /// The line of the file that it starts on, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// A trimmed cell; empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    /// Its cells, up to the last that is not empty.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        let width = (0..self.cells.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1);
        self.cells.iter().take(width)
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

/// A table in a text file, whatever its delimiter, and whatever stands above its header.
#[derive(Clone, Debug, PartialEq)]
pub struct Sheet {
    header: Row,
    rows: Vec<Row>,
    delimiter: u8,
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, Row)> {
    let reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let rows = reader.into_records().flatten().map(move |record| {
        let (byte, line) = record
            .position()
            .map_or((0, 1), |position| (position.byte() as usize, position.line()));
        // The reader's position is before any blank lines that it skipped.
        let blank = text.as_bytes()[byte..].iter().take_while(|byte| matches!(byte, b'\n' | b'\r'));
        let line = line + blank.filter(|&&byte| byte == b'\n').count() as u64;
        (byte, Row::new(line, &record.iter().collect::<Vec<_>>()))
    });
    rows.filter(|(_, row)| row.cells().next().is_some())
}

impl Sheet {
    /// Reads a table with commas, semicolons, tabs or bars between its cells. The header is the
    /// early row that names the most of `columns`, as [`normalize`] spells them. Empty rows are skipped.
    pub fn parse(text: &str, columns: &[&str]) -> Result<Self, Error> {
        let mut best = (0, b',', 0);
        for delimiter in DELIMITERS {
            for (index, (_, row)) in records(text, delimiter).take(HEADER_ROWS).enumerate() {
                let known =
                    row.cells().filter(|cell| columns.contains(&normalize(cell).as_str())).count();
                if known > best.0 {
                    best = (known, delimiter, index);
                }
            }
        }
        let (known, delimiter, index) = best;
        let mut last = (0, 1);
        let mut rows = records(text, delimiter).skip(index).map(|(byte, row)| {
            last = (byte, row.line);
            row
        });
        let header = rows.next().filter(|_| known > 0).ok_or(Error::NoHeader)?;
        let rows: Vec<Row> = rows.collect();
        let tail = &text.as_bytes()[last.0..];
        if tail.iter().filter(|&&byte| byte == b'"').count() % 2 == 1
            && tail.trim_ascii().contains(&b'\n')
        {
            return Err(Error::OpenQuote(last.1));
        }
        Ok(Self { header, rows, delimiter })
    }

    /// The header.
    pub fn header(&self) -> &Row {
        &self.header
    }

    /// The rows under it.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The rows, to keep.
    pub fn into_rows(self) -> Vec<Row> {
        self.rows
    }

    /// What the cells of these columns settle. Where none shows a decimal mark, a file with commas
    /// between its cells has decimal points.
    pub fn dialect(&self, columns: &[usize]) -> Dialect {
        let cells = self.rows.iter().flat_map(|row| columns.iter().map(|&column| row.cell(column)));
        Dialect::shown_by(cells, (self.delimiter == b',').then_some(DecimalMark::Point))
    }
}
