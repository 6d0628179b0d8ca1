#![doc = include_str!("../README.md")]

mod axis;
mod cell;
mod chart;
mod colours;
mod table;

pub use cell::{Cell, escape_markdown};
pub use chart::{Chart, ChartError, Mark};
pub use table::Table;
