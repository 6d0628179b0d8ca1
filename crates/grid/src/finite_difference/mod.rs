//! The pricing equation, solved backward from expiry in the price and, if it is random, the variance.
//!
//! A `Layout` places the nodes and steps. A `sweep` runs them once, with a `Stepper` on an `Operator`,
//! and `readout` finds the figures at the spot. A [`Refinement`] sweeps rising sizes, within a `budget`,
//! and `extrapolation` bounds their error. Under a smile, a sweep can keep a `tape` for its `adjoint`.

mod adjoint;
mod axis;
mod boundary;
mod budget;
mod coefficients;
mod dividend;
mod extrapolation;
mod field;
mod figures;
mod jumps;
mod layout;
mod mesh;
mod moves;
mod operator;
mod payoff;
mod readout;
mod refinement;
mod stepper;
mod sweep;
mod tape;
mod tridiagonal;

pub(crate) use budget::default_and_most_steps;
pub(crate) use moves::Halt;
pub(crate) use refinement::Refinement;
