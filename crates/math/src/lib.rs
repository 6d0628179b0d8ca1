#![doc = include_str!("../README.md")]

mod coefficients;
mod estimate;
mod lanes;
mod moments;
pub mod normal;
mod quantile;
#[doc(hidden)]
pub mod root;
mod rows;
#[doc(hidden)]
pub mod simd;
mod single;
#[doc(hidden)]
pub mod stencil;
mod stream;

pub use estimate::Estimate;
pub use lanes::{LANES, Lanes};
pub use moments::{LaneMoments, Moments};
pub use rows::{exp_in_place, ln_in_place, weighted_sum};
pub use stream::{Stream, derive_seed};
