//! An asset's forward: its expected price at each time, which needs no model.

mod spot;
mod strip;

pub use spot::Dividend;
pub(crate) use spot::{Carry, Spot};
pub use strip::Strip;

use crate::quotes::{AssetQuotes, Quotes};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Forward {
    Spot(Spot),
    Futures(Strip),
}

impl Forward {
    /// From an asset's tidy quotes, and the rates of its market.
    pub(crate) fn new(quotes: &AssetQuotes, market: &Quotes) -> Self {
        match &quotes.futures {
            Some(futures) => Self::Futures(Strip::new(futures)),
            None => Self::Spot(Spot::new(quotes, market)),
        }
    }

    pub(crate) fn spot(&self) -> Option<&Spot> {
        match self {
            Self::Spot(spot) => Some(spot),
            Self::Futures(_) => None,
        }
    }

    pub(crate) fn spot_mut(&mut self) -> Option<&mut Spot> {
        match self {
            Self::Spot(spot) => Some(spot),
            Self::Futures(_) => None,
        }
    }

    pub(crate) fn strip(&self) -> Option<&Strip> {
        match self {
            Self::Spot(_) => None,
            Self::Futures(strip) => Some(strip),
        }
    }

    /// Moves it `elapsed` years on, with today's prices and the carry at each future date unchanged.
    pub(crate) fn age(&mut self, elapsed: f64) {
        match self {
            Self::Spot(spot) => spot.age(elapsed),
            Self::Futures(strip) => strip.age(elapsed),
        }
    }
}
