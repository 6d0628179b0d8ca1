//! A market: quotes that have been checked, from which each contract takes its own part.

use std::sync::Arc;

use crate::asset::Asset;
use crate::dynamics::{Affine, FittedQuote};
use crate::faults::{Fault, Missing, Origin, UnusedQuote};
use crate::invalid::Invalid;
use crate::model::Model;
use crate::needs::{HasNeeds, Needs};
use crate::part::{MarketPart, Whole};
use crate::quotes::{Heston, Jumps, MarketBuilder, Move, Quotes};

/// Spots or futures, curves, and the quotes or parameters that say how prices move.
///
/// Assets are numbered from 0; a method that takes such a number panics if there is no such asset.
#[derive(Clone, Debug)]
pub struct Market {
    /// These are what is saved or changed, since undoing the tidying would lose their form.
    given: Arc<Quotes>,
    whole: Arc<Whole>,
}

impl PartialEq for Market {
    fn eq(&self, other: &Self) -> bool {
        self.whole.model == other.whole.model && self.whole.faults == other.whole.faults
    }
}

impl MarketBuilder {
    /// The market, or the first slip that is found in it.
    ///
    /// A smile whose options have expired, and a future at or below 0, are no slips. They refuse only the
    /// contracts that need them.
    pub fn build(self) -> Result<Market, Invalid> {
        let market = WholeMarket::build(self)?;
        let slip = WholeMarket(&market).slips().next().cloned();
        slip.map_or(Ok(market), Err)
    }
}

impl Market {
    /// Starts a market. It needs a rate; and futures, or a spot with a volatility, a smile or Heston parameters.
    pub fn builder() -> MarketBuilder {
        MarketBuilder::default()
    }

    /// The parts that it was built from, to build another like it.
    pub fn to_builder(&self) -> MarketBuilder {
        MarketBuilder(Quotes::clone(&self.given))
    }

    fn model(&self) -> &Model {
        &self.whole.model
    }

    /// The number of assets.
    pub fn assets(&self) -> usize {
        self.model().assets.len()
    }

    /// Today's price of an asset; on futures, of the front one.
    pub fn spot(&self, asset: usize) -> f64 {
        self.model().assets[asset].spot()
    }

    /// Today's value of 1 paid at `time`.
    pub fn discount(&self, time: f64) -> f64 {
        self.model().discount(time)
    }

    /// The log of the forward over the spot, before any cash dividends. There is none, and this is not a
    /// number, where two futures lie on opposite sides of 0.
    pub fn log_growth(&self, asset: usize, time: f64) -> f64 {
        self.model().assets[asset].log_growth(time)
    }

    /// The expected price at `time`, unless cash dividends may take the price to 0.
    pub fn forward(&self, asset: usize, time: f64) -> f64 {
        self.model().assets[asset].forward(time)
    }

    /// The variance of the diffusion in the log price up to `time`: its mean under Heston, at the
    /// money under a smile, and without jumps. On futures it is the front one's, so it may fall.
    pub fn total_variance(&self, asset: usize, time: f64) -> f64 {
        self.model().assets[asset].total_variance(time)
    }

    fn affine(&self) -> Option<Affine> {
        self.model().one_asset()?.affine_between_dividends()
    }

    /// The stochastic variance, if any: as it was given, or as it is fitted to the smiles.
    pub fn heston(&self) -> Option<Heston> {
        self.affine()?.variance
    }

    /// The jumps, if any.
    pub fn jumps(&self) -> Option<Jumps> {
        self.affine()?.jumps
    }

    /// Whether this is one lognormal asset, without cash dividends.
    pub fn is_black_scholes(&self) -> bool {
        self.model().is_black_scholes()
    }

    /// Every quote of its smiles, beside the volatility that the fitted model gives for it. Quotes that
    /// have expired are left out.
    pub fn fitted_quotes(&self) -> Vec<FittedQuote> {
        self.model().fitted_quotes(f64::MAX)
    }

    /// The name of the future that a `Contract` reads at `time`, in a market of futures.
    pub fn future_at(&self, contract: &impl HasNeeds, time: f64) -> Option<&str> {
        let strip = self.model().assets.iter().find_map(Asset::strip)?;
        let named = contract.needs().future.and_then(|name| strip.number_of(name).ok());
        Some(&strip.futures()[named.unwrap_or_else(|| strip.front(time))].name)
    }
}

