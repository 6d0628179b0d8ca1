//! A volatility that depends on the price and on time (Dupire, 1994).
//!
//! `fit` finds one `shape` for each expiry in turn. Each is the least squares of an `interval`, whose prices
//! come from the `forward_equation`.

mod fit;
mod forward_equation;
mod implicit;
mod interval;
mod neighbours;
mod penalty;
mod shape;
mod strangles;

pub(crate) use fit::Fit;
pub use shape::Slice;
