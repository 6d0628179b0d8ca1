//! What the assets of a market share, as it is given: rates by currency, and correlations.

use std::sync::Arc;

use super::curve::Curve;

/// The zero rates of one currency.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CurrencyRates {
    pub(crate) currency: Arc<str>,
    pub(crate) curve: Curve,
}

/// The one spelling of a currency or a pair: in capitals, and without the stroke of `EUR/USD`.
pub fn currency_code(given: &str) -> Arc<str> {
    let letters = given.chars().filter(|letter| letter.is_alphanumeric());
    let code: String = letters.flat_map(char::to_uppercase).collect();
    // A sign such as $ stays, so that its refusal can name it.
    if code.is_empty() { given.trim().into() } else { code.into() }
}

/// The key `correlation`, for assets that are known by their order.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(untagged))]
pub(crate) enum Correlation {
    EveryPair(f64),
    Matrix(Vec<Vec<f64>>),
}

/// The correlation of two assets that are known by `Name`: their names as given, or their numbers.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Correlated<Name> {
    /// The two assets. Of two numbers, the lower is first.
    pub assets: [Name; 2],
    /// The correlation of their Brownian motions.
    pub value: f64,
}

/// Names of assets are the same in any case.
pub(crate) fn is_same_name(one: &str, other: &str) -> bool {
    one.trim().eq_ignore_ascii_case(other.trim())
}
