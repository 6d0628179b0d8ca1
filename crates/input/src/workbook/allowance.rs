//! A few bytes can stand for a huge sheet, by compression, by repeats, by merges or by a far corner. So
//! the limits are on what a file unpacks to, and are checked before or while it does.

use std::io::{self, Read};

use zip::ZipArchive;

use super::bytes::{Bytes, broken};
use crate::Error;

const MOST_BYTES: u64 = 512_000_000;
/// Counting the empty ones before the last of each row.
pub(super) const MOST_CELLS: u64 = 20_000_000;

/// What is left of the limits.
pub(super) struct Allowance {
    cells: u64,
    bytes: u64,
}

impl Allowance {
    pub(super) fn new() -> Self {
        Self { cells: MOST_CELLS, bytes: MOST_BYTES }
    }

    pub(super) fn spend(&mut self, cells: u64, bytes: u64) -> Result<(), Error> {
        let left = self.cells.checked_sub(cells).zip(self.bytes.checked_sub(bytes));
        let over = || {
            format!(
                "is over the limit of {MOST_CELLS} cells or {} MB, unpacked",
                MOST_BYTES / 1_000_000
            )
        };
        (self.cells, self.bytes) = left.ok_or_else(|| Error::Workbook(over()))?;
        Ok(())
    }
}

/// By unpacking, since the sizes that an archive states may be false.
pub(super) fn check_unpacked_size(archive: &mut ZipArchive<Bytes>) -> Result<(), Error> {
    let mut allowance = Allowance::new();
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        allowance.spend(0, part.size())?;
        let stated = part.size();
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).map_err(broken)? > stated {
            return Err(broken("a part is larger than it says"));
        }
    }
    Ok(())
}
