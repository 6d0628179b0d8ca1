use meanpath_contract::OptionType;

use crate::implied::SetAside;

/// The ticks that exchanges use, largest first.
const TICKS: [f64; 12] =
    [1.0, 0.5, 0.25, 0.125, 0.1, 0.05, 0.025, 0.01, 0.005, 0.001, 0.0005, 0.0001];
/// A tick is at most this share of the price. Rounder premiums were typed so, and were not rounded by a market.
const LARGEST_TICK: f64 = 0.001;

/// What one listed option costs. It also needs an [`expiry`](Self::expiry) or a [`future`](Self::future).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct OptionPrice {
    pub(crate) option: OptionType,
    pub(crate) strike: f64,
    pub(crate) premium: Premium,
    pub(crate) expiry: Option<f64>,
    pub(crate) future: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Premium {
    Single(f64),
    Spread { bid: f64, ask: f64 },
}

impl OptionPrice {
    /// One price, such as a settlement or the last trade.
    pub fn new(option: OptionType, strike: f64, price: f64) -> Self {
        Self { option, strike, premium: Premium::Single(price), expiry: None, future: None }
    }

    /// A bid and an ask.
    pub fn bid_and_ask(option: OptionType, strike: f64, bid: f64, ask: f64) -> Self {
        Self { premium: Premium::Spread { bid, ask }, ..Self::new(option, strike, bid) }
    }

    /// When the option expires. On futures, that also finds its future, if it names none.
    pub fn expiry(self, expiry: f64) -> Self {
        Self { expiry: Some(expiry), ..self }
    }

    /// The future that it is on.
    pub fn future(self, name: impl Into<String>) -> Self {
        Self { future: Some(name.into()), ..self }
    }

    /// The one price, or the middle of the spread.
    pub(crate) fn middle(&self) -> f64 {
        match self.premium {
            Premium::Single(price) => price,
            Premium::Spread { bid, ask } => 0.5 * (bid + ask),
        }
    }

    pub(crate) fn is_out_of_the_money(&self, forward: f64) -> bool {
        (self.strike >= forward) == (self.option == OptionType::Call)
    }

    /// What is wrong with it in any market.
    pub(crate) fn fault(&self, tick: f64) -> Option<SetAside> {
        match self.premium {
            Premium::Single(price) if !(price > 0.0 && price.is_finite()) => {
                Some(SetAside::NoPrice)
            }
            Premium::Single(price) => (price < 1.5 * tick).then_some(SetAside::LeastPrice),
            Premium::Spread { bid, .. } if !(bid > 0.0 && bid.is_finite()) => Some(SetAside::NoBid),
            Premium::Spread { ask, .. } if !(ask > 0.0 && ask.is_finite()) => Some(SetAside::NoAsk),
            Premium::Spread { bid, ask } => (bid > ask).then_some(SetAside::Crossed),
        }
    }
}

/// The largest tick of which each of these prices, on an asset at this `price`, is a multiple; or else 0.
pub(crate) fn tick<'a>(prices: impl Iterator<Item = &'a OptionPrice> + Clone, price: f64) -> f64 {
    let is_multiple = |premium: f64, tick: f64| {
        let ticks = premium / tick;
        !ticks.is_finite() || (ticks - ticks.round()).abs() < 1e-6
    };
    let divides_all = |&tick: &f64| {
        prices.clone().all(|own| match own.premium {
            Premium::Single(price) => is_multiple(price, tick),
            Premium::Spread { bid, ask } => is_multiple(bid, tick) && is_multiple(ask, tick),
        })
    };
    TICKS.into_iter().filter(|&tick| tick <= LARGEST_TICK * price).find(divides_all).unwrap_or(0.0)
}
