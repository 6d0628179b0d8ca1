//! A contract in a market: whether it has a meaning there, and the price that it reads.

use std::sync::Arc;

use meanpath_market::internal::{HasNeeds, MarketPart, Model, Series, WholeMarket};
use meanpath_market::{Fx, Invalid, Market};

use crate::asian::Average;
use crate::certain_script::certain_payments;
use crate::contract::{Contract, Terms};
use crate::vocabulary::Underlying;

impl Contract {
    /// Refuses a market in which this contract has no meaning, or which lacks a quote that it needs.
    pub fn check_market(&self, market: &Market) -> Result<(), Invalid> {
        part_for(self, market).map(drop)
    }

    /// What the contract reads at `time` if every asset is at its forward: the asset, or the max, min or basket of
    /// several, after any conversion. At time 0 that is today's price. It is not a number in a market that lacks
    /// those assets.
    pub fn underlying_at(&self, market: &Market, time: f64) -> f64 {
        price_of_quotes(self, market, |asset| market.forward(asset, time)).unwrap_or(f64::NAN)
    }

    /// The currency of its price in a market that has [`rates`](meanpath_market::MarketBuilder::rates).
    pub fn currency_in(&self, market: &Market) -> Option<Arc<str>> {
        WholeMarket(market).lineup(&self.needs()).ok()?.currency
    }
}

/// The part of a market that a contract needs; refused if the contract has no meaning in it.
pub fn part_for(contract: &Contract, market: &Market) -> Result<MarketPart, Invalid> {
    let named = contract.assets().len();
    let assets = if named > 0 { named } else { market.assets() };
    if let Terms::Script(script) = &contract.terms {
        script.check_count(assets)?;
        let part = WholeMarket(market).part(&contract.needs())?;
        return certain_payments(script, part.model()).transpose().map(|_| part);
    }
    contract.reading.check_count(assets)?;
    if let Some(weights) = contract
        .reading
        .basket_weights
        .as_ref()
        .filter(|_| is_geometric(contract) && !has_positive_price(contract))
    {
        let problem = format!("with weights {weights:?} the basket may have no logarithm");
        return Err(Invalid::new(
            "contract.basket_weights",
            problem,
            "use positive weights, or an arithmetic average",
        ));
    }
    let part = WholeMarket(market).part(&contract.needs())?;
    check_price_today(contract, part.model()).map(|()| part)
}

/// The price that a contract reads at `time`, if each of its assets is at its forward.
pub fn price_at(contract: &Contract, model: &Model, time: f64) -> f64 {
    contract.reading.combine(model.prices().map(|price| price.forward(time)))
}

/// The price that a contract reads today.
pub fn price_today(contract: &Contract, model: &Model) -> f64 {
    price_at(contract, model, 0.0)
}

/// The price that a contract reads, where `quote` gives that of each asset by its number in the market.
pub fn price_of_quotes(
    contract: &Contract,
    market: &Market,
    quote: impl Fn(usize) -> f64,
) -> Result<f64, Invalid> {
    let lineup = WholeMarket(market).lineup(&contract.needs())?;
    let price = |place: usize| {
        let own = quote(lineup.assets[place]);
        lineup
            .converter(place)
            .map_or(own, |exchange| exchange.convert(own, quote(lineup.assets[exchange.rate])))
    };
    Ok(contract.reading.combine((0..lineup.read).map(price)))
}

/// About the standard deviation by `time` of the price that a contract reads. A spread's is far below its assets'.
pub fn std_dev_of_price(contract: &Contract, model: &Model, time: f64) -> f64 {
    if contract.underlying() != Some(Underlying::Basket) {
        return price_today(contract, model) * model.dispersion(time).sqrt();
    }
    let weights = contract.basket_weights(model.prices().len());
    let holdings = || {
        model
            .prices()
            .zip(&weights)
            .map(|(price, weight)| (price.series_at(time), weight * price.spot()))
    };
    let with_all = |(one, amount): (Series, f64)| {
        holdings()
            .map(|(other, others)| amount * others * model.covariance(one, other).at(time))
            .sum::<f64>()
    };
    holdings().map(with_all).sum::<f64>().max(0.0).sqrt()
}

/// Whether the price that a contract reads is always above 0. A spread's is not.
pub fn has_positive_price(contract: &Contract) -> bool {
    contract.reading.is_positive()
}

/// What a quanto pays for each unit of its payoff; 1 for any other contract. A model values one unit.
pub fn fixed_rate(contract: &Contract) -> f64 {
    if let Some(Fx::Fixed(rate)) = contract.fx() { rate } else { 1.0 }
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
