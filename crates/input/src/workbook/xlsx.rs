//! Excel's present format, whose cells are streamed.

use std::io::{BufReader, Cursor};

use calamine::{Data, DataRef, Reader, Style};
use quick_xml::events::Event;
use zip::ZipArchive;

use super::allowance::Allowance;
use super::bytes::{Bytes, broken};
use super::cells::{Cells, Mark, mark_of_format};
use super::format::Workbook;
use crate::Error;

pub(super) struct Xlsx<'a> {
    book: calamine::Xlsx<Bytes<'a>>,
    /// A library that writes formulas cannot calculate them. It saves 0, and asks for a calculation.
    awaits_calculation: bool,
}

impl<'a> Xlsx<'a> {
    pub(super) fn open(bytes: &'a [u8], archive: &mut ZipArchive<Bytes>) -> Result<Self, Error> {
        let book = calamine::Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
        Ok(Self { book, awaits_calculation: asks_for_calculation(archive)? })
    }

    fn mark_percentages(
        &mut self,
        name: &str,
        cells: &mut Cells,
        allowance: &mut Allowance,
    ) -> Result<(), Error> {
        let mut reader = self.book.worksheet_cells_reader(name).map_err(broken)?;
        let mark = |style: &Style| mark_of_format(&style.number_format.as_ref()?.format_code);
        let marks: Vec<Option<Mark>> = reader.styles().iter().map(mark).collect();
        if marks.iter().any(Option::is_some) {
            while let Some((row, column, style)) = reader.next_style_id().map_err(broken)? {
                if let Some(&Some(mark)) = marks.get(style) {
                    cells.mark((row, column), mark, allowance)?;
                }
            }
        }
        Ok(())
    }
}

fn asks_for_calculation(archive: &mut ZipArchive<Bytes>) -> Result<bool, Error> {
    let Ok(part) = archive.by_name("xl/workbook.xml") else { return Ok(false) };
    let (mut reader, mut buffer) =
        (quick_xml::Reader::from_reader(BufReader::new(part)), Vec::new());
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(broken)? {
            Event::Start(tag) | Event::Empty(tag) if tag.local_name().as_ref() == "calcPr" => {
                let flag = tag.try_get_attribute("fullCalcOnLoad").map_err(broken)?;
                return Ok(flag.is_some_and(|flag| matches!(&*flag.value, "1" | "true")));
            }
            Event::Eof => return Ok(false),
            _ => {}
        }
    }
}

impl Workbook for Xlsx<'_> {
    fn sheets(&self) -> &[calamine::Sheet] {
        self.book.sheets_metadata()
    }

    fn cells(&mut self, number: usize, allowance: &mut Allowance) -> Result<Cells, Error> {
        let (name, mut cells) = (self.sheets()[number].name.clone(), Cells::default());
        let mut reader = self.book.worksheet_cells_reader(&name).map_err(broken)?;
        while let Some(cell) = reader.next_cell_with_formula().map_err(broken)? {
            let is_stand_in = match &cell.value {
                DataRef::Empty => true,
                DataRef::Float(value) => self.awaits_calculation && *value == 0.0,
                DataRef::DateTime(moment) => self.awaits_calculation && moment.as_f64() == 0.0,
                DataRef::String(text) => self.awaits_calculation && text.is_empty(),
                _ => false,
            };
            if is_stand_in && cell.formula.is_some() {
                cells.mark(cell.pos, Mark::UnsavedFormula, allowance)?;
            } else {
                cells.set(cell.pos, &Data::from(cell.value), allowance)?;
            }
        }
        drop(reader);
        self.mark_percentages(&name, &mut cells, allowance)?;
        cells.merged = self.book.merge_cells_by_sheet_name(&name).map_err(broken)?;
        Ok(cells)
    }

    fn counts_from_1904(&self) -> bool {
        self.book.has_1904_epoch()
    }
}
