//! Rows as an `.xlsx` workbook: numbers as numbers, and text as text, never as a formula.

use std::io::{self, Write};

use meanpath_report::{Cell, Table};
use rust_xlsxwriter::{Workbook, XlsxError};

pub fn write_workbook(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let bytes =
        workbook(table).map_err(|error| io::Error::other(format!("{error} Write CSV instead")))?;
    out.write_all(&bytes)
}

fn workbook(table: &Table) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, table.columns())?.set_freeze_panes(1, 0)?;
    for (line, row) in (1..).zip(table.rows()) {
        for (column, cell) in (0..).zip(row) {
            match (cell, cell.number()) {
                (Cell::Null, _) => continue,
                (Cell::Bool(value), _) => sheet.write_boolean(line, column, *value)?,
                (_, Some(number)) => sheet.write_number(line, column, number)?,
                (text, None) => sheet.write_string(line, column, text.to_string())?,
            };
        }
    }
    workbook.save_to_buffer()
}
