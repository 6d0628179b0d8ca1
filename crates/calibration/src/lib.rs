#![doc = include_str!("../README.md")]
#![doc(hidden)]

// A `Target` holds the quotes, and `smoothing` takes their noise out. A `Surface` holds the two models that
// may then be fitted to them by `least_squares`: a `local` volatility, and that of `heston`.
pub mod black;
mod delta;
mod heston;
mod least_squares;
mod local;
mod profile;
mod quote_gradients;
mod smoothing;
mod surface;
mod target;

pub use delta::{AT_THE_MONEY, DeltaRule};
pub use heston::{Exponent, HestonParameters};
pub use least_squares::FIT_ROUNDING;
pub use local::{
    Extrapolated, LINEARIZATION_ERROR, LevelCall, LocalGradient, Marginals, Slice, SpanVolatility,
};
pub use profile::ProfilePoint;
pub use quote_gradients::QuoteGradients;
pub use smoothing::Smoothed;
pub use surface::{FittedModel, Surface};
pub use target::{Expiry, LevelDrop, Precision, Quote, Strangle, Target};
