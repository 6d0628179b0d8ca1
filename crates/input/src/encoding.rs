use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;

/// The text of a file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark and with `\n`
/// for every line end.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::Encoding("a workbook or an archive, not text"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    match text {
        // Some editors stack a second mark, and DOS ends a file with Ctrl-Z.
        Some(text) if !text.contains('\0') => Ok(text
            .trim_start_matches('\u{feff}')
            .trim_end_matches('\x1a')
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")),
        _ => Err(Error::Encoding("not text in UTF-8, UTF-16 or Windows-1252")),
    }
}

/// Mostly Latin UTF-16 has a zero in every other byte. Windows-1252 is rarely valid UTF-8.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let has_zeros_at = |parity: usize| {
        4 * bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > bytes.len()
    };
    match (has_zeros_at(0), has_zeros_at(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
