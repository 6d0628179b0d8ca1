//! Trees and finite differences.

use meanpath_contract::{Contract, Invalid, Market, shift};
use meanpath_grid::{Grid, Solution};
use meanpath_math::Estimate;

use super::request::Request;
use super::task::Task;
use crate::error::Error;
use crate::method::{Engine, Greek, Method};
use crate::simulation::Executor;
use crate::valuation::{Valuation, Warning};

/// Doubling stops here, at about a minute's work.
const MOST_STEPS: usize = 10_000;

/// A grid is quicker than a regression, and does not mind paths being rare.
pub(super) fn offer<'a>(request: &Request<'a>) -> Result<Option<Task<'a>>, Invalid> {
    let product = &request.product;
    let is_best = product.has_early_exercise()
        || product.payoff().turns_on_rare_paths(request.market, &product.event_times());
    Ok(if is_best { refined(request) } else { None })
}

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    let (market, method) = (request.market, request.method);
    let grid =
        SizedGrid::new(request.product.contract().unwrap_or(request.contract()?), market, method)?;
    Ok(Task::later(move |_| Ok(grid.value(market, method)?)))
}

/// Finite differences, doubled until the price moves by less than the tolerance; `None` without a grid.
pub(super) fn refined<'a>(request: &Request<'a>) -> Option<Task<'a>> {
    let (market, tolerance) = (request.market, request.tolerance());
    let method = request.method_for(Engine::FiniteDifference);
    let grid = SizedGrid::new(request.product.contract()?, market, &method).ok()?;
    Some(Task::later(move |executor| refine(executor, grid, market, &method, tolerance)))
}

fn refine(
    executor: Executor,
    mut grid: SizedGrid,
    market: &Market,
    method: &Method,
    tolerance: f64,
) -> Result<Valuation, Error> {
    let contract = grid.contract.clone();
    let sized = |steps: usize| SizedGrid::new(&contract, market, &method.clone().steps(steps));
    let mut coarse = sized(grid.steps / 2)?.solve(market)?.price;
    loop {
        executor.progress.proceed()?;
        let fine = grid.solve(market)?;
        let change = (fine.price - coarse).abs();
        if change <= tolerance || 2 * grid.steps > MOST_STEPS {
            let mut valuation =
                Valuation { grid_error: Some(change), ..grid.complete(fine, market, method)? };
            valuation
                .warnings
                .extend((change > tolerance).then_some(Warning::ToleranceNotReached(tolerance)));
            return Ok(valuation);
        }
        (coarse, grid) = (fine.price, sized(2 * grid.steps)?);
    }
}

/// The grid of a method, with the contract as the grid takes it and its size settled.
struct SizedGrid {
    grid: Grid,
    contract: Contract,
    steps: usize,
}

impl SizedGrid {
    fn new(contract: &Contract, market: &Market, method: &Method) -> Result<Self, Invalid> {
        let contract = contract.clone();
        let grid = if method.engine == Engine::Binomial {
            Grid::binomial()
        } else {
            Grid::finite_difference()
        };
        let steps =
            method.steps.map_or(grid, |steps| grid.steps(steps)).steps_for(&contract, market)?;
        Ok(Self { grid: grid.steps(steps), contract, steps })
    }

    fn solve(&self, market: &Market) -> Result<Solution, Invalid> {
        self.grid.solve(&self.contract, market)
    }

    fn value(&self, market: &Market, method: &Method) -> Result<Valuation, Invalid> {
        self.complete(self.solve(market)?, market, method)
    }

    /// The valuation that this grid's solution starts, with the method's Greeks.
    fn complete(
        &self,
        solution: Solution,
        market: &Market,
        method: &Method,
    ) -> Result<Valuation, Invalid> {
        // Wide moves, because the nodes move too and leave a little noise.
        let slope = |shifted: fn(&Market, f64) -> Market, width: f64| -> Result<f64, Invalid> {
            let [up, down] = [width, -width].map(|amount| self.solve(&shifted(market, amount)));
            Ok((up?.price - down?.price) / (2.0 * width))
        };
        let (expiry, spot) = (self.contract.expiry(), market.spot(0));
        let volatility = (market.total_variance(0, expiry) / expiry).sqrt();
        let [rate, drift, variance] = market.local_terms();
        let mut figures = vec![solution.price];
        for greek in method.wanted_greeks() {
            figures.push(match greek {
                Greek::Delta => solution.delta,
                Greek::Gamma => solution.gamma,
                _ if solution.is_exercised => 0.0,
                Greek::Vega => slope(shift::volatility, 0.02 * volatility)?,
                Greek::Rho => slope(shift::rate, (0.01 * volatility / expiry.sqrt()).min(0.001))?,
                Greek::Theta => {
                    rate * solution.price
                        - spot * (drift * solution.delta + 0.5 * variance * spot * solution.gamma)
                }
            });
        }
        let figures: Vec<Estimate> = figures.into_iter().map(Estimate::without_error).collect();
        Valuation::new(method.clone().steps(self.steps), &figures)
    }
}
