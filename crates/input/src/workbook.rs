//! Workbooks: `.xlsx`, `.xls` and `.ods`, told apart by their contents.
//!
//! A few bytes can stand for a huge sheet, by compression, by repeats or by a far corner. So the limits
//! are on what a file unpacks to, and are checked before or while it does.

use std::fmt::Display;
use std::io::{self, BufReader, Cursor, Read};

use calamine::{Data, DataRef, Ods, Range, Reader, Xls, XlsOptions, Xlsx};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::row::{Row, Typed};
use crate::{Document, Error};

const MOST_BYTES: u64 = 512_000_000;
/// Counting the empty ones before the last of each row.
const MOST_CELLS: u64 = 20_000_000;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";

type Bytes<'a> = Cursor<&'a [u8]>;

/// Whether these bytes start as a workbook's do.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND)
}

fn broken(error: impl Display) -> Error {
    Error::Workbook(format!("cannot be read: {error}"))
}

/// What is left of the limits.
struct Allowance {
    cells: u64,
    bytes: u64,
}

impl Allowance {
    fn new() -> Self {
        Self { cells: MOST_CELLS, bytes: MOST_BYTES }
    }

    fn spend(&mut self, cells: u64, bytes: u64) -> Result<(), Error> {
        let left = self.cells.checked_sub(cells).zip(self.bytes.checked_sub(bytes));
        let over = || {
            format!(
                "is over the limit of {MOST_CELLS} cells or {} MB, unpacked",
                MOST_BYTES / 1_000_000
            )
        };
        (self.cells, self.bytes) = left.ok_or_else(|| Error::Workbook(over()))?;
        Ok(())
    }
}

/// The sheet of this name, in any case; or every sheet. Not a stable interface.
pub fn read_workbook(bytes: &[u8], sheet: Option<&str>) -> Result<Document, Error> {
    // The reader indexes by what the file says, and a damaged one can make it panic.
    let sheets = std::panic::catch_unwind(|| read_sheets(bytes, sheet))
        .unwrap_or_else(|_| Err(broken("it is damaged")))?;
    let filled = sheets.into_iter().filter(|(_, rows)| !rows.is_empty());
    Ok(Document::Workbook(filled.map(|(name, rows)| (name, without_margin(rows))).collect()))
}

/// Empty columns on the left are no part of a table.
fn without_margin(rows: Vec<Row>) -> Vec<Row> {
    match rows.iter().filter_map(|row| row.cells().position(|cell| !cell.is_empty())).min() {
        None | Some(0) => rows,
        Some(margin) => rows
            .into_iter()
            .map(|row| Row::typed(row.line(), row.to_typed().into_iter().skip(margin)))
            .collect(),
    }
}

