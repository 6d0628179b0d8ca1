//! The rows of a text with a delimiter between its cells.

use csv::{ReaderBuilder, StringRecord};

use crate::Error;
use crate::row::Row;

pub(crate) const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// Each row that is not empty, with its own text.
pub(crate) fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (Row, &[u8])> {
    let bytes = text.as_bytes();
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes);
    let mut record = StringRecord::new();
    let next = move || {
        // Text in memory cannot fail to be read.
        reader.read_record(&mut record).ok().filter(|&is_read| is_read)?;
        let (start, line) = record
            .position()
            .map_or((0, 1), |position| (position.byte() as usize, position.line()));
        // The reader's position is before any blank lines that it skipped.
        let own = &bytes[start..(reader.position().byte() as usize).min(bytes.len())];
        let blank = own.iter().take_while(|byte| matches!(byte, b'\n' | b'\r')).count();
        let line = line + own[..blank].iter().filter(|&&byte| byte == b'\n').count() as u64;
        Some((Row::of_text(line, record.iter()), &own[blank..]))
    };
    std::iter::from_fn(next).filter(|(row, _)| row.width() > 0)
}

/// Refuses a quotation that has swallowed other cells or rows of a table this wide: one that is never
/// closed, or that runs over a line's end and is then closed badly or holds a whole row.
pub(crate) fn check_quotes(
    row: &Row,
    text: &[u8],
    delimiter: u8,
    width: usize,
) -> Result<(), Error> {
    let mut rest = if text.contains(&b'"') { text } else { &[] };
    while !rest.is_empty() {
        if let Some(quoted) = rest.strip_prefix(b"\"") {
            let open = Error::OpenQuote(row.line());
            let (inner, after) = quoted.split_at(closing_quote(quoted).ok_or(open.clone())?);
            let is_closed_well = after[1..]
                .iter()
                .find(|&&byte| byte != b' ')
                .is_none_or(|byte| [delimiter, b'\n', b'\r'].contains(byte));
            let is_row = |line: &[u8]| {
                line.iter().filter(|&&byte| byte == delimiter).count() + 1 >= width.max(3)
            };
            if inner
                .split(|&byte| byte == b'\n')
                .skip(1)
                .any(|line| !is_closed_well || is_row(line))
            {
                return Err(open);
            }
            rest = &after[1..];
        }
        let Some(end) = rest.iter().position(|&byte| byte == delimiter) else { break };
        rest = &rest[end + 1..];
    }
    Ok(())
}

/// Two quotes in a row stand for one.
fn closing_quote(text: &[u8]) -> Option<usize> {
    let mut from = 0;
    loop {
        let place = from + text[from..].iter().position(|&byte| byte == b'"')?;
        if text.get(place + 1) != Some(&b'"') {
            return Some(place);
        }
        from = place + 2;
    }
}
