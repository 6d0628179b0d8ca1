#![no_main]

use meanpath_input::{DateOrder, Dialect};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let open = Dialect::default().date(text).ok();
    for order in [DateOrder::Dmy, DateOrder::Mdy] {
        let mut dialect = Dialect::default();
        dialect.date_order = Some(order);
        let Ok(date) = dialect.date(text) else { continue };
        assert!(open.is_none_or(|open| open == date));
        assert_eq!(dialect.date(&date.to_string()), Ok(date));
    }
});
