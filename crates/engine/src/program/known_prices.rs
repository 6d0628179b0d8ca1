use std::sync::{Mutex, PoisonError};

use meanpath_contract::{Contract, Invalid};
use meanpath_market::internal::Model;

/// The closed forms that one simulation has asked for. Each pilot asks again, and a transform over
/// hundreds of fixings takes as long as a pilot does.
#[derive(Debug, Default)]
pub(crate) struct KnownPrices(Mutex<Vec<(Contract, Model, f64)>>);

impl KnownPrices {
    pub(crate) fn price(&self, contract: &Contract, model: &Model) -> Result<f64, Invalid> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(entry) = known.iter().find(|entry| entry.0 == *contract && entry.1 == *model) {
            return Ok(entry.2);
        }
        let price = meanpath_analytic::in_model::price(contract, model)?;
        known.push((contract.clone(), model.clone(), price));
        Ok(price)
    }
}
