#![doc = include_str!("../README.md")]
#![deny(clippy::wildcard_enum_match_arm)]

mod binomial;
mod finite_difference;
mod grid;
mod in_model;
mod problem;
mod solution;

pub use grid::Grid;
#[doc(hidden)]
pub use in_model::{FiniteDifferences, Tree};
pub use meanpath_contract::*;
pub use meanpath_math::Estimate;
pub use solution::{Measured, Solution};
