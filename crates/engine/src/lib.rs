#![doc = include_str!("../README.md")]
#![deny(clippy::wildcard_enum_match_arm)]

// Each module builds only on those above it.
mod error;

mod memo;

mod progress;

mod method;

mod valuation;

mod fit_warnings;

mod program;

mod payoff;

mod product;

mod differences;

mod groundwork;

mod controls;

mod setup;

mod sampling;

mod exercise;

mod simulation;

mod route;

mod cohorts;

mod pricer;

mod flows;

mod risk;

mod solving;

pub use error::Error;
pub use fit_warnings::fit_warnings;
pub use flows::Flows;
pub use meanpath_analytic::Approximation;
pub use meanpath_chain::{Chain, Implied, ImpliedPrice, ImpliedSmile, OptionPrice, SetAside};
pub use meanpath_contract::*;
pub use meanpath_lsm::BasisFamily;
pub use meanpath_math::Estimate;
pub use meanpath_paths::{Construction, Stepping};
pub use meanpath_sequences::Randomization;
pub use method::{Averaging, Control, Engine, Method, Sampler};
pub use payoff::CustomPayoff;
pub use pricer::{Pricer, check, price};
pub use risk::Risk;
pub use solving::{Leg, Solution, Unknown};
pub use valuation::{Flow, Valuation, Warning};
#[doc(hidden)]
pub use {
    risk::BegunRisk,
    sampling::{Tally, unit_points},
};
