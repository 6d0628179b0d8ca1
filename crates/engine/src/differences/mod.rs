//! Each Greek as a weighted sum of values in moved markets.
//!
//! A simulation takes that sum path by path, on the same draws, so a Greek gets its own error bar.
//! Where the payoff is continuous the move is tiny, and the sum is the pathwise derivative.

mod moves;
mod room;
mod spacing;
mod stencils;

pub(crate) use moves::Move;
pub(crate) use stencils::{Differences, Stencil, rounding};
