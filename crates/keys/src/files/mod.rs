//! Reading within limits, and writing all or nothing.

mod attach;
mod reading;
mod workbook;
mod writing;

pub use crate::tables::Tabular;
pub use attach::names_script_file;
pub use reading::{Contents, Files, Limit};
pub use workbook::write_workbook;
pub use writing::{Staging, check_not_an_input, is_standard_output, replace};
