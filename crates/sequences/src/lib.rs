#![doc = include_str!("../README.md")]

mod digital;
mod lattice;
mod sequence;
mod sobol;

pub use meanpath_math::{LANES, Lanes};
pub use sequence::{Randomization, Sequence};

/// The most dimensions of any generator.
pub const MAX_DIMENSION: usize = 21_201;

/// The most points of any generator.
pub const MAX_POINTS: u64 = 1 << 32;

/// A request that a generator cannot meet.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No dimensions, or too many.
    #[error("{0} dimensions were asked for; a sequence has from 1 to {MAX_DIMENSION}")]
    Dimension(usize),
    /// An index past the last point.
    #[error("{asked} points were asked for; the limit is {limit}")]
    #[non_exhaustive]
    Length {
        /// One more than the last index asked for.
        asked: u64,
        /// The number of points there are.
        limit: u64,
    },
    /// A lattice without points.
    #[error("a lattice needs at least 1 point")]
    EmptyLattice,
    /// More coordinates at once than memory holds.
    #[error("{0} coordinates do not fit in memory; ask for a shorter range at a time")]
    Memory(u64),
}
