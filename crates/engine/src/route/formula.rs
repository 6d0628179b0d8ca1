//! Settled values, closed forms and named approximations.

use meanpath_analytic::{self as analytic, Approximation};
use meanpath_contract::{Contract, Invalid, Market};
use meanpath_math::Estimate;

use super::request::Request;
use super::task::Task;
use crate::differences::Differences;
use crate::method::{Engine, Method};
use crate::payoff::Smoothness;
use crate::program::combine;
use crate::valuation::{Valuation, Warning};

type Formula<'a> = &'a dyn Fn(&Contract, &Market) -> Result<f64, Invalid>;

pub(super) fn offer<'a>(request: &Request<'a>) -> Result<Option<Task<'a>>, Invalid> {
    let method = request.method_for(Engine::ClosedForm);
    if let Some(valuation) = settled(request, &method)? {
        return Ok(Some(Task::done(valuation)));
    }
    let Ok(price) =
        request.contract().and_then(|contract| analytic::price(contract, request.market))
    else {
        return Ok(None);
    };
    exact(request, method, price, &analytic::price).map(Task::done).map(Some)
}

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    let (contract, market, method) = (request.contract()?, request.market, request.method);
    let name = match method.approximation {
        Some(name) => name,
        None => match analytic::price(contract, market) {
            Ok(price) => {
                return exact(request, method.clone(), price, &analytic::price).map(Task::done);
            }
            Err(refusal) => {
                let usual = request.product.payoff().usual_approximation();
                usual.filter(|_| market.is_black_scholes()).ok_or(refusal)?
            }
        },
    };
    let formula =
        |contract: &Contract, market: &Market| analytic::approximate(contract, market, name);
    let figures = figures(request, formula(contract, market)?, &formula)?;
    let figures: Vec<Estimate> = figures.into_iter().map(Estimate::without_error).collect();
    let mut valuation = Valuation::new(method.clone().approximation(name), &figures)?;
    valuation.warnings.push(Warning::Approximate(name));
    Ok(Task::done(valuation))
}

/// The exact valuation of a contract that leaves an engine nothing to do: a settled one, or one that
/// has become another with a closed form, as a knock-in does.
pub(super) fn settled(request: &Request, method: &Method) -> Result<Option<Valuation>, Invalid> {
    let (Ok(contract), market) = (request.contract(), request.market) else { return Ok(None) };
    let has_become_another =
        request.product.contract().is_some_and(|now| now.kind() != contract.kind());
    let value = match analytic::settled(contract, market)? {
        None if has_become_another => analytic::price(contract, market).ok(),
        value => value,
    };
    let Some(value) = value else { return Ok(None) };
    // A move can unsettle it, as a volatility above 0 does. With no formula for that, the time value
    // that it gains is taken as nil.
    let formula = |contract: &Contract, market: &Market| {
        let approximate = |_| analytic::approximate(contract, market, Approximation::Curran);
        Ok(analytic::price(contract, market).or_else(approximate).unwrap_or(value))
    };
    let unsampled = Method { paths: None, tolerance: None, max_paths: None, ..method.clone() };
    let mut valuation = exact(request, unsampled, value, &formula)?;
    valuation.upper = (method.upper_bound == Some(true)).then_some(valuation.price);
    Ok(Some(valuation))
}

fn exact(
    request: &Request,
    method: Method,
    price: f64,
    formula: Formula,
) -> Result<Valuation, Invalid> {
    let figures: Vec<Estimate> =
        figures(request, price, formula)?.into_iter().map(Estimate::exact).collect();
    Valuation::new(method, &figures)
}

/// The price and the Greeks asked for, by differences of a formula.
fn figures(request: &Request, price: f64, formula: Formula) -> Result<Vec<f64>, Invalid> {
    let (product, market, given) = (&request.product, request.market, request.contract()?);
    let mut figures = vec![price];
    if request.method.wanted_greeks().is_empty() {
        return Ok(figures);
    }
    let next_time = product.event_times().into_iter().fold(f64::MAX, f64::min);
    let differences = Differences { product, market, smoothness: Smoothness::Formula, next_time };
    for &greek in request.method.wanted_greeks() {
        let mut terms = Vec::new();
        for (moved, weight) in differences.stencil(greek) {
            let (product, market) = moved.apply(product, market);
            terms.push((formula(product.contract().unwrap_or(given), &market)?, weight));
        }
        figures.push(combine(terms));
    }
    Ok(figures)
}
