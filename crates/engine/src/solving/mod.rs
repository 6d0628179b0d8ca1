//! The strike or the volatility at which some contracts are worth a premium.

mod leg;
mod package;
mod rounds;
mod search;
mod survey;

pub use leg::{Leg, Unknown};
pub use package::Solution;
