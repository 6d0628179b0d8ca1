#![doc = include_str!("../README.md")]

mod approximation;
mod asian;
mod barrier;
mod european;
mod exact;
mod forward_path;
mod fourier;
mod lognormal_sum;
mod lookback;
mod needs;
mod quadrature;

pub use approximation::{Approximation, approximate};
pub use exact::{price, settled};
#[doc(hidden)]
pub use lognormal_sum::{LognormalSum, Term};
pub use meanpath_contract::*;
