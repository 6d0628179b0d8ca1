#![no_main]

use meanpath_input::{Sheet, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    let Ok(sheet) = Sheet::parse(&text, &["id", "date", "value"]) else { return };
    let mut line = sheet.header().line();
    for row in sheet.rows() {
        assert!(row.line() > line && row.cells().any(|cell| !cell.is_empty()));
        line = row.line();
    }
    assert!(line <= text.matches(['\n', '\r']).count() as u64 + 1);
    sheet.dialect(&[0, 1, 2]);
});
