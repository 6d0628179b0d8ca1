//! The conventions in which currency markets quote a smile (Clark, 2011, chapter 3).

use strum::{Display, EnumString, VariantNames};

/// What the deltas of a smile are. In each, 0.5 stands for the straddle that has no delta.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum DeltaConvention {
    /// The hedge in forward contracts: Φ(d₁) for a call.
    #[default]
    Forward,
    /// The hedge in the spot: that, discounted at the foreign rate or the dividend yield.
    Spot,
    /// The forward delta, less a premium that is paid in the foreign currency.
    ForwardPremium,
    /// The spot delta, less such a premium.
    SpotPremium,
}

impl DeltaConvention {
    pub(crate) fn is_in_spot(self) -> bool {
        matches!(self, Self::Spot | Self::SpotPremium)
    }

    pub(crate) fn is_premium_adjusted(self) -> bool {
        matches!(self, Self::ForwardPremium | Self::SpotPremium)
    }
}

/// What the butterflies of a smile are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Butterfly {
    /// The smile's own: each wing is at the money, plus the butterfly, ± half of the risk reversal.
    #[default]
    Smile,
    /// The broker's strangle, whose two options are both struck and priced at one volatility: at the money,
    /// plus the butterfly. The fit gives that strangle its value, and keeps the risk reversal.
    Market,
}
