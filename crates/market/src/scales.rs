//! The sizes of the quotes that a Greek moves, and how far they may move.

use meanpath_math::stencil::Room;

use crate::asset::Asset;
use crate::buckets::Sensitivity;
use crate::greek::Derivative;
use crate::motions::Motions;
use crate::part::MarketPart;
use crate::quotes::Selection;

/// A correlation's room is looked for down to 2 to the power of minus this.
const MOST_HALVINGS: i32 = 20;

impl MarketPart {
    /// The assets whose prices are among these quotes, as they are quoted.
    pub fn moved_assets(&self, prices: Selection) -> &[Asset] {
        match prices.asset() {
            Some(place) => &self.quoted.assets[place..=place],
            None => &self.quoted.assets[..self.lineup.read],
        }
    }

    /// By how much each price that the contract reads moves, if the assets of these quotes move by 1. A
    /// converted price moves with its asset and with its exchange rate.
    pub fn gearings(&self, prices: Selection) -> Vec<f64> {
        let moves =
            |place: usize| prices.asset().map_or(place < self.lineup.read, |own| own == place);
        let gearing = |place: usize| {
            let (own, price) = (f64::from(moves(place)), self.quoted.price(place));
            price.converter().map_or(own, |exchange| {
                let rate = self.quoted.assets[exchange.rate].spot();
                let through_rate = exchange.power() * price.spot() / rate;
                exchange.convert(own, rate) + if moves(exchange.rate) { through_rate } else { 0.0 }
            })
        };
        (0..self.lineup.read).map(gearing).collect()
    }

    /// The same for a contract that reads one price.
    pub fn gearing(&self, prices: Selection) -> f64 {
        self.gearings(prices).iter().sum()
    }

    /// What takes a Greek in the one price that a contract reads to that in its quotes.
    pub fn gearing_of(&self, wanted: Sensitivity) -> f64 {
        match wanted.derivative() {
            Derivative::Spot => self.gearing(wanted.among(Selection::Prices)),
            Derivative::SpotTwice => self.gearing(Selection::Prices).powi(2),
            Derivative::Volatility
            | Derivative::Rate
            | Derivative::Time
            | Derivative::Correlation => 1.0,
        }
    }

    /// At least half of how far these correlations may move each way, before they could no longer all hold.
    pub fn room_of_correlations(&self, correlations: Selection) -> Room {
        let toward = |side: f64| {
            let holds = |distance: &f64| {
                Motions::are_consistent(
                    &self.moved_quotes(correlations.by(side * distance)),
                    &self.quoted.assets,
                )
            };
            (0..=MOST_HALVINGS)
                .map(|halvings| f64::from(-halvings).exp2())
                .find(holds)
                .unwrap_or(0.0)
        };
        Room { below: toward(-1.0), above: toward(1.0) }
    }
}
