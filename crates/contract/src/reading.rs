//! What a contract reads: its assets, how they make one price, and the currency that it pays in.

use meanpath_market::internal::checks;
use meanpath_market::{Fx, Invalid, limits};

use crate::builder::Keys;
use crate::vocabulary::Underlying;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Reading {
    /// Empty for all that the market has.
    pub(crate) assets: Vec<String>,
    pub(crate) future: Option<String>,
    pub(crate) underlying: Option<Underlying>,
    pub(crate) basket_weights: Option<Vec<f64>>,
    pub(crate) currency: Option<String>,
    pub(crate) fx: Option<Fx>,
}

impl Reading {
    /// Takes its keys out of a builder's.
    pub(crate) fn take(keys: &mut Keys) -> Result<Self, Invalid> {
        if let Some(names) = &keys.assets {
            checks::count("contract.assets", names.len(), limits::ASSETS)?;
        }
        if let Some(Fx::Fixed(rate)) = keys.fx {
            checks::price("contract.fx", rate)?;
        }
        for &weight in keys.basket_weights.iter().flatten() {
            checks::within("contract.basket_weights", weight, -limits::PRICE, limits::PRICE)?;
        }
        if keys.basket_weights.is_some() && keys.underlying != Some(Underlying::Basket) {
            return Err(Invalid::new(
                "contract.basket_weights",
                "`basket_weights` has no effect without underlying = \"basket\"",
                "give that `underlying`, or remove the weights",
            ));
        }
        Ok(Self {
            assets: keys.assets.take().unwrap_or_default(),
            future: keys.future.take(),
            underlying: keys.underlying.take(),
            basket_weights: keys.basket_weights.take(),
            currency: keys.currency.take(),
            fx: keys.fx.take(),
        })
    }

    /// Whether its price is always above 0, and so has a logarithm. A spread's is not.
    pub(crate) fn is_positive(&self) -> bool {
        self.basket_weights.as_ref().is_none_or(|weights| {
            weights.iter().all(|&weight| weight >= 0.0)
                && weights.iter().any(|&weight| weight > 0.0)
        })
    }

    /// Whether its price is a weighted sum of its assets' prices.
    pub(crate) fn is_linear(&self) -> bool {
        matches!(self.underlying, None | Some(Underlying::Basket))
    }

    /// Checks a barrier or an extremum, which is a value that its price may have.
    pub(crate) fn check_level(&self, key: &str, level: f64) -> Result<f64, Invalid> {
        if self.is_positive() {
            checks::price(key, level)
        } else {
            checks::within(key, level, -limits::PRICE, limits::PRICE)
        }
    }

    /// The one price that the prices of its assets make.
    pub(crate) fn combine(&self, mut prices: impl ExactSizeIterator<Item = f64>) -> f64 {
        match (self.underlying, &self.basket_weights) {
            // Such a contract reads only one asset.
            (None, _) => prices.next().unwrap_or_default(),
            (Some(Underlying::Max), _) => prices.fold(f64::NEG_INFINITY, f64::max),
            (Some(Underlying::Min), _) => prices.fold(f64::INFINITY, f64::min),
            (Some(Underlying::Basket), Some(weights)) => {
                prices.zip(weights).map(|(price, weight)| price * weight).sum()
            }
            (Some(Underlying::Basket), None) => {
                let share = 1.0 / prices.len() as f64;
                prices.map(|price| price * share).sum()
            }
        }
    }

    /// Refuses a number of assets that it cannot make one price of.
    pub(crate) fn check_count(&self, assets: usize) -> Result<(), Invalid> {
        const KEY: &str = "contract.underlying";
        const REMEDY: &str = "add underlying = \"max\", \"min\" or \"basket\"; a spread is a basket with basket_weights = [1, -1]";
        match (self.underlying, &self.basket_weights) {
            (Some(_), _) if assets == 1 => Err(checks::no_effect(KEY, "with one asset")),
            (None, _) if assets > 1 && self.assets.is_empty() => Err(Invalid::new(
                KEY,
                format!("the market has {assets} assets, and the contract reads one"),
                REMEDY,
            )),
            (None, _) if assets > 1 => Err(Invalid::new(
                KEY,
                format!(
                    "the contract reads {assets} assets, and does not say how they make one price"
                ),
                REMEDY,
            )),
            (_, Some(weights)) if weights.len() != assets => Err(Invalid::new(
                "contract.basket_weights",
                format!("there are {} weights for {assets} assets", weights.len()),
                "give one for each asset",
            )),
            _ => Ok(()),
        }
    }
}
