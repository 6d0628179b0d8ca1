#![doc = include_str!("../README.md")]

mod date;
mod delimited;
mod dialect;
mod document;
mod encoding;
mod error;
mod number;
mod row;
mod sheet;
mod words;
mod workbook;

pub use date::DateOrder;
pub use dialect::Dialect;
#[doc(hidden)]
pub use document::Document;
pub use encoding::{decode, decode_as};
pub use error::Error;
pub use jiff::civil::Date;
pub use number::DecimalMark;
pub use row::Row;
pub use sheet::Sheet;
pub use words::{nearest, normalize};
#[doc(hidden)]
pub use {
    row::Typed,
    sheet::Score,
    workbook::{UNSAVED_FORMULA, is_workbook, read_workbook},
};