fn read_sheets(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<(String, Vec<Row>)>, Error> {
    let mut allowance = Allowance::new();
    if bytes.starts_with(COMPOUND) {
        let mut options = XlsOptions::default();
        options.max_cells = MOST_CELLS as usize;
        let mut book = Xls::new_with_options(Cursor::new(bytes), options).map_err(broken)?;
        return each_sheet(book.sheet_names(), wanted, |name| {
            dense(&book.worksheet_range(name).map_err(broken)?, &mut allowance)
        });
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    check_unpacked_size(&mut archive)?;
    if let Ok(content) = archive.by_name("content.xml") {
        check_repeats(content)?;
        let mut book = Ods::new(Cursor::new(bytes)).map_err(broken)?;
        return each_sheet(book.sheet_names(), wanted, |name| {
            dense(&book.worksheet_range(name).map_err(broken)?, &mut allowance)
        });
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let is_grid = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let names =
        book.sheets_metadata().iter().filter(is_grid).map(|sheet| sheet.name.clone()).collect();
    each_sheet(names, wanted, |name| streamed(&mut book, name, &mut allowance))
}

fn each_sheet(
    names: Vec<String>,
    wanted: Option<&str>,
    mut read: impl FnMut(&str) -> Result<Vec<Row>, Error>,
) -> Result<Vec<(String, Vec<Row>)>, Error> {
    let is_wanted = |name: &&String| {
        wanted.is_none_or(|wanted| name.trim().to_lowercase() == wanted.trim().to_lowercase())
    };
    if let (Some(wanted), None) = (wanted, names.iter().find(is_wanted)) {
        return Err(Error::Workbook(format!("has no sheet {wanted:?}, only {names:?}")));
    }
    names.iter().filter(is_wanted).map(|name| Ok((name.clone(), read(name)?))).collect()
}

/// By unpacking, since the sizes that an archive states may be false.
fn check_unpacked_size(archive: &mut ZipArchive<Bytes>) -> Result<(), Error> {
    let mut allowance = Allowance::new();
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        allowance.spend(0, part.size())?;
        let stated = part.size();
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).map_err(broken)? > stated {
            return Err(broken("a part is larger than it says"));
        }
    }
    Ok(())
}

/// An `.ods` file may repeat a cell or a row a million times, and the reader fills a whole rectangle.
fn check_repeats(content: impl Read) -> Result<(), Error> {
    let number = |tag: &BytesStart, name: &str| {
        let attribute = tag.try_get_attribute(name).ok().flatten();
        attribute
            .and_then(|attribute| attribute.value.trim().parse::<u32>().ok())
            .map_or(1, u64::from)
    };
    let (mut reader, mut buffer) =
        (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
    let (mut allowance, mut rectangle) = (Allowance::new(), (0, 0));
    let (mut rows, mut row_repeats, mut columns, mut cell_repeats) = (0u64, 1, 0u64, 1u64);
    loop {
        buffer.clear();
        let start = reader.buffer_position();
        let event = reader.read_event_into(&mut buffer).map_err(broken)?;
        let length = reader.buffer_position() - start;
        let (is_content, bytes) = match &event {
            Event::Eof => return Ok(()),
            Event::Start(tag) | Event::Empty(tag) => match tag.name().as_ref() {
                "table:table" => {
                    (rows, rectangle) = (0, (0, 0));
                    (false, 0)
                }
                "table:table-row" => {
                    (row_repeats, columns) = (number(tag, "table:number-rows-repeated"), 0);
                    rows += row_repeats;
                    (false, 0)
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    cell_repeats = number(tag, "table:number-columns-repeated");
                    columns += cell_repeats;
                    let has =
                        |name: &str| tag.try_get_attribute(name).is_ok_and(|found| found.is_some());
                    let is_styling = |name: &str| {
                        name.ends_with("style-name")
                            || name.ends_with("-repeated")
                            || name.ends_with("-spanned")
                    };
                    let has_more = tag
                        .attributes()
                        .flatten()
                        .any(|attribute| !is_styling(attribute.key.as_ref()));
                    (
                        has_more && !has("table:content-validation-name")
                            || has("office:value-type"),
                        length,
                    )
                }
                "text:s" => (true, number(tag, "text:c")),
                _ => (false, 0),
            },
            Event::Text(text) => (columns > 0 && !text.trim().is_empty(), length),
            _ => (false, 0),
        };
        if is_content {
            let grown = (rows, columns.max(rectangle.1));
            let added = grown.0.saturating_mul(grown.1).saturating_sub(rectangle.0 * rectangle.1);
            allowance
                .spend(added, bytes.saturating_mul(row_repeats).saturating_mul(cell_repeats))?;
            rectangle = grown;
        }
    }
}

fn typed(data: &Data) -> Typed {
    Typed::Text(match data {
        Data::Int(value) => return Typed::Number(*value as f64),
        Data::Float(value) => return Typed::Number(*value),
        Data::DateTime(moment) if moment.is_datetime() => match moment.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        Data::DateTime(duration) => format!("a duration of {} days", duration.as_f64()),
        other => other.to_string(),
    })
}

fn finish(
    line: u32,
    cells: Vec<Typed>,
    rows: &mut Vec<Row>,
    allowance: &mut Allowance,
) -> Result<(), Error> {
    allowance.spend(cells.len() as u64, 0)?;
    rows.extend(Some(Row::typed(u64::from(line) + 1, cells)).filter(|row| row.width() > 0));
    Ok(())
}

fn counted(data: &Data, allowance: &mut Allowance) -> Result<Typed, Error> {
    let cell = typed(data);
    allowance
        .spend(0, if let Typed::Text(text) = &cell { text.len() as u64 } else { 8 })
        .map(|()| cell)
}

fn dense(range: &Range<Data>, allowance: &mut Allowance) -> Result<Vec<Row>, Error> {
    let mut rows = Vec::new();
    for (line, cells) in (range.start().map_or(0, |start| start.0)..).zip(range.rows()) {
        let width = cells.iter().rposition(|cell| *cell != Data::Empty).map_or(0, |last| last + 1);
        let cells =
            cells[..width].iter().map(|cell| counted(cell, allowance)).collect::<Result<_, _>>()?;
        finish(line, cells, &mut rows, allowance)?;
    }
    Ok(rows)
}

fn streamed(
    book: &mut Xlsx<Bytes>,
    name: &str,
    allowance: &mut Allowance,
) -> Result<Vec<Row>, Error> {
    let mut reader = book.worksheet_cells_reader(name).map_err(broken)?;
    let (mut rows, mut line, mut cells) = (Vec::new(), 0, Vec::new());
    while let Some(cell) = reader.next_cell_with_formula().map_err(broken)? {
        let data = match (cell.value, cell.formula) {
            // As an empty cell it would silently take a default.
            (DataRef::Empty, Some(_)) => Data::String("#FORMULA WITHOUT A SAVED VALUE".into()),
            (DataRef::Empty, None) => continue,
            (value, _) => value.into(),
        };
        if cell.pos.0 != line {
            finish(
                std::mem::replace(&mut line, cell.pos.0),
                std::mem::take(&mut cells),
                &mut rows,
                allowance,
            )?;
        }
        let column = cell.pos.1.min(16_384) as usize;
        cells.resize(cells.len().max(column + 1), Typed::Text(String::new()));
        cells[column] = counted(&data, allowance)?;
    }
    finish(line, cells, &mut rows, allowance).map(|()| rows)
}
