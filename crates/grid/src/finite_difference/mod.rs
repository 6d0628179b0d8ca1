//! The pricing equation, solved backward from expiry in the price and, if it is random, the variance.
//!
//! A `Layout` places the nodes and steps. A `sweep` runs them once, with a `Stepper` on an `Operator`,
//! and `readout` finds the figures at the spot. The [`Ladder`] sweeps rising sizes for their error.

mod axis;
mod dividend;
mod dynamics;
mod field;
mod jumps;
mod ladder;
mod layout;
mod moves;
mod operator;
mod payoff;
mod readout;
mod stepper;
mod sweep;

pub(crate) use ladder::{Ladder, default_and_most_steps};
pub(crate) use moves::Wanted;
