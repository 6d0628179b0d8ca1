//! Cash or nothing.

use meanpath_contract::{Contract, Invalid};
use meanpath_market::internal::Model;

use super::definition::{Conditioning, Payoff, Smoothness};
use crate::method::Method;
use crate::program::{Intrinsic, PathStages, PathValue};

pub(crate) struct DigitalPayoff<'a> {
    pub(crate) contract: &'a Contract,
    pub(crate) cash: f64,
}

impl Payoff for DigitalPayoff<'_> {
    fn value(&self, paths: &mut PathStages) -> Result<PathValue, Invalid> {
        let &Self { contract, cash } = self;
        if paths.method.is_conditional() {
            // It depends on one direction only, and integrating that gives the closed form.
            return meanpath_analytic::in_model::price(contract, paths.model).map(PathValue::known);
        }
        let price = paths.prices(contract).last();
        let pays = paths
            .program
            .add(Intrinsic { is_digital: true, ..Intrinsic::on(contract, price, || price) });
        Ok(PathValue::default().with(pays.start, cash * paths.model.discount(contract.payment())))
    }

    fn smoothness(&self, _: &Method) -> Smoothness {
        Smoothness::Jumpy
    }

    fn conditioning(&self, model: &Model) -> Conditioning {
        match model.one_asset() {
            Some(_) => Conditioning::Integrates,
            None => Conditioning::Refused(
                "a digital on several assets has no closed form to integrate it by",
            ),
        }
    }

    fn is_settled_by_equal_control(&self) -> bool {
        true
    }

    fn is_piecewise_linear(&self) -> bool {
        true
    }

    fn follows_pricing_equation(&self) -> bool {
        true
    }

    fn size(&self, _: &Model, spot: f64) -> f64 {
        if self.cash > 0.0 { self.cash.min(spot) } else { spot }
    }
}
