//! Early exercise by regression. Once trained, a policy is one more payoff for the driver.

mod boundary;
mod dual;
mod observer;
mod states;
mod training;

use std::sync::Arc;

use meanpath_lsm::Policy;
use meanpath_math::Lanes;

use self::observer::Observer;
pub(crate) use self::training::{resolve, train};
use crate::payoff::Scene;
use crate::pricer::Pricer;
use crate::product::Product;
use crate::simulation::{Linear, Setup, Spare, Stage};
use crate::{
    Average, Contract, Control, Error, Estimate, Exercise, Greek, Invalid, Market, Method, Terms,
    Valuation, Warning,
};

/// Whether the European control is the European price at the time of exercise, which is far
/// stronger than the payoff at expiry but needs a formula for each path.
pub(crate) fn has_floor(product: &Product, market: &Market, method: &Method) -> bool {
    product.has_early_exercise()
        && product.contract().is_some_and(|contract| uses_floor(contract, market, method))
}

fn uses_floor(contract: &Contract, market: &Market, method: &Method) -> bool {
    *contract.terms() == Terms::Vanilla
        && market.is_black_scholes()
        && method.wanted_controls().contains(&Control::European)
}

/// The discounted cash of following the policy after today.
pub(crate) fn value(
    scene: &mut Scene,
    contract: &Contract,
    policy: &Arc<Policy>,
) -> Result<Linear, Invalid> {
    let floor_today = match uses_floor(contract, scene.market, scene.method) {
        true => meanpath_analytic::price(&contract.to_european(), scene.market)?,
        false => 0.0,
    };
    let stage = Following { observer: Observer::new(scene, contract), policy: policy.clone() };
    Ok(Linear::known(floor_today).with(scene.program.add(stage).start, 1.0))
}

#[derive(PartialEq)]
struct Following {
    observer: Observer,
    policy: Arc<Policy>,
}

impl Stage for Following {
    fn rows(&self) -> usize {
        1 + self.policy.scratch_rows()
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], spare: &mut Spare) {
        let (cash, scratch) = own.split_at_mut(1);
        cash[0] = self.policy.follow(0, &mut spare.observation, scratch, |date, seen| {
            self.observer.observe(date, earlier, seen)
        });
    }
}

/// Adds what the driver cannot: exercise today, the upper bound and the boundary.
pub(crate) fn complete(
    pricer: &Pricer,
    setup: &Setup,
    policy: &Policy,
    mut valuation: Valuation,
) -> Result<Valuation, Error> {
    let Some(contract) = setup.product.contract() else { return Ok(valuation) };
    if setup.method.upper_bound == Some(true) {
        valuation.upper = Some(valuation.price.plus(&dual::gap(pricer, setup, contract, policy)?));
    }
    if *contract.terms() == Terms::Vanilla && setup.market.is_black_scholes() {
        valuation.boundary = boundary::trace(setup, contract, policy)?;
    }
    let now = exercise_today(contract, &setup.market);
    if now > 0.0 && now >= valuation.price.value() {
        let width = 1e-6 * setup.market.spot(0);
        let moved = |amount: f64| {
            exercise_today(contract, &meanpath_contract::shift::spot(&setup.market, amount))
        };
        let is_linear = *contract.terms() == Terms::Vanilla && contract.underlying().is_none();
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

/// What exercise pays today; 0 where it is not allowed, or there is no average yet.
fn exercise_today(contract: &Contract, market: &Market) -> f64 {
    let spot = contract.underlying_at(market, 0.0);
    let level = match contract.terms() {
        _ if !contract.is_exercisable_today() => return 0.0,
        Terms::Asian(asian) => match asian.known_part(spot) {
            known if known.weight > 0.0 && asian.average() == Average::Geometric => {
                (known.sum / known.weight).exp()
            }
            known if known.weight > 0.0 => known.sum / known.weight,
            _ if asian.fixings().is_none() && asian.start() == 0.0 => spot,
            _ => return 0.0,
        },
        _ => spot,
    };
    let (price, strike) = contract.strike().fixed().map_or((spot, level), |strike| (level, strike));
    contract.option().payoff(price, strike)
}
