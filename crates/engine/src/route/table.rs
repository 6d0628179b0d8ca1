//! Which route a request takes. It is decided here, once, from the request alone: never from a clock,
//! so it is the same on every machine.

use meanpath_contract::Invalid;

use super::request::Request;
use super::task::Task;
use super::{expansion, formula, grid, integral_equation, sampled};
use crate::method::Engine;

/// A route's task for `auto`, or `None` where it does not apply or is not the quickest.
type Offer = for<'a> fn(&Request<'a>) -> Result<Option<Task<'a>>, Invalid>;

/// What `auto` tries, cheapest first, before it simulates.
const AUTO: [Offer; 5] =
    [formula::offer, integral_equation::offer, formula::offer_limit, expansion::offer, grid::offer];

pub(crate) fn task_for<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    let explicit = match request.method.engine {
        Engine::Auto => {
            let offered = AUTO.iter().find_map(|offer| offer(request).transpose());
            return offered.unwrap_or_else(|| sampled::automatic(request));
        }
        Engine::ClosedForm => formula::explicit,
        Engine::IntegralEquation => integral_equation::explicit,
        Engine::Expansion => expansion::explicit,
        Engine::Binomial => grid::tree,
        Engine::FiniteDifference => grid::explicit,
        Engine::MonteCarlo | Engine::LongstaffSchwartz => sampled::explicit,
    };
    match formula::settled(request, &request.method)? {
        Some(valuation) => Ok(Task::done(valuation)),
        None => explicit(request),
    }
}
