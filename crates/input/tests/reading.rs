//! Spellings that people use, and ones that must not be guessed.

use jiff::civil::date;
use meanpath_input::*;
use proptest::prelude::*;

fn dialect(decimal: Option<DecimalMark>, date_order: Option<DateOrder>) -> Dialect {
    let mut dialect = Dialect::default();
    (dialect.decimal, dialect.date_order) = (decimal, date_order);
    dialect
}

#[test]
fn numbers_are_read_as_written() {
    let open = Dialect::default();
    for (text, value) in [
        (" 1,234.5 ", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u{a0}234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567.0),
        ("0,125", 0.125),
        ("7%", 0.07),
        ("3,25 %", 0.0325),
        ("4.125%", 0.04125),
        ("1e6", 1e6),
        ("1,000E+03", 1000.0),
        ("(5)", -5.0),
        ("−$5.50", -5.5),
        ("80,5 €", 80.5),
        (".5", 0.5),
        ("1.250.000", 1.25e6),
        ("+3", 3.0),
    ] {
        assert_eq!(open.number(text), Ok(value), "{text}");
    }
    for text in [
        "",
        "-",
        "nan",
        "inf",
        "1e999",
        "1,2,3",
        "1 2",
        "12a",
        "--5",
        "1.2.3",
        "#N/A",
        "2027-01-04",
        "e5",
        "%",
    ] {
        assert!(matches!(open.number(text), Err(Error::Number(_))), "{text}");
    }
    assert_eq!(open.number("1,250"), Err(Error::AmbiguousNumber("1,250".into())));
    assert_eq!(dialect(Some(DecimalMark::Point), None).number("1,250"), Ok(1250.0));
    assert_eq!(dialect(Some(DecimalMark::Comma), None).number("1,250"), Ok(1.25));
}

#[test]
fn dates_are_read_as_written() {
    let open = Dialect::default();
    for text in [
        "2027-01-14",
        "2027/1/14",
        "20270114",
        "14/01/2027",
        "1/14/27",
        "14.1.2027",
        "14-Jan-27",
        "Jan 14, 2027",
        "Thursday, January 14th, 2027",
        "2027-01-14T00:00:00Z",
        "1/14/2027 12:00:00 AM",
        "2027-01-14 00:00",
    ] {
        assert_eq!(open.date(text), Ok(date(2027, 1, 14)), "{text}");
    }
    for text in [
        "2027-02-29",
        "13/13/2027",
        "Fri 14 Jan 2027",
        "2027-01-14 16:30",
        "46401",
        "1/14",
        "1.5",
        "1/2/345",
    ] {
        assert!(matches!(open.date(text), Err(Error::Date(_))), "{text}");
    }
    assert_eq!(open.date("03/04/2027"), Err(Error::AmbiguousDate("03/04/2027".into())));
    assert_eq!(dialect(None, Some(DateOrder::Mdy)).date("03/04/2027"), Ok(date(2027, 3, 4)));
    assert!(dialect(None, Some(DateOrder::Mdy)).date("14/01/2027").is_err());
}

#[test]
fn encodings_give_the_same_text() {
    let text = "id\r\nCaf\u{e9} \u{20ac}\r\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(u16::to_le_bytes, &marked),
        utf16(u16::to_be_bytes, text),
        b"id\rCaf\xe9 \x80\r".to_vec(),
    ] {
        assert_eq!(decode(&bytes).unwrap(), "id\nCaf\u{e9} \u{20ac}\n");
    }
    assert!(decode(b"PK\x03\x04").unwrap_err().to_string().contains("workbook"));
}

#[test]
fn a_sheet_finds_its_header_and_keeps_line_numbers() {
    let sheet = Sheet::parse(
        "Desk, January\n\n ID \tFirst Fixing\n\t\n\n\"a\nb\"\t13/01/2027\nc\t02/03/2027\n",
        &["id", "first_fixing"],
    )
    .unwrap();
    assert_eq!(sheet.header().line(), 3);
    assert_eq!(
        sheet.rows().iter().map(|row| (row.line(), row.cell(0))).collect::<Vec<_>>(),
        [(6, "a\nb"), (8, "c")]
    );
    assert_eq!(sheet.dialect(&[1]), dialect(None, Some(DateOrder::Dmy)));
    assert_eq!(Sheet::parse("id,x\n\"a,1\nb,2\n", &["id"]), Err(Error::OpenQuote(2)));
    assert_eq!(Sheet::parse("a,b\n", &["id"]), Err(Error::NoHeader));
}

#[test]
fn a_file_that_contradicts_itself_settles_nothing() {
    let sheet = Sheet::parse("a;b\n0,5;13/01/2027\n0.5;01/13/2027\n", &["a", "b"]).unwrap();
    assert_eq!(sheet.dialect(&[0, 1]), Dialect::default());
    assert_eq!(
        Sheet::parse("a,b\n\"1,250\",7\n", &["a", "b"]).unwrap().dialect(&[0, 1]).decimal,
        None
    );
}

#[test]
fn near_misses_are_suggested() {
    let keys = ["volatility", "strike", "spot", "first_fixing"];
    assert_eq!(
        ["Volatilty", "vol", "stirke", "trader", "desk"].map(|word| nearest(word, &keys)),
        [Some("volatility"), Some("volatility"), Some("strike"), None, None]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_double_reads_back_in_either_dialect(value in prop::num::f64::NORMAL) {
        for text in [format!("{value}"), format!("{value:e}")] {
            prop_assert_eq!(dialect(Some(DecimalMark::Point), None).number(&text), Ok(value));
            prop_assert_eq!(dialect(Some(DecimalMark::Comma), None).number(&text.replace('.', ",")), Ok(value));
        }
    }

    #[test]
    fn a_date_is_read_rightly_or_refused(year in 2000..2100i16, month in 1..=12i8, day in 1..=28i8) {
        for text in [format!("{day}/{month}/{year}"), format!("{month:02}-{day:02}-{:02}", year % 100)] {
            let read = Dialect::default().date(&text);
            prop_assert!(read == Ok(date(year, month, day)) || (day <= 12 && read == Err(Error::AmbiguousDate(text))));
        }
    }
}
