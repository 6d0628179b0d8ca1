use meanpath_contract::{Contract, Invalid};
use meanpath_market::internal::Model;

use crate::memo::Memo;

/// The closed forms that one simulation has asked for. Each pilot asks again, and a transform over
/// hundreds of fixings takes as long as a pilot does.
#[derive(Debug, Default)]
pub(crate) struct KnownPrices(Memo<(Contract, Model), Result<f64, Invalid>>);

impl KnownPrices {
    pub(crate) fn price(&self, contract: &Contract, model: &Model) -> Result<f64, Invalid> {
        self.0.get(
            |known| known.0 == *contract && known.1 == *model,
            || (contract.clone(), model.clone()),
            || meanpath_analytic::in_model::price(contract, model),
        )
    }
}
