use std::sync::{Mutex, PoisonError};

use meanpath_contract::{Contract, Invalid, Market};

/// The closed forms that one simulation has asked for. Each pilot asks again, and a transform over
/// hundreds of fixings takes as long as a pilot does.
#[derive(Debug, Default)]
pub(crate) struct KnownPrices(Mutex<Vec<(Contract, Market, f64)>>);

impl KnownPrices {
    pub(crate) fn price(&self, contract: &Contract, market: &Market) -> Result<f64, Invalid> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(entry) = known.iter().find(|entry| entry.0 == *contract && entry.1 == *market) {
            return Ok(entry.2);
        }
        let price = meanpath_analytic::price(contract, market)?;
        known.push((contract.clone(), market.clone(), price));
        Ok(price)
    }
}
