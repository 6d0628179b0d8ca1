//! The exit status of the command.

use std::io::ErrorKind;

use meanpath_keys::Error;

pub(super) const SUCCESS: u8 = 0;
pub(super) const FAILURE: u8 = 1;
pub(super) const BAD_INPUT: u8 = 2;

/// A failure to write comes before bad rows, unless it is only that the reader has left.
pub(super) fn status_after(printing: Result<(), Error>, has_bad_rows: bool) -> Result<u8, Error> {
    match printing {
        Err(Error::Write(_, error)) if error.kind() == ErrorKind::BrokenPipe && has_bad_rows => {
            Ok(BAD_INPUT)
        }
        _ => printing.map(|()| if has_bad_rows { BAD_INPUT } else { SUCCESS }),
    }
}
