//! Runs a script once for all paths together.
//!
//! Whatever the terms and the past decide is worked out as Python would: loops, times, indices. What depends on
//! the path becomes a node of the graph. At a condition on the path both branches run, each on a copy of the
//! variables, and the copies are then merged.

mod arithmetic;
mod branches;
mod comprehensions;
mod expressions;
mod functions;
mod lists;
mod market;
mod merging;
mod statements;
mod unroller;
mod value;

pub(crate) use statements::unroll;
