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
        Ok((self.product(product, part), self.model(part)?))
    }

    /// The product after the move. Only the passing of today changes it.
    pub(crate) fn product<'a>(self, product: &'a Product, part: &MarketPart) -> Cow<'a, Product> {
        match self {
            Self::None | Self::Quotes(..) => Cow::Borrowed(product),
            Self::LaterPrices(_) => Cow::Owned(product.aged(0.0, part.model())),
            Self::Time(elapsed) => Cow::Owned(product.aged(elapsed, part.model())),
        }
    }

    /// The model after the move.
    pub(crate) fn model(self, part: &MarketPart) -> Result<Cow<'_, Model>, Invalid> {
        Ok(match self {
            Self::None => Cow::Borrowed(part.model()),
            Self::Quotes(quotes, amount) => Cow::Owned(part.moved(quotes.by(amount))?),
            Self::LaterPrices(amount) => Cow::Owned(part.moved(Selection::Prices.by(amount))?),
            Self::Time(elapsed) => Cow::Owned(part.model().aged(elapsed)?),
        })
    }
}
