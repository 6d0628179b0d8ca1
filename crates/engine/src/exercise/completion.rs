//! What the driver cannot add to a regression's valuation: exercise today, the upper bound and the boundary.

use meanpath_contract::{Contract, Exercise, Market, shift};
use meanpath_lsm::Policy;
use meanpath_math::Estimate;

use super::{boundary, dual};
use crate::error::Error;
use crate::method::Greek;
use crate::payoff::EarlyExercise;
use crate::progress::Progress;
use crate::setup::Setup;
use crate::valuation::{Valuation, Warning};

pub(crate) fn complete(
    progress: Progress,
    setup: &Setup,
    policy: &Policy,
    mut valuation: Valuation,
) -> Result<Valuation, Error> {
    let Some(contract) = setup.product.contract() else { return Ok(valuation) };
    let payoff = setup.product.payoff();
    let exercise = payoff.early_exercise()?;
    if setup.method.upper_bound == Some(true) {
        valuation.upper = Some(valuation.price.plus(&dual::gap(progress, setup, policy)?));
    }
    if exercise.is_on_price() && setup.market.is_black_scholes() {
        valuation.boundary = boundary::trace(setup, contract, policy)?;
    }
    let now = exercise_today(contract, exercise, &setup.market);
    if now > 0.0 && now >= valuation.price.value() {
        let width = 1e-6 * setup.market.spot(0);
        let moved =
            |amount: f64| exercise_today(contract, exercise, &shift::spot(&setup.market, amount));
        let is_linear = exercise.is_on_price() && contract.underlying().is_none();
        let delta = if is_linear {
            contract.option().sign()
        } else {
            (moved(width) - moved(-width)) / (2.0 * width)
        };
        valuation.price = Estimate::exact(now);
        valuation.upper = valuation
            .upper
            .map(|upper| if upper.value() > now { upper } else { Estimate::exact(now) });
        for (greek, estimate) in &mut valuation.greeks {
            *estimate = Estimate::exact(if *greek == Greek::Delta { delta } else { 0.0 });
        }
        valuation.warnings.retain(|warning| *warning != Warning::TooFewPaths);
    }
    if *contract.exercise() == Exercise::American {
        valuation.warnings.push(Warning::ExerciseDates(policy.dates()));
    }
    Ok(valuation)
}

/// What exercise pays today; 0 where it is not allowed, or there is nothing to pay on yet.
fn exercise_today(contract: &Contract, exercise: &dyn EarlyExercise, market: &Market) -> f64 {
    let spot = contract.underlying_at(market, 0.0);
    let Some(level) = exercise.level_today(spot).filter(|_| contract.is_exercisable_today()) else {
        return 0.0;
    };
    let (price, strike) = contract.strike().fixed().map_or((spot, level), |strike| (level, strike));
    contract.option().payoff(price, strike)
}
