use strum::{Display, EnumString, VariantNames};

/// A sensitivity of the price, per unit of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Greek {
    /// To the spot; to the same amount added to every spot, with several. A forward curve moves in
    /// proportion, and so does a fixing today that takes the spot. An exchange rate that only converts stays.
    Delta,
    /// Of delta, to the same move.
    Gamma,
    /// To a parallel move of implied volatilities; under Heston, of `√v0` and `√theta`.
    Vega,
    /// To a parallel move of zero rates, with dividend yields or the forward curve held.
    Rho,
    /// To the passing of a year, with the spot, today's fixing, and forward rates and variances held.
    Theta,
    /// To the correlation of two assets. A risk report has it for each pair; a valuation has no such Greek.
    Correlation,
}

/// What a [`Greek`] differentiates by. Unlike `Greek`, it can be matched without a wildcard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivative {
    /// Delta.
    Spot,
    /// Gamma.
    SpotTwice,
    /// Vega.
    Volatility,
    /// Rho.
    Rate,
    /// Theta.
    Time,
    /// The risk to a correlation.
    Correlation,
}

impl Derivative {
    /// What this Greek differentiates by.
    pub fn of(greek: Greek) -> Self {
        match greek {
            Greek::Delta => Self::Spot,
            Greek::Gamma => Self::SpotTwice,
            Greek::Vega => Self::Volatility,
            Greek::Rho => Self::Rate,
            Greek::Theta => Self::Time,
            Greek::Correlation => Self::Correlation,
        }
    }
}
