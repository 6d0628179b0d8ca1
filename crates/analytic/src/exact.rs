//! The formula, if any, for each kind of contract.

use meanpath_contract::{AllTerms, Contract, Exercise, Invalid, Market};

use crate::forward_path::ForwardPath;
use crate::needs::{finite, no_closed_form};
use crate::{asian, barrier, european, lookback};

/// The exact price, or the reason that there is no closed form.
pub fn price(contract: &Contract, market: &Market) -> Result<f64, Invalid> {
    let market = &*market.read_by(contract)?;
    if let Some(value) = settled(contract, market)? {
        return Ok(value);
    }
    if *contract.exercise() != Exercise::European {
        return Err(no_closed_form("early exercise"));
    }
    if market.assets() > 1 {
        return Err(no_closed_form("an option on several assets"));
    }
    let discount = market.discount(contract.payment());
    let (option, expiry) = (contract.option(), contract.expiry());
    let strike = || contract.strike().fixed().ok_or_else(|| no_closed_form("this contract"));
    finite(match contract.all_terms() {
        AllTerms::Vanilla => discount * european::vanilla(option, strike()?, expiry, market)?,
        AllTerms::Digital { cash } => {
            discount * cash * european::digital(option, strike()?, expiry, market)?
        }
        AllTerms::Asian(terms) => discount * asian::expected_payoff(contract, terms, market)?,
        AllTerms::Barrier(terms) => barrier::price(contract, terms, strike()?, market)?,
        AllTerms::Forward(_) => return Err(no_closed_form("a price that dividends may take to 0")),
        AllTerms::Lookback(terms) => discount * lookback::expected_payoff(contract, terms, market)?,
    })
}

/// The exact value of a contract that has no optionality left, or `None`.
///
/// That is a forward; one that expires today or has no volatility; an Asian with every fixing past, or sure to
/// end on one side of its strike; a knock-out that is hit, or a knock-in that no longer can be.
pub fn settled(contract: &Contract, market: &Market) -> Result<Option<f64>, Invalid> {
    let market = &*market.read_by(contract)?;
    let path = ForwardPath { contract, market };
    Ok(match contract.all_terms() {
        AllTerms::Vanilla => path.is_certain().then(|| path.best_exercise(0.0, None)),
        AllTerms::Digital { cash } => european::settled_digital(&path, cash),
        AllTerms::Asian(terms) => asian::settled(&path, terms),
        AllTerms::Barrier(terms) => barrier::settled(&path, terms),
        AllTerms::Lookback(terms) => lookback::settled(&path, terms),
        AllTerms::Forward(average) => market.has_exact_forwards(contract.expiry()).then(|| {
            let level = average
                .map_or_else(|| path.at(contract.expiry()), |terms| asian::average(&path, terms));
            path.discounted(level - contract.strike().fixed().unwrap_or_default())
        }),
    })
}
