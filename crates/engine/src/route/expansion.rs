//! Lognormal Asians and baskets, without sampling.

use meanpath_analytic::in_model as analytic;
use meanpath_contract::Invalid;
use meanpath_math::Estimate;

use super::differencing::figures;
use super::request::Request;
use super::task::Task;
use crate::method::Engine;
use crate::payoff::Smoothness;
use crate::valuation::Valuation;

/// It takes microseconds, so `auto` takes it whenever its bound is within the tolerance.
pub(super) fn offer<'a>(request: &Request<'a>) -> Result<Option<Task<'a>>, Invalid> {
    let price = price(request).ok().filter(|price| price.bias() <= request.tolerance());
    Ok(price.and_then(|price| with_greeks(request, price).ok()))
}

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    with_greeks(request, price(request)?)
}

fn price(request: &Request) -> Result<Estimate, Invalid> {
    analytic::expansion(request.current_contract()?, request.model())
}

/// Its own error is far above rounding, so the fewest moves will do.
fn with_greeks<'a>(request: &Request<'a>, price: Estimate) -> Result<Task<'a>, Invalid> {
    let figures = figures(request, price, &analytic::expansion_nearby, Smoothness::Smooth)?;
    Valuation::new(request.method_for(Engine::Expansion), &figures).map(Task::done)
}
