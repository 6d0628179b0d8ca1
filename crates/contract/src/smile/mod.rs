//! Volatility smiles, and the local volatility that is fitted to them.
//!
//! A [`Smile`] holds quotes as they are given. `target` restates them per unit of the forward, `fit`
//! finds one `shape` for each expiry through the `forward_equation`, and a [`Surface`] holds the result.

mod black;
mod fit;
mod forward_equation;
mod quotes;
mod shape;
mod surface;
mod target;

pub use quotes::{FittedQuote, Smile};
pub use shape::Slice;
pub use surface::Surface;
pub(crate) use target::Forwards;
