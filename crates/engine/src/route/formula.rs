//! Settled values, closed forms and named approximations.

use meanpath_analytic::{Approximation, in_model as analytic};
use meanpath_contract::{Contract, Invalid};
use meanpath_market::internal::Model;
use meanpath_math::Estimate;

use super::certain;
use super::differencing::{Formula, figures};
use super::request::Request;
use super::task::Task;
use crate::method::{Engine, Method};
use crate::payoff::Smoothness;
use crate::valuation::{Valuation, Warning};

pub(super) fn offer<'a>(request: &Request<'a>) -> Result<Option<Task<'a>>, Invalid> {
    let method = request.method_for(Engine::ClosedForm);
    if let Some(valuation) = settled(request, &method)? {
        return Ok(Some(Task::done(valuation)));
    }
    let Ok(price) =
        request.contract().and_then(|contract| analytic::price(contract, request.model()))
    else {
        return Ok(None);
    };
    // A transform may fail to settle in a moved market; another route then takes over.
    Ok(exact(request, method, price, &analytic::price).map(Task::done).ok())
}

/// The value without volatility, where early exercise has next to none.
pub(super) fn offer_limit<'a>(request: &Request<'a>) -> Result<Option<Task<'a>>, Invalid> {
    Ok(limit(request).filter(|limit| limit.price().bias() <= request.tolerance()).map(Task::done))
}

fn limit(request: &Request) -> Option<Valuation> {
    certain::valuation(request, &|still| settled(still, &still.method).ok().flatten())
}

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    let (contract, model, method) = (request.contract()?, request.model(), &*request.method);
    let name = match method.approximation {
        Some(name) => name,
        None => match analytic::price(contract, model) {
            Ok(price) => {
                return exact(request, method.clone(), price, &analytic::price).map(Task::done);
            }
            Err(refusal) => {
                if let Some(valuation) = limit(request) {
                    return Ok(Task::done(valuation));
                }
                let usual = request.product.payoff().usual_approximation();
                usual.filter(|_| model.is_black_scholes()).ok_or(refusal)?
            }
        },
    };
    let formula = |contract: &Contract, model: &Model| analytic::approximate(contract, model, name);
    let figures = figures(
        request,
        Estimate::exact(formula(contract, model)?),
        &formula,
        Smoothness::Formula,
    )?;
    let figures: Vec<Estimate> =
        figures.into_iter().map(|figure| Estimate::without_error(figure.value())).collect();
    let mut valuation = Valuation::new(method.clone().approximation(name), &figures)?;
    valuation.warnings.push(Warning::Approximate(name));
    Ok(Task::done(valuation))
}

/// The exact valuation of a contract that leaves an engine nothing to do: a settled one, or one that
/// has become another with a closed form, as a knock-in does.
pub(super) fn settled(request: &Request, method: &Method) -> Result<Option<Valuation>, Invalid> {
    let (Ok(contract), model) = (request.contract(), request.model()) else { return Ok(None) };
    let has_become_another =
        request.product.contract().is_some_and(|now| now.kind() != contract.kind());
    let value = match analytic::settled(contract, model) {
        None if has_become_another => analytic::price(contract, model).ok(),
        value => value,
    };
    let Some(value) = value else { return Ok(None) };
    // A move can unsettle it, as a volatility above 0 does. With no formula for that, the time value
    // that it gains is taken as nil.
    let formula = |contract: &Contract, model: &Model| {
        let approximate = |_| analytic::approximate(contract, model, Approximation::Curran);
        Ok(analytic::price(contract, model).or_else(approximate).unwrap_or(value))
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
    Valuation::new(method, &figures(request, Estimate::exact(price), formula, Smoothness::Formula)?)
}
