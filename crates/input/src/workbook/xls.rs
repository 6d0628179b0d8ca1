//! Excel's format until 2003. The reader gives no number formats, so those come from the file's records,
//! which Microsoft's [MS-XLS] describes.
//!
//! [MS-XLS]: https://learn.microsoft.com/en-us/openspecs/office_file_formats/ms-xls/

use std::collections::HashMap;
use std::io::{Cursor, Read};

use calamine::{Reader, XlsOptions};

use super::allowance::{Allowance, MOST_CELLS};
use super::bytes::{Bytes, broken};
use super::cells::{Cells, Mark, mark_of_format};
use super::format::Workbook;
use crate::Error;

// The kinds of record.
const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const SHEET: u16 = 0x0085;
const SEVERAL_SHORT_NUMBERS: u16 = 0x00BD;
const STYLE: u16 = 0x00E0;
const CALCULATED_BY: u16 = 0x01C1;
const NUMBER: u16 = 0x0203;
const SHORT_NUMBER: u16 = 0x027E;
const NUMBER_FORMAT: u16 = 0x041E;
const BEGINNING: u16 = 0x0809;

const BUILT_IN_PERCENT_FORMATS: [u16; 2] = [9, 10];

pub(super) struct Xls<'a> {
    book: calamine::Xls<Bytes<'a>>,
    stream: Vec<u8>,
    /// Where each sheet's records start.
    sheet_offsets: Vec<usize>,
    marks_of_styles: Vec<Option<Mark>>,
    /// A spreadsheet program signs its calculation. A library saves 0 or nothing for each formula.
    was_calculated: bool,
}

/// The kind and the body of each record of one sheet, or of the workbook itself, without its charts.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut depth = 0usize;
    std::iter::from_fn(move || {
        loop {
            let (kind, length) = (word(stream, 0)?, usize::from(word(stream, 2)?));
            let body;
            (body, stream) = stream[4..].split_at_checked(length)?;
            match kind {
                BEGINNING => depth += 1,
                END if depth <= 1 => return None,
                END => depth -= 1,
                _ if depth <= 1 => return Some((kind, body)),
                _ => {}
            }
        }
    })
}

fn word(bytes: &[u8], offset: usize) -> Option<u16> {
    bytes.get(offset..)?.first_chunk().map(|&pair| u16::from_le_bytes(pair))
}

/// The text of a number format. Only its ASCII letters matter.
fn format_text(body: &[u8], is_unicode: bool) -> Option<String> {
    let is_wide = is_unicode && body.get(4)? & 1 == 1;
    let letters = body.get(if is_unicode { 5 } else { 3 }..)?.chunks(if is_wide { 2 } else { 1 });
    Some(
        letters.map(|bytes| if let [low] | [low, 0] = *bytes { low.into() } else { '?' }).collect(),
    )
}

impl<'a> Xls<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut options = XlsOptions::default();
        options.max_cells = MOST_CELLS as usize;
        let book = calamine::Xls::new_with_options(Cursor::new(bytes), options).map_err(broken)?;
        let mut container = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(broken)?;
        // Excel 95 has another name for the stream, and no Unicode.
        let is_unicode = container.is_stream("Workbook");
        let mut stream = Vec::new();
        container
            .open_stream(if is_unicode { "Workbook" } else { "Book" })
            .and_then(|part| part.take(bytes.len() as u64).read_to_end(&mut stream))
            .map_err(broken)?;
        let bodies = |wanted: u16| {
            records(&stream).filter(move |(kind, _)| *kind == wanted).map(|own| own.1)
        };
        let own_formats: HashMap<u16, String> = bodies(NUMBER_FORMAT)
            .filter_map(|body| word(body, 0).zip(format_text(body, is_unicode)))
            .collect();
        let mark = |format: u16| match own_formats.get(&format) {
            Some(text) => mark_of_format(text),
            None => BUILT_IN_PERCENT_FORMATS.contains(&format).then_some(Mark::Percentage),
        };
        let offset = |body: &[u8]| body.first_chunk().map_or(0, |&own| u32::from_le_bytes(own));
        let was_calculated = bodies(CALCULATED_BY).next().is_some();
        Ok(Self {
            book,
            sheet_offsets: bodies(SHEET).map(|body| offset(body) as usize).collect(),
            marks_of_styles: bodies(STYLE).map(|body| word(body, 2).and_then(mark)).collect(),
            was_calculated,
            stream,
        })
    }

    /// The columns of a record's cells that have a mark. Each cell's style stands before its value.
    fn marks(&self, kind: u16, body: &[u8]) -> Vec<(u32, Mark)> {
        const FIRST_STYLE: usize = 4;
        const SHORT_CELL: usize = 6;
        let Some(first) = word(body, 2).map(u32::from) else { return Vec::new() };
        let count = match (kind, body.get(6..14)) {
            // The value is 0, or empty text.
            (FORMULA, Some([0, 0, 0, 0, 0, 0, 0, 0] | [3, .., 0xFF, 0xFF]))
                if !self.was_calculated =>
            {
                return vec![(first, Mark::UnsavedFormula)];
            }
            (FORMULA | NUMBER | SHORT_NUMBER, _) => 1,
            (SEVERAL_SHORT_NUMBERS, _) => (body.len() - FIRST_STYLE) / SHORT_CELL,
            _ => 0,
        };
        let marked = |cell: usize| {
            let style = word(body, FIRST_STYLE + SHORT_CELL * cell)?;
            Some((first + cell as u32, (*self.marks_of_styles.get(usize::from(style))?)?))
        };
        (0..count).filter_map(marked).collect()
    }
}

impl Workbook for Xls<'_> {
    fn sheets(&self) -> &[calamine::Sheet] {
        self.book.sheets_metadata()
    }

    fn cells(&mut self, number: usize, allowance: &mut Allowance) -> Result<Cells, Error> {
        let name = self.sheets()[number].name.clone();
        let range = self.book.worksheet_range(&name).map_err(broken)?;
        let mut cells = Cells::of_range(&range, allowance)?;
        cells.merged = self.book.merge_cells_by_sheet_name(&name).map_err(broken)?;
        let own = self.sheet_offsets.get(number).and_then(|&offset| self.stream.get(offset..));
        for (kind, body) in records(own.unwrap_or_default()) {
            for (column, mark) in self.marks(kind, body) {
                cells.mark((word(body, 0).map_or(0, u32::from), column), mark, allowance)?;
            }
        }
        Ok(cells)
    }

    fn counts_from_1904(&self) -> bool {
        self.book.has_1904_epoch()
    }
}
