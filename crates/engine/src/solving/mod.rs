//! The strike or the volatility at which some contracts are worth a premium.

mod legs;
mod search;

pub use legs::{Leg, Solution, Unknown};
