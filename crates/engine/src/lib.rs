#![doc = include_str!("../README.md")]

mod auto;
mod direct;
mod exercise;
mod greeks;
mod method;
mod method_rules;
mod payoff;
mod pricer;
mod product;
mod simulation;
mod valuation;

pub use greeks::Greek;
pub use meanpath_analytic::Approximation;
pub use meanpath_contract::*;
pub use meanpath_lsm::BasisFamily;
pub use meanpath_math::Estimate;
pub use meanpath_paths::{Construction, Stepping};
pub use meanpath_sequences::Randomization;
pub use method::{Averaging, Control, Engine, Method, Sampler};
pub use payoff::custom::CustomPayoff;
pub use pricer::{Pricer, check, price};
#[doc(hidden)]
pub use simulation::{Part, unit_points};
pub use valuation::{Valuation, Warning};

/// Why there is no valuation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The contract, market and method do not go together.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// The [`Pricer`]'s monitor stopped the work.
    #[error("the pricing was interrupted")]
    Interrupted,
}
