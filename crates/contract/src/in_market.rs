//! A contract in a market: whether it has a meaning there, and the price that it reads.

use meanpath_market::internal::{HasNeeds, MarketPart, Model, WholeMarket, checks};
use meanpath_market::{Invalid, Market};

use crate::asian::Average;
use crate::contract::{Contract, Terms};
use crate::vocabulary::Underlying;

impl Contract {
    /// Refuses a market in which this contract has no meaning, or which lacks a quote that it needs.
    pub fn check_market(&self, market: &Market) -> Result<(), Invalid> {
        part_for(self, market).map(drop)
    }

    /// What the contract reads at `time` if every asset is at its forward: the asset, or the max,
    /// min or basket of several. At time 0 that is today's price.
    pub fn underlying_at(&self, market: &Market, time: f64) -> f64 {
        price_at(self, WholeMarket(market).forwards(), time)
    }
}

/// The part of a market that a contract needs; refused if the contract has no meaning in it.
pub fn part_for(contract: &Contract, market: &Market) -> Result<MarketPart, Invalid> {
    check_assets(contract, market.assets())?;
    let part = WholeMarket(market).part(&contract.needs())?;
    check_price_today(contract, part.model()).map(|()| part)
}

/// The price that a contract reads at `time`, if every asset is at its forward.
pub fn price_at(contract: &Contract, model: &Model, time: f64) -> f64 {
    let mut prices = model.assets().iter().map(|asset| asset.forward(time));
    match contract.underlying {
        // Such a contract takes only a market of one asset.
        None => prices.next().unwrap_or_default(),
        Some(Underlying::Max) => prices.fold(f64::NEG_INFINITY, f64::max),
        Some(Underlying::Min) => prices.fold(f64::INFINITY, f64::min),
        Some(Underlying::Basket) => {
            let weights = contract.basket_weights(model.assets().len());
            prices.zip(weights).map(|(price, weight)| price * weight).sum()
        }
    }
}

/// The price that a contract reads today.
pub fn price_today(contract: &Contract, model: &Model) -> f64 {
    price_at(contract, model, 0.0)
}

fn is_geometric(contract: &Contract) -> bool {
    contract.average().is_some_and(|average| average.average == Average::Geometric)
}

fn check_price_today(contract: &Contract, model: &Model) -> Result<(), Invalid> {
    let spot = || price_today(contract, model);
    if let Terms::Lookback(lookback) = &contract.terms
        && let (None, Some(given)) = (&lookback.monitoring, lookback.extremum)
        && lookback.extremum(spot()) != given
    {
        let problem = format!("the spot {} lies beyond extremum {given}", spot());
        let side = if lookback.tracks_maximum { "highest" } else { "lowest" };
        let remedy = format!("give the {side} price so far, today's included");
        return Err(Invalid::new("contract.extremum", problem, remedy));
    }
    if is_geometric(contract) && spot() <= 0.0 {
        let needs = contract.needs();
        if needs.reads_price_today || (needs.expiry == 0.0 && needs.observations.include_today()) {
            let problem = format!("today's fixing would be {}, which has no logarithm", spot());
            return Err(Invalid::new("contract.average", problem, "use an arithmetic average"));
        }
    }
    Ok(())
}

fn check_assets(contract: &Contract, assets: usize) -> Result<(), Invalid> {
    const KEY: &str = "contract.underlying";
    let may_be_negative =
        |weights: &[f64]| weights.iter().any(|&w| w < 0.0) || weights.iter().all(|&w| w == 0.0);
    match (contract.underlying, &contract.basket_weights) {
        (Some(_), _) if assets == 1 => Err(checks::no_effect(KEY, "with one asset")),
        (None, _) if assets > 1 => Err(Invalid::new(
            KEY,
            format!("the market has {assets} assets, and the contract reads one"),
            "add underlying = \"max\", \"min\" or \"basket\" to a vanilla or an Asian",
        )),
        (_, Some(weights)) if weights.len() != assets => Err(Invalid::new(
            "contract.basket_weights",
            format!("there are {} weights for {assets} assets", weights.len()),
            "give one for each spot",
        )),
        (_, Some(weights)) if is_geometric(contract) && may_be_negative(weights) => {
            Err(Invalid::new(
                "contract.basket_weights",
                format!("with weights {weights:?} the basket may have no logarithm"),
                "use positive weights, or an arithmetic average",
            ))
        }
        _ => Ok(()),
    }
}
