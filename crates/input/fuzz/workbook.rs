#![no_main]


use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    if let Ok(document) = meanpath_input::read_workbook(bytes, None) {
        drop(document.into_sheet(&|rows| rows[0].width()));
    }
});
