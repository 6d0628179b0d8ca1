//! The public face of both grids. Each call cuts the market down to what the contract needs.

use meanpath_contract::internal::{fixed_rate, part_for};
use meanpath_contract::{Contract, Greek, Invalid, Market};
use meanpath_market::internal::Sensitivity;

use crate::in_model::{FiniteDifferences, Tree};
use crate::problem;
use crate::solution::{Measured, Solution};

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

    /// Second-order finite differences on three sizes, extrapolated. Nodes are dense at the spot,
    /// the strike and the barriers, and steps fall on every exercise and monitoring time.
    pub fn finite_difference() -> Self {
        Self { scheme: Scheme::FiniteDifference, steps: None }
    }

    /// The number of time steps. Finite differences take about four times as many prices, and at least
    /// four steps between two dates.
    #[must_use]
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// The number of steps that [`solve`](Self::solve) would take, or why it cannot start.
    pub fn steps_for(&self, contract: &Contract, market: &Market) -> Result<usize, Invalid> {
        let part = part_for(contract, market)?;
        match self.scheme {
            Scheme::Binomial => Ok(Tree::new(contract, part.model(), self.steps)?.steps()),
            Scheme::FiniteDifference => {
                Ok(FiniteDifferences::new(contract, &part, self.steps)?.steps())
            }
        }
    }

    /// Prices a contract that has time and volatility left, and no barrier already hit.
    pub fn solve(&self, contract: &Contract, market: &Market) -> Result<Solution, Invalid> {
        self.solve_while(contract, market, &|| true)?
            .ok_or_else(|| problem::refuse("this contract"))
    }

    /// The same, asking `proceed` at each step, and ending with `None` if it says no.
    pub fn solve_while(
        &self,
        contract: &Contract,
        market: &Market,
        proceed: &dyn Fn() -> bool,
    ) -> Result<Option<Solution>, Invalid> {
        let part = part_for(contract, market)?;
        let solution = match self.scheme {
            Scheme::Binomial => Tree::new(contract, part.model(), self.steps)?
                .solve(proceed)?
                .map(|own| own.geared(&part)),
            Scheme::FiniteDifference => {
                FiniteDifferences::new(contract, &part, self.steps)?.solve(proceed)?
            }
        };
        Ok(solution.map(|own| own.times(fixed_rate(contract))))
    }

    /// Finite differences with their errors. Unless the grid has its `steps`, it grows until the
    /// price is within `tolerance` and each Greek is good enough to hedge with, or until its budget runs
    /// out. The price may take some seconds: compare its bias with the tolerance. The Greeks may take a
    /// few times as long as the price, and those that needed more are listed as `unrefined`.
    ///
    /// `proceed` is asked at each step, and ends the work with `None` if it says no.
    ///
    /// # Errors
    /// Those of [`steps_for`](Self::steps_for); and a tree, which does not converge evenly enough.
    pub fn measure(
        &self,
        contract: &Contract,
        market: &Market,
        tolerance: f64,
        greeks: &[Greek],
        proceed: &dyn Fn() -> bool,
    ) -> Result<Option<Measured>, Invalid> {
        if self.scheme == Scheme::Binomial {
            return Err(Invalid::new(
                "method.engine",
                "a tree cannot measure its error",
                "use \"finite-difference\"",
            ));
        }
        let wanted: Vec<Sensitivity> = greeks.iter().copied().map(Sensitivity::parallel).collect();
        let part = part_for(contract, market)?;
        let (grid, rate) =
            (FiniteDifferences::new(contract, &part, self.steps)?, fixed_rate(contract));
        Ok(grid.measure(tolerance / rate, &wanted, proceed)?.map(|own| own.times(rate)))
    }
}
