//! American calls and puts on a flat lognormal market.

use meanpath_contract::Invalid;

use super::request::Request;
use super::task::Task;
use crate::method::{Engine, Method};
use crate::valuation::{Valuation, Warning};

/// As a share of the spot. It costs little more than any looser one.
const DEFAULT_TOLERANCE: f64 = 1e-7;

pub(super) fn offer<'a>(request: &Request<'a>) -> Result<Option<Task<'a>>, Invalid> {
    if !request.product.is_american() {
        return Ok(None);
    }
    let tolerance = request.tolerance();
    let valuation = value(
        request,
        request.method_for(Engine::IntegralEquation).tolerance(tolerance),
        tolerance,
    );
    Ok(valuation.ok().map(Task::done))
}

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    let tolerance = request.method.tolerance.unwrap_or(DEFAULT_TOLERANCE * request.size());
    value(request, Method::clone(&request.method), tolerance).map(Task::done)
}

fn value(request: &Request, method: Method, tolerance: f64) -> Result<Valuation, Invalid> {
    request.refuse_buckets()?;
    let american = meanpath_analytic::in_model::american(
        request.current_contract()?,
        request.model(),
        tolerance,
        method.wanted_greeks(),
    )?;
    let bias = american.price.bias();
    let mut valuation = Valuation::new(method, &[vec![american.price], american.greeks].concat())?;
    valuation.grid_error = Some(bias);
    valuation
        .warnings
        .extend((bias > tolerance).then_some(Warning::ToleranceNotReached(tolerance)));
    Ok(valuation)
}
