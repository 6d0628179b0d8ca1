//! A market before it has any volatility: what a chain of option prices is read against.

use std::sync::Arc;

use crate::asset::Asset;
use crate::invalid::Invalid;
use crate::market::{Market, WholeMarket};
use crate::quotes::{FutureName, MarketBuilder};

/// A future that options may be on.
#[derive(Clone, Debug)]
pub struct OptionedFuture {
    /// Its name, as it was given.
    pub name: Arc<str>,
    /// Its price today.
    pub price: f64,
    /// When the options of its smile expire.
    pub option_expiry: f64,
}

/// The forwards and the discounting of one asset.
#[derive(Clone, Debug)]
pub struct Unquoted {
    market: Market,
    asset: Asset,
    futures: Vec<OptionedFuture>,
    has_forwards: bool,
}

fn of_several() -> Invalid {
    Invalid::new(
        "market.chain",
        "`chain` describes one asset, and the market has several",
        "remove it, or give one spot",
    )
}

impl Unquoted {
    /// Checks the keys that set the forwards, and passes over the rest.
    pub fn new(keys: &MarketBuilder) -> Result<Self, Invalid> {
        let mut keys = keys.clone().flat_volatility(0.0);
        let [own] = &mut keys.0.assets[..] else { return Err(of_several()) };
        (own.heston, own.jumps) = (None, None);
        let has_forwards = own.futures.is_some()
            || own.pair.is_some()
            || own.dividend.is_some()
            || own.forwards.is_some();
        let futures = own.futures.iter().flatten().map(|future| OptionedFuture {
            name: future.name.clone(),
            price: future.price,
            option_expiry: future.option_expiry_time(),
        });
        let futures = futures.collect();
        let market = WholeMarket::build(keys)?;
        let asset =
            WholeMarket(&market).forwards().one_asset().ok_or_else(of_several)?.asset.clone();
        Ok(Self { market, asset, futures, has_forwards })
    }

    /// The market, without any volatility.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// Its futures, expired ones too; none on a spot.
    pub fn futures(&self) -> &[OptionedFuture] {
        &self.futures
    }

    /// The future of this name, in any case.
    pub fn future_named(&self, name: &str) -> Option<&OptionedFuture> {
        self.futures.iter().find(|future| FutureName::new(&future.name) == FutureName::new(name))
    }

    /// Whether it was given futures, a dividend yield or forwards.
    pub fn has_forwards(&self) -> bool {
        self.has_forwards
    }

    /// Whether it has a forward at this time.
    pub fn reaches(&self, time: f64) -> bool {
        self.asset.forward.spot().is_none_or(|spot| spot.check_reaches(time).is_ok())
    }

    /// The time of its first cash dividend.
    pub fn first_dividend(&self) -> Option<f64> {
        self.asset.dividends().first().map(|dividend| dividend.time)
    }

    /// The spot, or the largest price among its futures.
    pub fn largest_price(&self) -> f64 {
        self.asset.largest_price()
    }
}
