//! Both grids in a market that is already cut down, for the engine. They are not a stable interface.
//!
//! Each asks `proceed` at every step, and ends with `None` if it says no.

use meanpath_contract::{Contract, Invalid};
use meanpath_market::internal::{MarketPart, Model, Sensitivity};

use crate::binomial;
use crate::finite_difference::{Halt, Refinement, default_and_most_steps};
use crate::problem::Problem;
use crate::solution::{Measured, Solution};

const MOST_TREE_STEPS: usize = 1_000_000;

/// A binomial tree that can price its contract.
pub struct Tree<'a> {
    problem: Problem<'a>,
    steps: usize,
}

impl<'a> Tree<'a> {
    /// The tree with these steps, or with enough for the contract.
    pub fn new(
        contract: &'a Contract,
        model: &'a Model,
        steps: Option<usize>,
    ) -> Result<Self, Invalid> {
        let problem = Problem::new(contract, model)?;
        let steps = within_limit(steps, binomial::default_steps(&problem)?, MOST_TREE_STEPS)?;
        Ok(Self { problem, steps })
    }

    /// The number of its steps.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The price, with delta and gamma.
    pub fn solve(&self, proceed: &dyn Fn() -> bool) -> Result<Option<Solution>, Invalid> {
        binomial::solve(&self.problem, self.steps, proceed)
    }
}

/// Finite differences that can price their contract.
pub struct FiniteDifferences<'a> {
    problem: Problem<'a>,
    part: &'a MarketPart,
    steps: usize,
    /// Whether the steps were given, so that the grid may not grow.
    is_fixed: bool,
}

impl<'a> FiniteDifferences<'a> {
    /// The grid with these steps; or one that grows as its errors ask.
    pub fn new(
        contract: &'a Contract,
        part: &'a MarketPart,
        steps: Option<usize>,
    ) -> Result<Self, Invalid> {
        let problem = Problem::new(contract, part.model())?;
        let (default, most) = default_and_most_steps(&problem);
        Ok(Self {
            problem,
            part,
            steps: within_limit(steps, default, most)?,
            is_fixed: steps.is_some(),
        })
    }

    /// The number of steps that [`solve`](Self::solve) takes.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Whether a grid that grows starts from a size that resolves the contract.
    pub fn resolves(&self) -> bool {
        Refinement::new(self.problem, self.part, None, &|| true).is_affordable()
    }

    /// The price, with delta and gamma.
    pub fn solve(&self, proceed: &dyn Fn() -> bool) -> Result<Option<Solution>, Invalid> {
        let refinement = Refinement::new(self.problem, self.part, Some(self.steps), proceed);
        unless_interrupted(refinement.solution(self.steps))
    }

    /// The price and these sensitivities, each with a bound on its error.
    pub fn measure(
        &self,
        tolerance: f64,
        wanted: &[Sensitivity],
        proceed: &dyn Fn() -> bool,
    ) -> Result<Option<Measured>, Invalid> {
        let steps = self.is_fixed.then_some(self.steps);
        unless_interrupted(
            Refinement::new(self.problem, self.part, steps, proceed).measure(tolerance, wanted),
        )
    }
}

fn within_limit(given: Option<usize>, default: usize, most: usize) -> Result<usize, Invalid> {
    let steps = given.unwrap_or(default.min(most));
    if (1..=most).contains(&steps) {
        return Ok(steps);
    }
    let problem = format!("{steps} steps is out of range for this grid");
    Err(Invalid::new("method.steps", problem, format!("give from 1 to {most}")))
}

fn unless_interrupted<T>(outcome: Result<T, Halt>) -> Result<Option<T>, Invalid> {
    match outcome {
        Ok(result) => Ok(Some(result)),
        Err(Halt::Interrupted) => Ok(None),
        Err(Halt::Refused(refusal)) => Err(refusal),
    }
}
