#![doc = include_str!("../README.md")]

mod binomial;
mod finite_difference;
mod problem;
mod tridiagonal;

pub use meanpath_contract::*;

use crate::problem::Problem;

/// A price with the Greeks that its grid gives for free.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The value today.
    pub price: f64,
    /// Its slope in the spot.
    pub delta: f64,
    /// Its curvature in the spot.
    pub gamma: f64,
    /// Whether exercise today is best.
    pub is_exercised: bool,
    /// The size of the grid, as [`Grid::steps`] takes it.
    pub steps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scheme {
    Binomial,
    FiniteDifference,
}

/// A lattice method and its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    scheme: Scheme,
    steps: Option<usize>,
}

impl Grid {
    /// Cox, Ross and Rubinstein's (1979) tree, in steps of equal variance. Exercise and monitoring
    /// times move to the nearest step.
    pub fn binomial() -> Self {
        Self { scheme: Scheme::Binomial, steps: None }
    }

    /// Crank–Nicolson steps, damped after each kink or jump, with nodes on the spot, the strike and
    /// the barriers, and steps on every exercise and monitoring time.
    pub fn finite_difference() -> Self {
        Self { scheme: Scheme::FiniteDifference, steps: None }
    }

    /// The number of time steps. Finite differences take four times as many nodes.
    #[must_use]
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// The number of steps that [`solve`](Self::solve) would take, or why it cannot start.
    pub fn steps_for(&self, contract: &Contract, market: &Market) -> Result<usize, Invalid> {
        let problem = Problem::new(contract, market)?;
        let (default, limit) = match self.scheme {
            Scheme::Binomial => (binomial::default_steps(&problem), 1_000_000),
            Scheme::FiniteDifference => (finite_difference::default_steps(&problem), 20_000),
        };
        let steps = self.steps.unwrap_or(default.min(limit));
        if !(1..=limit).contains(&steps) {
            let problem = format!("{steps} steps is out of range for this grid");
            return Err(Invalid::new("method.steps", problem, format!("give from 1 to {limit}")));
        }
        Ok(steps)
    }

    /// Prices a contract that has time and volatility left, and no barrier already hit.
    pub fn solve(&self, contract: &Contract, market: &Market) -> Result<Solution, Invalid> {
        let (problem, steps) = (Problem::new(contract, market)?, self.steps_for(contract, market)?);
        let around_spot = match self.scheme {
            Scheme::Binomial => binomial::solve(&problem, steps)?,
            Scheme::FiniteDifference => finite_difference::solve(&problem, steps),
        };
        problem.solution(around_spot, steps)
    }
}
