//! OpenDocument. The reader fills whole rectangles and gives only values, so the content is surveyed first:
//! for its size, since a cell or a row may be repeated a million times, and for what the values leave out.

use std::collections::HashMap;
use std::io::{BufReader, Cursor, Read};

use calamine::{Dimensions, Reader};
use quick_xml::events::{BytesStart, Event};

use super::allowance::Allowance;
use super::bytes::{Bytes, broken};
use super::cells::{Cells, Mark};
use super::format::Workbook;
use crate::Error;

pub(super) struct Ods<'a> {
    book: calamine::Ods<Bytes<'a>>,
    /// By the name of their sheet.
    findings: HashMap<String, Findings>,
}

#[derive(Default)]
struct Findings {
    merged: Vec<Dimensions>,
    marks: Vec<(Dimensions, Mark)>,
}

/// A walk through the content.
struct Survey {
    allowance: Allowance,
    findings: HashMap<String, Findings>,
    sheet: String,
    /// The rows and columns so far, with those of the present cell.
    rows: u64,
    columns: u64,
    row_repeats: u64,
    cell_repeats: u64,
    /// The rows and columns that hold the sheet's content so far.
    rectangle: (u64, u64),
    /// Whether the present cell's formula is marked as unsaved, until it turns out to show a result.
    is_in_doubt: bool,
    /// The present cell, if it is a plain number.
    number: Option<Dimensions>,
    /// The place among the sheet's merges of the last that started in each column.
    last_merges: HashMap<u64, usize>,
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    tag.try_get_attribute(name).ok().flatten().map(|found| found.value.trim().into())
}

fn count(tag: &BytesStart, name: &str) -> u64 {
    attribute(tag, name).and_then(|text| text.parse::<u32>().ok()).map_or(1, u64::from)
}

fn has_content(cell: &BytesStart) -> bool {
    let is_styling = |name: &str| {
        ["style-name", "-repeated", "-spanned"].iter().any(|ending| name.ends_with(ending))
    };
    let has = |name: &str| attribute(cell, name).is_some();
    let has_more = cell.attributes().flatten().any(|own| !is_styling(own.key.as_ref()));
    has_more && !has("table:content-validation-name")
        || has("office:value-type")
        || has("table:formula")
}

