use super::allowance::Allowance;
use super::cells::Cells;
use crate::Error;

/// A workbook in one of the three formats.
pub(super) trait Workbook {
    fn sheets(&self) -> &[calamine::Sheet];

    /// The cells of the sheet with this number.
    fn cells(&mut self, number: usize, allowance: &mut Allowance) -> Result<Cells, Error>;

    /// Whether it counts days from 1904, as old Macs did.
    fn counts_from_1904(&self) -> bool;
}
