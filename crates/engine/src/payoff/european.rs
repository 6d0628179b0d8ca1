//! Vanillas and digitals.

use super::Scene;
use super::stages::Intrinsic;
use crate::simulation::Linear;
use crate::{Contract, Terms};

pub(crate) fn value(scene: &mut Scene, contract: &Contract) -> Linear {
    let price = scene.prices(contract).last();
    let cash = match contract.terms() {
        Terms::Digital(cash) => Some(*cash),
        _ => None,
    };
    let payoff = scene
        .program
        .add(Intrinsic { is_digital: cash.is_some(), ..Intrinsic::on(contract, price, || price) });
    Linear::default()
        .with(payoff.start, cash.unwrap_or(1.0) * scene.market.discount(contract.payment()))
}
