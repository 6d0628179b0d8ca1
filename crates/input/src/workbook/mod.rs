//! Workbooks: `.xlsx`, `.xls` and `.ods`, told apart by their contents, and read as they show on screen.

mod allowance;
mod bytes;
mod cells;
mod damage;
mod format;
mod ods;
mod xls;
mod xlsx;

use std::io::Cursor;

use calamine::{SheetType, SheetVisible};
use zip::ZipArchive;

use self::allowance::{Allowance, check_unpacked_size};
use self::bytes::broken;
pub use self::cells::UNSAVED_FORMULA;
use self::format::Workbook;
use crate::document::Worksheet;
use crate::{Document, Error};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";

/// Whether these bytes start as a workbook's do.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND)
}

/// The sheet of this name, in any case; or every sheet. Not a stable interface.
pub fn read_workbook(bytes: &[u8], sheet: Option<&str>) -> Result<Document, Error> {
    damage::catch(|| read_sheets(&mut *open(bytes)?, sheet)).map(Document::Workbook)
}

fn open(bytes: &[u8]) -> Result<Box<dyn Workbook + '_>, Error> {
    if bytes.starts_with(COMPOUND) {
        return Ok(Box::new(xls::Xls::open(bytes)?));
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    check_unpacked_size(&mut archive)?;
    if let Ok(content) = archive.by_name("content.xml") {
        return Ok(Box::new(ods::Ods::open(bytes, content)?));
    }
    Ok(Box::new(xlsx::Xlsx::open(bytes, &mut archive)?))
}

fn read_sheets(book: &mut dyn Workbook, wanted: Option<&str>) -> Result<Vec<Worksheet>, Error> {
    let mut sheets: Vec<(usize, calamine::Sheet)> =
        book.sheets().iter().cloned().enumerate().collect();
    sheets.retain(|(_, sheet)| sheet.typ == SheetType::WorkSheet);
    if let Some(wanted) = wanted {
        let names: Vec<String> = sheets.iter().map(|(_, sheet)| sheet.name.clone()).collect();
        sheets
            .retain(|(_, sheet)| sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase());
        if sheets.is_empty() {
            return Err(Error::Workbook(format!("has no sheet {wanted:?}, only {names:?}")));
        }
    }
    let (mut allowance, mut filled) = (Allowance::new(), Vec::new());
    for (number, sheet) in sheets {
        let rows = book.cells(number, &mut allowance)?.into_rows(&mut allowance)?;
        if !rows.is_empty() {
            filled.push(Worksheet {
                name: sheet.name,
                // A sheet that is asked for by name is no surprise.
                is_hidden: sheet.visible != SheetVisible::Visible && wanted.is_none(),
                counts_from_1904: book.counts_from_1904(),
                rows,
            });
        }
    }
    Ok(filled)
}
