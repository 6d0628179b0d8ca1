#![doc = include_str!("../README.md")]
#![doc(hidden)]

// A `Target` holds the quotes. `fit` finds one `shape` for each expiry, by `least_squares` on the prices
// of the `forward_equation`, and a `Surface` holds the result.
mod black;
mod fit;
mod forward_equation;
mod least_squares;
mod shape;
mod surface;
mod target;

pub use shape::Slice;
pub use surface::Surface;
pub use target::{Expiry, LevelDrop, Quote, Target};
