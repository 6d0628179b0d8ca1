#![doc = include_str!("../README.md")]
#![deny(clippy::wildcard_enum_match_arm)]

mod american;
mod approximation;
mod asian;
mod barrier;
mod conditions;
mod covariances;
mod european;
mod exact;
mod expansion;
mod forward_path;
mod fourier;
mod geometric;
mod lognormal_sum;
mod lookback;
mod quadrature;
mod released;
mod signed_sum;
mod split;

pub use american::American;
pub use approximation::Approximation;
pub use meanpath_contract::*;
pub use meanpath_math::Estimate;
pub use released::{american, approximate, expansion, price, settled};

/// The same formulas in a model that is already cut down, and the sums that the engine conditions on. It
/// is not a stable interface.
#[doc(hidden)]
pub mod in_model {
    pub use crate::american::american;
    pub use crate::approximation::approximate;
    pub use crate::exact::{price, settled};
    pub use crate::expansion::{expansion, expansion_nearby};
    pub use crate::lognormal_sum::{LognormalSum, Term};
    pub use crate::signed_sum::{SignedSum, Summand};
    pub use crate::split::Split;
}
