//! Payoffs without early exercise. Each is one file that adds its stages to a [`Scene`], and one
//! arm of [`value`].

pub(crate) mod asian;
mod barrier;
mod conditional;
mod crossing;
pub(crate) mod custom;
pub(crate) mod european;
mod lookback;
mod remainder;
mod scene;
pub(crate) mod stages;
mod survival;

pub(crate) use scene::{Prices, Scene};

use crate::product::Product;
use crate::simulation::Linear;
use crate::{Average, Averaging, Invalid, Method, Terms};

/// The discounted payoff of one path.
pub(crate) fn value(scene: &mut Scene, product: &Product) -> Result<Linear, Invalid> {
    let contract = match product {
        Product::Listed(contract) => contract,
        Product::Custom(payoff) => return Ok(custom::value(scene, payoff)),
    };
    let is_conditional = scene.method.is_conditional();
    match contract.terms() {
        Terms::Barrier(terms) if is_conditional => survival::value(scene, contract, terms),
        Terms::Asian(terms) if is_conditional && terms.average() == Average::Arithmetic => {
            Ok(conditional::value(scene, contract, terms))
        }
        // The rest depend on one direction only, and integrating that gives the closed form.
        _ if is_conditional => Ok(Linear::known(meanpath_analytic::price(contract, scene.market)?)),
        Terms::Asian(terms) => Ok(asian::value(scene, contract, terms)),
        Terms::Barrier(terms) => barrier::value(scene, contract, terms),
        Terms::Lookback(terms) => Ok(lookback::value(scene, contract, terms)),
        _ => Ok(european::value(scene, contract)),
    }
}

/// Whether the payoff takes one more normal a step, for what happens within the step.
pub(crate) fn draws_within_steps(product: &Product, method: &Method) -> bool {
    match product.terms() {
        Some(Terms::Asian(_)) => method.averaging == Some(Averaging::Bridge),
        Some(Terms::Barrier(terms)) => terms.monitoring().is_none() && barrier::pays_at_hit(terms),
        Some(Terms::Lookback(terms)) => terms.monitoring().is_none(),
        _ => false,
    }
}
