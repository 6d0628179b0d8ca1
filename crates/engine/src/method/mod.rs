//! How to price: an engine and its options.

mod choices;
mod keys;
mod rules;
mod spelling;

pub use choices::{Averaging, Control, Engine, Sampler};
pub use keys::Method;
pub(crate) use rules::{only_if, refuse};
