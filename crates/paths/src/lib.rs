#![doc = include_str!("../README.md")]

mod bridge;
mod construction;
mod dividends;
mod futures;
mod heston;
mod jumps;
mod local;
mod lognormal;
mod pca;
mod sample;
mod stepping;
mod timeline;
mod walk;

pub use construction::{Construction, Constructor};
pub use meanpath_contract::{Curve, Future, Heston, Invalid, Jumps, Market, Smile};
pub use meanpath_math::{LANES, Lanes};
pub use sample::Paths;
pub use stepping::Stepping;
pub use timeline::Timeline;
pub use walk::Walk;
