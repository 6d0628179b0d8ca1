//! The one way through every simulation.
//!
//! A checked [`Setup`] and its pilots make a [`Plan`]. Plans write their stages into a
//! [`Program`], and the driver runs that on each tile of normals from a [`Source`].

mod control_pilot;
mod controls;
mod driver;
mod importance;
mod plan;
mod program;
mod setup;
mod sharing;
mod source;
mod tally;
mod tolerance;

pub(crate) use plan::Plan;
pub(crate) use program::{Linear, Program, Slot, Spare, Stage, Workspace};
pub(crate) use setup::Setup;
pub(crate) use sharing::{run_part, run_shared};
pub use source::unit_points;
pub(crate) use source::{Draws, Purpose, Source};
pub use tally::Part;
pub(crate) use tolerance::{Forecast, Goal};
