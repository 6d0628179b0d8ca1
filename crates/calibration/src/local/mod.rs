//! A volatility that depends on the price and on time (Dupire, 1994).
//!
//! `fit` finds one `shape` for each expiry in turn. Each is the least squares of an `interval`, whose prices
//! come from the `forward_equation`. That equation also gives the `marginals`: the calls at any other times.
//! The `linearized` fit takes a figure's `gradient` in the volatility to its derivatives in the quotes.

mod fit;
mod forward_equation;
mod gradient;
mod implicit;
mod interval;
mod linearized;
mod marginals;
mod neighbours;
mod penalty;
mod shape;
mod strangles;

pub(crate) use fit::Fit;
pub use gradient::LocalGradient;
pub use linearized::LINEARIZATION_ERROR;
pub use marginals::{Extrapolated, LevelCall, Marginals, SpanVolatility};
pub use shape::Slice;
