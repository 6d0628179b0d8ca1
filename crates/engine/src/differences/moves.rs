use std::borrow::Cow;

use meanpath_contract::Invalid;
use meanpath_market::internal::{MarketPart, Model, Selection};

use crate::product::Product;

/// Where a value is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Move {
    /// In the market as it is.
    None,
    /// After these quotes have moved by this amount.
    Quotes(Selection, f64),
    /// After the prices have moved by this amount, once today's observations have been made.
    LaterPrices(f64),
    /// After this many years.
    Time(f64),
}

impl Move {
    pub(crate) fn apply<'a>(
        self,
        product: &'a Product,
        part: &'a MarketPart,
    ) -> Result<(Cow<'a, Product>, Cow<'a, Model>), Invalid> {
        let aged = |elapsed: f64| Cow::Owned(product.aged(elapsed, part.model()));
        let moved = |quotes: Selection, amount: f64| part.moved(quotes.by(amount)).map(Cow::Owned);
        Ok(match self {
            Self::None => (Cow::Borrowed(product), Cow::Borrowed(part.model())),
            Self::Quotes(quotes, amount) => (Cow::Borrowed(product), moved(quotes, amount)?),
            Self::LaterPrices(amount) => (aged(0.0), moved(Selection::Prices, amount)?),
            Self::Time(elapsed) => (aged(elapsed), Cow::Owned(part.model().aged(elapsed)?)),
        })
    }
}
