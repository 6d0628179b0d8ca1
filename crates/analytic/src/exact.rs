//! The formula, if any, for each kind of contract.

use meanpath_contract::internal::{AllTerms, certain_payments, price_today};
use meanpath_contract::{Average, Contract, Exercise, Invalid};
use meanpath_market::internal::{HasNeeds, Model};

use crate::conditions::{finite, no_closed_form};
use crate::forward_path::ForwardPath;
use crate::{asian, barrier, european, lookback};

/// The exact price, or the reason that there is no closed form.
pub fn price(contract: &Contract, model: &Model) -> Result<f64, Invalid> {
    if let Some(value) = settled(contract, model) {
        return Ok(value);
    }
    if *contract.exercise() != Exercise::European {
        return Err(no_closed_form("early exercise"));
    }
    let discount = model.discount(contract.payment());
    let Some(model) = model.one_asset() else {
        let payoff = geometric_in_another_currency(contract, model);
        return finite(
            discount * payoff.ok_or_else(|| no_closed_form("this option on several assets"))?,
        );
    };
    let (option, expiry) = (contract.option(), contract.expiry());
    let strike = || contract.strike().fixed().ok_or_else(|| no_closed_form("this contract"));
    finite(match AllTerms::of(contract) {
        AllTerms::Vanilla => discount * european::vanilla(option, strike()?, expiry, model)?,
        AllTerms::Digital { cash } => {
            discount * cash * european::digital(option, strike()?, expiry, model)?
        }
        AllTerms::Asian(terms) => discount * asian::expected_payoff(contract, terms, model)?,
        AllTerms::Barrier(terms) => barrier::price(contract, terms, strike()?, model)?,
        AllTerms::Forward(_) => return Err(no_closed_form("a price that dividends may take to 0")),
        AllTerms::Script(_) => return Err(no_closed_form("a script")),
        AllTerms::Lookback(terms) => discount * lookback::expected_payoff(contract, terms, model)?,
    })
}

/// The expected payoff of a geometric average of lognormal futures, as a quanto or converted.
fn geometric_in_another_currency(contract: &Contract, model: &Model) -> Option<f64> {
    let terms = contract.average().filter(|terms| terms.average() == Average::Geometric)?;
    let known = terms.known_part(price_today(contract, model)).sum;
    asian::across_futures(
        contract,
        terms.future_fixings().filter(|(times, _)| !times.is_empty())?,
        known,
        model,
    )
}

/// The exact value of a contract that has no optionality left, or `None`.
pub fn settled(contract: &Contract, model: &Model) -> Option<f64> {
    let path = ForwardPath { contract, model };
    match AllTerms::of(contract) {
        AllTerms::Vanilla => path.is_certain().then(|| path.best_exercise(0.0, None)),
        AllTerms::Digital { cash } => european::settled_digital(&path, cash),
        AllTerms::Asian(terms) => asian::settled(&path, terms),
        AllTerms::Barrier(terms) => barrier::settled(&path, terms),
        AllTerms::Lookback(terms) => lookback::settled(&path, terms),
        AllTerms::Script(script) => {
            let payments = certain_payments(script, model)?.ok()?;
            Some(
                payments
                    .iter()
                    .fold(0.0, |sum, (own, amount)| sum + amount * model.discount(own.time)),
            )
        }
        AllTerms::Forward(average) => (path.is_certain()
            || (contract.needs().is_linear && model.has_exact_forwards(contract.expiry())))
        .then(|| {
            let level = average
                .map_or_else(|| path.at(contract.expiry()), |terms| asian::average(&path, terms));
            path.discounted(level - contract.strike().fixed().unwrap_or_default())
        }),
    }
}
