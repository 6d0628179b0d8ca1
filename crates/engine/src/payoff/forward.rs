//! Forwards and average swaps. Their value is the forwards' own, and they are only simulated where
//! cash dividends may take the price to 0.

use meanpath_contract::{Asian, Contract, Invalid};

use super::asian;
use super::definition::{Payoff, Smoothness};
use crate::method::Method;
use crate::program::{PathStages, PathValue};

pub(crate) struct ForwardPayoff<'a> {
    pub(crate) contract: &'a Contract,
    pub(crate) average: Option<&'a Asian>,
}

impl Payoff for ForwardPayoff<'_> {
    fn value(&self, paths: &mut PathStages) -> Result<PathValue, Invalid> {
        let level = match self.average {
            Some(average) => asian::arithmetic_average(paths, self.contract, average),
            None => paths.prices(self.contract).last(),
        };
        let (discount, strike) =
            (paths.model.discount(self.contract.payment()), self.contract.strike().fixed());
        Ok(PathValue::known(discount * (level.offset - strike.unwrap_or_default()))
            .with(level.row, discount * level.scale))
    }

    fn smoothness(&self, _: &Method) -> Smoothness {
        Smoothness::Kinked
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

    fn rises_with_volatility(&self) -> bool {
        true
    }
}
