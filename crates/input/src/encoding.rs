use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;
use crate::workbook::is_workbook;

/// The code page is guessed from this many bytes, from the first that is not ASCII.
const SAMPLE: usize = 1 << 16;
/// Their letters overlap too much with those of Windows-1252 for a few words to tell them apart.
const OTHER_LATIN: [&str; 7] = [
    "windows-1250",
    "windows-1254",
    "windows-1257",
    "windows-1258",
    "ISO-8859-2",
    "ISO-8859-4",
    "ISO-8859-13",
];

/// The text of a file, without its byte-order mark and with `\n` for every line end. It may be in UTF-8,
/// UTF-16 or a code page, which is guessed.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    decode_as(bytes, None).map(|(text, _)| text)
}

/// The same, with `code_page` for a file that is not in Unicode; and what was guessed, if that may be wrong.
pub fn decode_as(bytes: &[u8], code_page: Option<&str>) -> Result<(String, Option<String>), Error> {
    if is_workbook(bytes) {
        return Err(Error::Encoding("a workbook or an archive, not text"));
    }
    let given = code_page
        .map(|name| named(name).ok_or_else(|| Error::UnknownEncoding(name.into())))
        .transpose()?;
    let (text, doubt) = match Encoding::for_bom(bytes).or_else(|| Some((unicode(bytes)?, 0))) {
        Some((encoding, mark)) if encoding != UTF_8 => (strictly(encoding, &bytes[mark..]), None),
        Some((_, mark)) => with_strays(&bytes[mark..]),
        None => match given {
            Some(encoding) => (strictly(encoding, bytes), None),
            None => guessed(bytes),
        },
    };
    let text = text
        .filter(|text| !text.contains('\0'))
        .ok_or(Error::Encoding("not text in the encoding that it seems, or is said, to have"))?;
    // Some editors stack a second mark, and DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    let text = if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    };
    Ok((text, doubt))
}

/// By the web's names, or by Windows's numbers.
fn named(name: &str) -> Option<&'static Encoding> {
    let name = name.trim().to_lowercase().replace('_', "-");
    let label = match name.trim_start_matches("cp") {
        "932" => "shift-jis",
        "936" => "gbk",
        "949" => "euc-kr",
        "950" => "big5",
        "latin-1" => "latin1",
        _ => &name,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

fn strictly<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Option<Cow<'a, str>> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes)
}

/// Mostly Latin UTF-16 has a zero in every other byte. A code page is rarely valid UTF-8.
fn unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    let has_zeros_at = |parity: usize| {
        4 * bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > bytes.len()
    };
    match (has_zeros_at(0), has_zeros_at(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => std::str::from_utf8(bytes).is_ok().then_some(UTF_8),
    }
}

/// UTF-8 in which any other byte is taken as Windows-1252, as when text is pasted between programs.
fn with_strays(bytes: &[u8]) -> (Option<Cow<'_, str>>, Option<String>) {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return (Some(text.into()), None);
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.extend([chunk.valid(), &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
    }
    (Some(text.into()), Some("UTF-8, with some stray bytes as windows-1252".into()))
}

fn guessed(bytes: &[u8]) -> (Option<Cow<'_, str>>, Option<String>) {
    let count = |(valid, stray): (usize, usize), chunk: std::str::Utf8Chunk| {
        (
            valid + chunk.valid().chars().filter(|c| !c.is_ascii()).count(),
            stray + chunk.invalid().len(),
        )
    };
    let (valid, stray) = bytes.utf8_chunks().fold((0, 0), count);
    if valid >= stray {
        return with_strays(bytes);
    }
    let first = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(16);
    let sample = &bytes[first..bytes.len().min(first + SAMPLE)];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, first + SAMPLE >= bytes.len());
    let (guess, western) =
        (detector.guess(None, Utf8Detection::Deny), strictly(WINDOWS_1252, bytes));
    // Western words have their accents one or two at a time, and other scripts are nothing else.
    let has_runs = sample.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii());
    let other = strictly(guess, bytes).filter(|text| Some(text) != western.as_ref());
    match other {
        Some(text) if has_runs && !OTHER_LATIN.contains(&guess.name()) => {
            (Some(text), Some(guess.name().into()))
        }
        Some(_) => (western, Some(format!("windows-1252, though it may be {}", guess.name()))),
        None => (western, has_runs.then(|| "windows-1252".into())),
    }
}
