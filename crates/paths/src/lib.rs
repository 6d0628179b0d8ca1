#![doc = include_str!("../README.md")]
#![deny(clippy::wildcard_enum_match_arm)]

mod adjoint;
mod asset_walk;
mod bridge;
mod construction;
mod dividends;
mod jumps;
mod local_table;
mod mixing;
mod model_walk;
mod models;
mod pca;
mod quanto;
mod sample;
mod stepping;
mod steps;
mod timeline;
mod walk;

pub use construction::{Construction, Constructor};
pub use meanpath_market::{Curve, Future, Heston, Invalid, Jumps, Market, Smile};
pub use meanpath_math::{LANES, Lanes};
pub use sample::Paths;
pub use stepping::Stepping;
pub use timeline::Timeline;
pub use walk::Walk;
#[doc(hidden)]
pub use {adjoint::WalkAdjoint, model_walk::ModelWalk, timeline::Restep};
