//! Finite differences and trees.

use meanpath_contract::{Contract, Greek, Invalid};
use meanpath_grid::{FiniteDifferences, Solution, Tree};
use meanpath_market::internal::{
    Derivative, MarketPart, Model, RatesToday, Selection, Sensitivity,
};
use meanpath_math::Estimate;
use meanpath_math::stencil::Stencil;

use super::request::Request;
use super::task::Task;
use crate::error::Error;
use crate::method::{Engine, Method, refuse};
use crate::valuation::{Valuation, Warning};

/// As shares of the payoff's size. Each halving of the error costs twice as much with one factor, and
/// three times with two.
const ONE_FACTOR_TOLERANCE: f64 = 1e-5;
const TWO_FACTOR_TOLERANCE: f64 = 1e-4;

/// A grid that resolves the contract is quicker than paths, and the only way for some early exercise.
pub(super) fn offer<'a>(request: &Request<'a>) -> Result<Option<Task<'a>>, Invalid> {
    let Ok(contract) = request.current_contract() else { return Ok(None) };
    let grid = FiniteDifferences::new(contract, &request.part, None);
    if !(grid.is_ok_and(|grid| grid.resolves()) || request.product.has_early_exercise()) {
        return Ok(None);
    }
    Ok(finite_difference(
        request,
        request.method_for(Engine::FiniteDifference).tolerance(request.tolerance()),
    )
    .ok())
}

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    finite_difference(request, Method::clone(&request.method))
}

fn finite_difference<'a>(request: &Request<'a>, method: Method) -> Result<Task<'a>, Invalid> {
    let (contract, part) = (request.current_contract()?.clone(), request.part.clone());
    FiniteDifferences::new(&contract, &part, method.steps)?;
    let share = if part.model().properties().has_random_variance {
        TWO_FACTOR_TOLERANCE
    } else {
        ONE_FACTOR_TOLERANCE
    };
    let tolerance = method.tolerance.unwrap_or(share * request.size());
    Ok(Task::later(move |progress| {
        let proceed = || progress.proceed().is_ok();
        let wanted: Vec<Sensitivity> = method.sensitivities().collect();
        let measured = FiniteDifferences::new(&contract, &part, method.steps)?
            .measure(tolerance, &wanted, &proceed)?
            .ok_or(Error::Interrupted)?;
        let is_short = method.steps.is_none() && measured.price.bias() > tolerance;
        let mut valuation =
            Valuation::new(method, &[vec![measured.price], measured.greeks].concat())?;
        valuation.grid_error = Some(measured.last_change);
        valuation.warnings.extend(is_short.then_some(Warning::ToleranceNotReached(tolerance)));
        if !measured.unrefined.is_empty() {
            valuation.warnings.push(Warning::UnrefinedGreeks(measured.unrefined));
        }
        Ok(valuation)
    }))
}

pub(super) fn tree<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    request.refuse_buckets()?;
    let (contract, part, method) =
        (request.current_contract()?.clone(), request.part.clone(), Method::clone(&request.method));
    let steps = Tree::new(&contract, part.model(), method.steps)?.steps();
    Ok(Task::later(move |progress| {
        let proceed = || progress.proceed().is_ok();
        let solve = |model: &Model| {
            Tree::new(&contract, model, Some(steps))?.solve(&proceed)?.ok_or(Error::Interrupted)
        };
        let figures = tree_figures(&solve, &contract, &part, method.wanted_greeks())?;
        let mut valuation = Valuation::new(method.steps(steps), &figures)?;
        valuation.warnings.push(Warning::Tree(steps));
        Ok(valuation)
    }))
}

fn tree_figures(
    solve: &dyn Fn(&Model) -> Result<Solution, Error>,
    contract: &Contract,
    part: &MarketPart,
    greeks: &[Greek],
) -> Result<Vec<Estimate>, Error> {
    let solution = solve(part.model())?;
    let one = part.model().black_scholes().ok_or_else(|| {
        refuse("engine", "a tree's Greeks need one lognormal asset", "use \"auto\"")
    })?;
    // Wide moves, because the nodes move too and leave a little noise.
    let slope = |quotes: Selection, width: f64| -> Result<f64, Error> {
        let price = |amount: f64| Ok::<_, Error>(solve(&part.moved(quotes.by(amount))?)?.price);
        Ok(Stencil::central(width, [-width, width]).try_estimate(price, 0.0)?.value())
    };
    let (expiry, spot) = (contract.expiry(), one.spot());
    let volatility = (one.total_variance(expiry) / expiry).sqrt();
    let RatesToday { rate, drift, variance } = one.rates_today();
    let (gearing, mut figures) = (part.gearing(Selection::Prices), vec![solution.price]);
    for greek in greeks {
        figures.push(match Derivative::of(*greek) {
            Derivative::Spot => gearing * solution.delta,
            Derivative::SpotTwice => gearing * gearing * solution.gamma,
            _ if solution.is_exercised => 0.0,
            Derivative::Volatility => slope(Selection::Volatilities, 0.02 * volatility)?,
            Derivative::Rate => {
                slope(Selection::Rates, (0.01 * volatility / expiry.sqrt()).min(0.001))?
            }
            Derivative::Correlation => slope(Selection::Correlations, 0.02)?,
            Derivative::Time => {
                rate * solution.price
                    - spot * (drift * solution.delta + 0.5 * variance * spot * solution.gamma)
            }
        });
    }
    Ok(figures.into_iter().map(Estimate::without_error).collect())
}
