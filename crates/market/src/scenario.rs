//! Markets that differ from a given one by what a user would change in its keys.

use crate::invalid::Invalid;
use crate::market::{Market, WholeMarket};
use crate::needs::Needs;
use crate::quotes::{AssetQuotes, HestonKey, MarketBuilder, Move, Selection, Shift};

/// A move of the spot, and of every forward or future.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum PriceShift {
    /// By this share of each: -0.1 is a fall of 10%.
    Proportion(f64),
    /// By this amount.
    Amount(f64),
}

impl MarketBuilder {
    /// The prices given so far, moved. Strikes of smiles, and cash dividends, stay.
    pub fn shift_prices(mut self, shift: PriceShift) -> Self {
        let shift = match shift {
            PriceShift::Proportion(share) => Shift::Proportion(share),
            PriceShift::Amount(amount) => Shift::Amount(amount),
        };
        self.0.apply(Move { selection: Selection::Prices, shift });
        self
    }

    /// This amount added to every volatility given so far; under Heston, to `√v0` and `√theta`.
    pub fn shift_volatilities(mut self, amount: f64) -> Self {
        self.0.apply(Move { selection: Selection::Volatilities, shift: Shift::Amount(amount) });
        self
    }

    /// One volatility, in place of every curve, smile and future's own that is given so far.
    pub fn flat_volatility(mut self, volatility: f64) -> Self {
        if self.0.assets.iter().all(|asset| asset.name.is_none() && asset.futures.is_none()) {
            self = self.volatility(volatility);
        }
        self.0.assets.iter_mut().for_each(|asset| flatten(asset, volatility));
        self
    }
}

impl WholeMarket<'_> {
    /// The market with one volatility for the assets that a contract reads. An exchange rate that converts them
    /// keeps its own.
    pub fn with_flat_volatility(self, volatility: f64, needs: &Needs) -> Result<Market, Invalid> {
        let (mut keys, lineup) = (self.0.to_builder(), self.lineup(needs)?);
        if lineup.read == self.0.assets() {
            return Self::build(keys.flat_volatility(volatility));
        }
        lineup.assets[..lineup.read]
            .iter()
            .for_each(|&number| flatten(&mut keys.0.assets[number], volatility));
        Self::build(keys)
    }
}

fn flatten(asset: &mut AssetQuotes, volatility: f64) {
    asset.smile = None;
    asset.heston = asset.heston.filter(|&key| key != HestonKey::Fit);
    match &mut asset.futures {
        Some(futures) => futures.iter_mut().for_each(|own| own.volatility = Some(volatility)),
        None if asset.name.is_some() => asset.volatility = Some(volatility.into()),
        None => {}
    }
}
