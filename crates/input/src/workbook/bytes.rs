//! A workbook's bytes, and the refusal of those that cannot be read.

use std::fmt::Display;
use std::io::Cursor;

use crate::Error;

pub(super) type Bytes<'a> = Cursor<&'a [u8]>;

pub(super) fn broken(error: impl Display) -> Error {
    Error::Workbook(format!("cannot be read: {error}"))
}
