//! Heston's (1993) model: its moments, the `prices` of all strikes of an expiry at once, and its `fit`.

mod fit;
mod gradient;
mod prices;
mod riccati;

pub(crate) use fit::{Weighted, fit};
pub(crate) use prices::Transform;
pub use riccati::{Exponent, HestonParameters};
