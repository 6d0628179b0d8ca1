#![doc = include_str!("../README.md")]

mod american;
mod approximation;
mod asian;
mod barrier;
mod european;
mod exact;
mod expansion;
mod forward_path;
mod fourier;
mod geometric;
mod lognormal_sum;
mod lookback;
mod needs;
mod quadrature;
mod riccati;
mod signed_sum;

pub use american::{American, american};
pub use approximation::{Approximation, approximate};
pub use exact::{price, settled};
pub use expansion::expansion;
#[doc(hidden)]
pub use expansion::expansion_nearby;
#[doc(hidden)]
pub use lognormal_sum::{LognormalSum, Term};
pub use meanpath_contract::*;
pub use meanpath_math::Estimate;
#[doc(hidden)]
pub use signed_sum::{SignedSum, Split};
