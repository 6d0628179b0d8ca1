#![doc = include_str!("../README.md")]

mod control;
mod importance;
mod mixture;
mod pilot;
mod simplex;
mod stratified;

pub use control::ControlFit;
pub use importance::MeanShift;
pub use meanpath_math::{LANES, Lanes};
pub use mixture::ShiftMixture;
pub use simplex::Simplex;
pub use stratified::Stratified;

/// A size that a technique cannot take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A simplex without dimensions, or with too many.
    #[error("simplex dimension {0} is not from 1 to {limit}", limit = Simplex::MAX_DIMENSION)]
    SimplexDimension(usize),
    /// A stratified sample without points, or with too many.
    #[error("a stratified sample has from 1 to {limit} points, not {0}", limit = Stratified::MAX_POINTS)]
    Points(u64),
    /// No sub-intervals, or more than there are points to put in them.
    #[error("{points} points fill from 1 to {points} sub-intervals, not {partitions}")]
    #[non_exhaustive]
    Partitions {
        /// The sub-intervals asked for.
        partitions: u64,
        /// The points in the sample.
        points: u64,
    },
}
