//! The engines that draw no numbers: formulas and grids.

use meanpath_analytic as analytic;
use meanpath_contract::shift;
use meanpath_grid::{Grid, Solution};

use crate::greeks::{Differences, Regularity, combine};
use crate::product::Product;
use crate::{
    Approximation, Contract, Engine, Estimate, Greek, Invalid, Market, Method, Terms, Valuation,
    Warning,
};

type Formula<'a> = &'a dyn Fn(&Contract, &Market) -> Result<f64, Invalid>;

/// The price and the method's Greeks, by differences of a formula.
fn figures(
    contract: &Contract,
    market: &Market,
    method: &Method,
    formula: Formula,
) -> Result<Vec<f64>, Invalid> {
    let mut figures = vec![formula(contract, market)?];
    if method.wanted_greeks().is_empty() {
        return Ok(figures);
    }
    let product = Product::listed(contract, market);
    let next_time = product.event_times().into_iter().fold(f64::MAX, f64::min);
    let differences =
        Differences { product: &product, market, regularity: Regularity::Formula, next_time };
    for &greek in method.wanted_greeks() {
        let mut terms = Vec::new();
        for (moved, weight) in differences.stencil(greek) {
            let (product, market) = moved.apply(&product, market);
            terms.push((formula(product.contract().unwrap_or(contract), &market)?, weight));
        }
        figures.push(combine(terms));
    }
    Ok(figures)
}

/// The exact valuation of a contract that leaves an engine nothing to do: a settled one, or a
/// knock-in that has become a European vanilla.
pub(crate) fn settled(
    contract: &Contract,
    market: &Market,
    method: &Method,
) -> Result<Option<Valuation>, Invalid> {
    let is_hit =
        matches!(contract.terms(), Terms::Barrier(barrier) if barrier.is_hit(market.spot(0)));
    let value = match analytic::settled(contract, market)? {
        None if is_hit => analytic::price(contract, market).ok(),
        value => value,
    };
    let Some(value) = value else { return Ok(None) };
    // A move can unsettle it, as a volatility above 0 does. With no formula for that, the time value
    // that it gains is taken as nil.
    let formula = |contract: &Contract, market: &Market| {
        let approximate = |name: Approximation| analytic::approximate(contract, market, name);
        Ok(analytic::price(contract, market)
            .or_else(|_| approximate(Approximation::Curran))
            .unwrap_or(value))
    };
    let figures: Vec<Estimate> =
        figures(contract, market, method, &formula)?.into_iter().map(Estimate::exact).collect();
    let unsampled = Method { paths: None, tolerance: None, max_paths: None, ..method.clone() };
    let mut valuation = Valuation::new(unsampled, &figures)?;
    valuation.upper = (method.upper_bound == Some(true)).then_some(valuation.price);
    Ok(Some(valuation))
}

pub(crate) fn closed_form(
    contract: &Contract,
    market: &Market,
    method: &Method,
) -> Result<Valuation, Invalid> {
    if let Some(valuation) = settled(contract, market, method)? {
        return Ok(valuation);
    }
    let is_discrete =
        matches!(contract.terms(), Terms::Barrier(barrier) if barrier.monitoring().is_some());
    let needs_correction =
        is_discrete && market.is_black_scholes() && analytic::price(contract, market).is_err();
    let approximation =
        method.approximation.or(needs_correction.then_some(Approximation::BroadieGlassermanKou));
    let formula = |contract: &Contract, market: &Market| match approximation {
        Some(name) => analytic::approximate(contract, market, name),
        None => analytic::price(contract, market),
    };
    let estimate = if approximation.is_some() { Estimate::without_error } else { Estimate::exact };
    let figures: Vec<Estimate> =
        figures(contract, market, method, &formula)?.into_iter().map(estimate).collect();
    let mut valuation = Valuation::new(Method { approximation, ..method.clone() }, &figures)?;
    valuation.warnings.extend(approximation.map(Warning::Approximate));
    Ok(valuation)
}

/// The grid of a method, with the contract as the grid takes it and its size settled.
pub(crate) struct SizedGrid {
    grid: Grid,
    contract: Contract,
    pub(crate) steps: usize,
}

impl SizedGrid {
    pub(crate) fn new(
        contract: &Contract,
        market: &Market,
        method: &Method,
    ) -> Result<Self, Invalid> {
        let contract = Product::listed(contract, market).contract().unwrap_or(contract).clone();
        let grid = if method.engine == Engine::Binomial {
            Grid::binomial()
        } else {
            Grid::finite_difference()
        };
        let steps =
            method.steps.map_or(grid, |steps| grid.steps(steps)).steps_for(&contract, market)?;
        Ok(Self { grid: grid.steps(steps), contract, steps })
    }

    pub(crate) fn solve(&self, market: &Market) -> Result<Solution, Invalid> {
        self.grid.solve(&self.contract, market)
    }

    pub(crate) fn value(&self, market: &Market, method: &Method) -> Result<Valuation, Invalid> {
        self.complete(self.solve(market)?, market, method)
    }

    /// The valuation that this grid's solution starts, with the method's Greeks.
    pub(crate) fn complete(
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