/// A market as the other meanpath crates see it: quotes that can be cut down and moved, some of which
/// may have faults.
#[derive(Clone, Copy, Debug)]
pub struct WholeMarket<'a>(pub &'a Market);

impl<'a> WholeMarket<'a> {
    /// The market of a desk, in which even a slip in one future or one smile refuses only the contracts
    /// that need it.
    pub fn build(MarketBuilder(given): MarketBuilder) -> Result<Market, Invalid> {
        Self::of_quotes(given, Origin::User)
    }

    fn of_quotes(given: Quotes, origin: Origin) -> Result<Market, Invalid> {
        Ok(Market { whole: Whole::new(&given, origin)?.into(), given: given.into() })
    }

    /// The keys of several assets, each of which has a name and keys of its own. `shared` has the rate and
    /// the correlations.
    pub fn of_named_assets<'n>(
        MarketBuilder(shared): MarketBuilder,
        assets: impl IntoIterator<Item = (&'n str, MarketBuilder)>,
    ) -> MarketBuilder {
        let mut quotes = Quotes { assets: Vec::new(), ..shared };
        for (name, MarketBuilder(own)) in assets {
            for mut asset in own.assets {
                asset.name = Some(name.into());
                quotes.assets.push(asset);
            }
        }
        MarketBuilder(quotes)
    }

    /// The part that serves these needs; refused if the market lacks any of them.
    pub fn part(self, needs: &Needs) -> Result<MarketPart, Invalid> {
        MarketPart::new(&self.0.whole, needs)
    }

    /// The market after these moves, checked and fitted as if its quotes had been given so. Its prices
    /// may move any distance from the strikes of its smiles.
    pub fn moved(self, moves: impl IntoIterator<Item = Move>) -> Result<Market, Invalid> {
        let MarketBuilder(mut quotes) = self.0.to_builder();
        moves.into_iter().for_each(|change| quotes.apply(change));
        Self::of_quotes(quotes, Origin::MoveOf(&self.0.whole.faults))
    }

    /// The model of all of its quotes, for their forwards. A price whose quotes have a fault does not move in it.
    pub fn forwards(self) -> &'a Model {
        self.0.model()
    }

    /// The model of all of its quotes; refused if any price lacks its dynamics.
    pub fn whole_model(self) -> Result<&'a Model, Invalid> {
        self.refusals().next().map_or(Ok(self.0.model()), |refusal| Err(refusal.clone()))
    }

    /// The faults that no market would quote.
    pub fn slips(self) -> impl Iterator<Item = &'a Invalid> {
        self.0.whole.faults.iter().filter(|fault| fault.is_slip).map(|fault| &fault.refusal)
    }

    /// The quotes of every smile that has a fault, or has expired.
    pub fn unused_quotes(self) -> impl Iterator<Item = UnusedQuote<'a>> {
        self.0.whole.faults.iter().flat_map(Fault::quotes)
    }

    /// The faults that refuse some contracts.
    pub fn refusals(self) -> impl Iterator<Item = &'a Invalid> {
        let faults = self.0.whole.faults.iter();
        faults.filter(|fault| fault.missing != Missing::Nothing).map(|fault| &fault.refusal)
    }

    /// The quotes that are left out, and that no contract needs. Each remedy says what is done instead.
    pub fn left_out(self) -> impl Iterator<Item = &'a Invalid> {
        let faults = self.0.whole.faults.iter();
        faults.filter(|fault| fault.missing == Missing::Nothing).map(|fault| &fault.refusal)
    }
}

/// A market is saved as the keys of an experiment file, and loaded through its builder.
#[cfg(feature = "serde")]
mod saving {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

    use super::{Market, MarketBuilder, Quotes};
    use crate::quotes::Saved;

    impl Serialize for Market {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            if self.given.assets.iter().any(|asset| asset.name.is_some()) {
                return Err(ser::Error::custom("a market of named assets has no saved form"));
            }
            Saved::from(Quotes::clone(&self.given)).serialize(serializer)
        }
    }

    impl<'de> Deserialize<'de> for Market {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            MarketBuilder::from(Saved::deserialize(deserializer)?)
                .build()
                .map_err(de::Error::custom)
        }
    }
}
