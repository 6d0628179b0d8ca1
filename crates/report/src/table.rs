use std::fmt::Write as _;
use std::io::{self, Write};

use comfy_table::{CellAlignment, presets};
use serde_json::{Map, Value};

use crate::cell::printable;
use crate::{Cell, escape_markdown};

/// Named columns, and rows with a cell for each.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table without rows.
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row; a short one is filled with nulls.
    ///
    /// # Panics
    /// If it has more cells than the table has columns.
    pub fn push(&mut self, mut row: Vec<Cell>) {
        assert!(row.len() <= self.columns.len(), "a row has at most one cell per column");
        row.resize(self.columns.len(), Cell::Null);
        self.rows.push(row);
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The rows.
    pub fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    /// The position of a column.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }

    /// Sets cells of a column by their row numbers. A new column is added last, filled with nulls.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn fill(&mut self, name: &str, cells: impl IntoIterator<Item = (usize, Cell)>) {
        let column = self.column(name).unwrap_or(self.columns.len());
        if column == self.columns.len() {
            self.columns.push(name.into());
            self.rows.iter_mut().for_each(|row| row.push(Cell::Null));
        }
        cells.into_iter().for_each(|(row, cell)| self.rows[row][column] = cell);
    }

    /// Keeps the columns for which `keep(name, has_any_value)` holds.
    pub fn retain_columns(&mut self, keep: impl Fn(&str, bool) -> bool) {
        for column in (0..self.columns.len()).rev() {
            if !keep(&self.columns[column], self.rows.iter().any(|row| row[column] != Cell::Null)) {
                self.columns.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
    }

    /// Writes CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let inert = |text: String| {
            let is_formula = text.trim_start().starts_with(['=', '+', '-', '@'])
                || text.starts_with(['\t', '\r']);
            if is_formula && !text.parse::<f64>().is_ok_and(f64::is_finite) {
                format!("'{text}")
            } else {
                text
            }
        };
        // The writer's own error would hide a closed pipe.
        let unwrapped = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        };
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(self.columns.iter().cloned().map(inert)).map_err(unwrapped)?;
        let mut figure = String::new();
        for row in &self.rows {
            for cell in row {
                let written = if matches!(cell, Cell::Text(_) | Cell::Figure(_)) {
                    writer.write_field(inert(cell.to_string()))
                } else {
                    figure.clear();
                    write!(figure, "{cell}").map_err(io::Error::other)?;
                    writer.write_field(&figure)
                };
                written.map_err(unwrapped)?;
            }
            writer.write_record(None::<&[u8]>).map_err(unwrapped)?;
        }
        writer.flush()
    }

    /// Writes one JSON array of flat objects, a row to a line.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let value = |cell: &Cell| match cell {
            Cell::Null => Value::Null,
            Cell::Bool(value) => (*value).into(),
            Cell::Integer(value) => (*value).into(),
            Cell::Number(value) => (*value).into(),
            Cell::Text(_) | Cell::Figure(_) => cell.to_string().into(),
        };
        write!(out, "[")?;
        for (index, row) in self.rows.iter().enumerate() {
            let object: Map<String, Value> =
                self.columns.iter().cloned().zip(row.iter().map(value)).collect();
            write!(out, "{}\n{}", if index > 0 { "," } else { "" }, Value::Object(object))?;
        }
        writeln!(out, "\n]")?;
        out.flush()
    }

    fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().all(|row| row[column].is_numeric() || row[column] == Cell::Null)
    }

    /// A Markdown table, with numbers to the right.
    pub fn to_markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let rule = (0..self.columns.len())
            .map(|column| if self.is_numeric(column) { "---:" } else { "---" }.into());
        let body = self
            .rows
            .iter()
            .map(|row| row.iter().map(|cell| escape_markdown(&cell.to_string())).collect());
        let header = self.columns.iter().map(|name| escape_markdown(name)).collect();
        [header, rule.collect()].into_iter().chain(body).map(line).collect()
    }

    /// Aligned columns in blocks that are at most `width` wide, each of which starts with the first `labels` columns.
    pub fn to_text_within(&self, width: usize, labels: usize) -> String {
        let needed = |column: usize| {
            let cells = self.rows.iter().map(|row| row[column].to_string().chars().count());
            cells.fold(self.columns[column].chars().count(), usize::max) + 2
        };
        let widths: Vec<usize> = (0..self.columns.len()).map(needed).collect();
        // Labels that would take most of a line are not all repeated.
        let labels = (1..=labels.min(widths.len()))
            .rfind(|&count| widths[..count].iter().sum::<usize>() <= width / 2)
            .unwrap_or(0);
        let (mut blocks, mut next) = (Vec::new(), labels);
        loop {
            let mut used: usize = widths[..labels].iter().sum();
            let fitting = widths[next..].iter().take_while(|&&own| {
                used += own;
                used <= width + 2
            });
            let end = (next + fitting.count().max(1)).min(widths.len());
            let chosen = || (0..labels).chain(next..end);
            let rows = self
                .rows
                .iter()
                .map(|row| chosen().map(|column| row[column].clone()).collect())
                .collect();
            blocks.push(
                Self {
                    columns: chosen().map(|column| self.columns[column].clone()).collect(),
                    rows,
                }
                .to_text(),
            );
            next = end;
            if next == widths.len() {
                return blocks.join("\n");
            }
        }
    }

    /// Aligned columns for a terminal.
    pub fn to_text(&self) -> String {
        let mut table = comfy_table::Table::new();
        table
            .load_style(presets::NOTHING)
            .set_header(self.columns.iter().map(|name| printable(name)));
        table.add_rows(
            self.rows.iter().map(|row| row.iter().map(|cell| printable(&cell.to_string()))),
        );
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((0, 2));
            column.set_cell_alignment(if self.is_numeric(index) {
                CellAlignment::Right
            } else {
                CellAlignment::Left
            });
        }
        table.trim_fmt() + "\n"
    }
}
