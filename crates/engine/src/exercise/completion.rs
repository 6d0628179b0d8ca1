//! What the driver cannot add to a regression's valuation: exercise today, the upper bound and the boundary.

use meanpath_contract::internal::price_today;
use meanpath_contract::{Contract, Exercise, Greek, Invalid};
use meanpath_lsm::Policy;
use meanpath_market::internal::{Asset, Model, Selection};
use meanpath_math::Estimate;
use meanpath_math::stencil::Stencil;
use meanpath_script::internal::Party;

use super::{boundary, dual};
use crate::error::Error;
use crate::payoff::EarlyExercise;
use crate::progress::Progress;
use crate::setup::Setup;
use crate::valuation::{Valuation, Warning};

/// Holding on is taken as surely best beyond an interval at this level.
pub(crate) const SURE: f64 = 0.999;
/// The delta of exercising today comes from a move of this share of the spot.
const EXERCISE_MOVE: f64 = 1e-6;

/// Adds the dual bound, the boundary and the warnings of a regression.
pub(crate) fn complete(
    progress: Progress,
    setup: &Setup,
    policy: &Policy,
    mut valuation: Valuation,
) -> Result<Valuation, Error> {
    let Some(contract) = setup.product.contract() else { return Ok(valuation) };
    let payoff = setup.product.payoff();
    if setup.method.upper_bound == Some(true) {
        let (price, gap) = (valuation.price, dual::gap(progress, setup, policy)?);
        // What an issuer's policy loses, the holder gains.
        (valuation.lower, valuation.upper) = match payoff.chooser() {
            Some(Party::Issuer) => (Some(price.plus(&gap.times(-1.0))), Some(price)),
            Some(Party::Holder) | None => (None, Some(price.plus(&gap))),
        };
    }
    let is_on_price = payoff.early_exercise().is_ok_and(|exercise| exercise.is_on_price());
    if let Some(one) = setup.model().black_scholes().filter(|_| is_on_price) {
        valuation.boundary = boundary::trace(setup, contract, one, policy)?;
    }
    if setup.method.upper_bound != Some(true) && policy.dates() > 1 {
        valuation.warnings.push(Warning::FittedPolicy);
    }
    if *contract.exercise() == Exercise::American && !setup.method.measures_bias() {
        valuation.warnings.push(Warning::ExerciseDates(policy.dates()));
    }
    Ok(valuation)
}

/// How much more holding on is worth than exercise today, if that pays anything.
pub(crate) fn time_value(setup: &Setup, holding: f64) -> Option<f64> {
    let payoff = setup.product.payoff();
    let now =
        exercise_today(setup.product.contract()?, payoff.early_exercise().ok()?, setup.model());
    (now > 0.0).then_some(holding - now)
}

/// Turns the valuation of holding on into that of the contract.
///
/// The choice rests on a noisy lower bound, so it is never certain. The price keeps its error, and where
/// the choice could go either way, each Greek's interval holds both outcomes.
pub(crate) fn allow_exercise_today(
    setup: &Setup,
    valuation: &mut Valuation,
) -> Result<(), Invalid> {
    let (payoff, holding) = (setup.product.payoff(), valuation.price);
    let (Some(contract), Ok(exercise)) = (setup.product.contract(), payoff.early_exercise()) else {
        return Ok(());
    };
    let now = exercise_today(contract, exercise, setup.model());
    if now == 0.0 || now < holding.value() - holding.half_width(SURE).unwrap_or(0.0) {
        return Ok(());
    }
    let is_linear = exercise.is_on_price() && setup.part().quoted_model().one_asset().is_some();
    let is_exercised = now >= holding.value();
    for (wanted, (_, estimate)) in setup.method.sensitivities().zip(&mut valuation.greeks) {
        let paid = |amount: f64| {
            let moved = setup.part().moved(wanted.among(Selection::Prices).by(amount));
            moved.map(|model| exercise_today(contract, exercise, &model))
        };
        let exercised = if wanted.greek != Greek::Delta {
            0.0
        } else if is_linear && wanted.bucket.is_none() {
            contract.option().sign()
        } else {
            let moved = setup.part().moved_assets(wanted.among(Selection::Prices));
            let width = EXERCISE_MOVE * moved.iter().map(Asset::spot).fold(0.0, f64::max);
            Stencil::central(width, [-width, width]).try_estimate(paid, 0.0)?.value()
        };
        let either = estimate.biased_by(exercised - estimate.value());
        *estimate = if is_exercised { either.with_value(exercised) } else { either };
    }
    let at_least_now = |estimate: Estimate| estimate.with_value(estimate.value().max(now));
    (valuation.price, valuation.upper) = (at_least_now(holding), valuation.upper.map(at_least_now));
    Ok(())
}

/// What exercise pays today; 0 where it is not allowed, or there is nothing to pay on yet.
fn exercise_today(contract: &Contract, exercise: &dyn EarlyExercise, model: &Model) -> f64 {
    let spot = price_today(contract, model);
    let Some(level) = exercise.level_today(spot).filter(|_| contract.is_exercisable_today()) else {
        return 0.0;
    };
    let (price, strike) = contract.strike().fixed().map_or((spot, level), |strike| (level, strike));
    contract.option().payoff(price, strike)
}