impl Survey {
    fn of(content: impl Read) -> Result<HashMap<String, Findings>, Error> {
        let (mut reader, mut buffer) =
            (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
        let mut survey = Self {
            allowance: Allowance::new(),
            findings: HashMap::new(),
            sheet: String::new(),
            rows: 0,
            columns: 0,
            row_repeats: 1,
            cell_repeats: 1,
            rectangle: (0, 0),
            is_in_doubt: false,
            number: None,
            last_merges: HashMap::new(),
        };
        loop {
            buffer.clear();
            let start = reader.buffer_position();
            let event = reader.read_event_into(&mut buffer).map_err(broken)?;
            let length = reader.buffer_position() - start;
            match &event {
                Event::Eof => return Ok(survey.findings),
                Event::Start(tag) | Event::Empty(tag) => survey.open(tag, length)?,
                Event::Text(text) if survey.columns > 0 && !text.trim().is_empty() => {
                    survey.spend(length)?;
                    let in_points = survey.number.take_if(|_| text.trim_end().ends_with('%'));
                    survey.found().marks.extend(in_points.map(|cell| (cell, Mark::Points)));
                }
                _ => {}
            }
        }
    }

    fn open(&mut self, tag: &BytesStart, length: u64) -> Result<(), Error> {
        match tag.name().as_ref() {
            "table:table" => {
                let name = attribute(tag, "table:name").unwrap_or_default();
                self.sheet = quick_xml::escape::unescape(&name).map_err(broken)?.into();
                (self.rows, self.rectangle, self.is_in_doubt) = (0, (0, 0), false);
                self.last_merges.clear();
            }
            "table:table-row" => {
                (self.row_repeats, self.columns) = (count(tag, "table:number-rows-repeated"), 0);
                self.rows += self.row_repeats;
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.cell_repeats = count(tag, "table:number-columns-repeated");
                self.columns += self.cell_repeats;
                (self.is_in_doubt, self.number) = (false, None);
                if has_content(tag) && self.row_repeats * self.cell_repeats > 0 && self.rows > 0 {
                    self.spend(length)?;
                    self.look_at_cell(tag);
                }
            }
            // A program that has calculated a formula also writes what it shows, even if that is nothing.
            "text:p" if std::mem::take(&mut self.is_in_doubt) => drop(self.found().marks.pop()),
            "office:annotation" => self.number = None,
            "text:s" => self.spend(count(tag, "text:c"))?,
            _ => {}
        }
        Ok(())
    }

    fn found(&mut self) -> &mut Findings {
        self.findings.entry(self.sheet.clone()).or_default()
    }

    fn look_at_cell(&mut self, tag: &BytesStart) {
        let (top, left) = (self.rows - self.row_repeats, self.columns - self.cell_repeats);
        let area = |rows: u64, columns: u64| {
            let last = |first: u64, count: u64| (first + count.max(1) - 1).min(u32::MAX.into());
            Dimensions::new(
                (top as u32, left as u32),
                (last(top, rows) as u32, last(left, columns) as u32),
            )
        };
        let own = area(self.row_repeats, self.cell_repeats);
        let spans = ["table:number-rows-spanned", "table:number-columns-spanned"];
        let [rows, columns] = spans.map(|name| count(tag, name));
        // pandas writes spans that run on over the next value, which is then not marked as covered.
        if tag.name().as_ref() == "table:table-cell"
            && let Some(place) = self.last_merges.remove(&left)
            && let Some(earlier) = self.found().merged.get_mut(place)
        {
            earlier.end.0 = earlier.end.0.min(own.start.0.saturating_sub(1));
        }
        if rows > 1 || columns > 1 {
            let place = self.found().merged.len();
            self.last_merges.insert(left, place);
            let merged = area(rows.max(self.row_repeats), columns);
            self.found().merged.push(merged);
        }
        match attribute(tag, "office:value-type").as_deref() {
            Some("percentage") => self.found().marks.push((own, Mark::Percentage)),
            Some("float") => self.number = Some(own),
            _ => {}
        }
        let values = ["value", "date-value", "string-value", "boolean-value", "time-value"];
        let is_saved = |name: &&str| {
            attribute(tag, &format!("office:{name}"))
                .is_some_and(|value| !value.is_empty() && value.parse() != Ok(0.0))
        };
        if attribute(tag, "table:formula").is_some() && !values.iter().any(is_saved) {
            self.found().marks.push((own, Mark::UnsavedFormula));
            self.is_in_doubt = true;
        }
    }

    /// Counts some bytes of content in the present cell, and the cells that it adds to the rectangle.
    fn spend(&mut self, bytes: u64) -> Result<(), Error> {
        let grown = (self.rows, self.columns.max(self.rectangle.1));
        let before = self.rectangle.0 * self.rectangle.1;
        self.allowance.spend(
            grown.0.saturating_mul(grown.1).saturating_sub(before),
            bytes.saturating_mul(self.row_repeats).saturating_mul(self.cell_repeats),
        )?;
        self.rectangle = grown;
        Ok(())
    }
}

impl<'a> Ods<'a> {
    pub(super) fn open(bytes: &'a [u8], content: impl Read) -> Result<Self, Error> {
        let findings = Survey::of(content)?;
        Ok(Self { book: calamine::Ods::new(Cursor::new(bytes)).map_err(broken)?, findings })
    }
}

impl Workbook for Ods<'_> {
    fn sheets(&self) -> &[calamine::Sheet] {
        self.book.sheets_metadata()
    }

    fn cells(&mut self, number: usize, allowance: &mut Allowance) -> Result<Cells, Error> {
        let name = self.sheets()[number].name.clone();
        let range = self.book.worksheet_range(&name).map_err(broken)?;
        let mut cells = Cells::of_range(&range, allowance)?;
        let Findings { merged, marks } = self.findings.remove(name.trim()).unwrap_or_default();
        cells.merged = merged;
        for (Dimensions { start, end }, mark) in marks {
            for row in start.0..=end.0 {
                (start.1..=end.1)
                    .try_for_each(|column| cells.mark((row, column), mark, allowance))?;
            }
        }
        Ok(cells)
    }

    fn counts_from_1904(&self) -> bool {
        false
    }
}
