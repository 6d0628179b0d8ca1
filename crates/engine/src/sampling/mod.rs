//! The normals that go into a simulation, and the moments that come out.

mod draws;
mod source;
mod tally;

pub(crate) use draws::{Draws, Purpose};
pub(crate) use source::Source;
pub use source::unit_points;
pub(crate) use tally::Tallied;
pub use tally::Tally;
