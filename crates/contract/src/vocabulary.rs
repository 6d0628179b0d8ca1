//! The terms that contracts of every kind share.

use strum::{Display, EnumString, VariantNames};

/// The family of a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Kind {
    /// A call or put on the price.
    Vanilla,
    /// A call or put on, or against, an average price.
    Asian,
    /// A vanilla that starts or ends when the price touches a level.
    Barrier,
    /// Cash if the price ends strictly beyond the strike.
    Digital,
    /// A call or put on, or against, the highest or lowest price.
    Lookback,
    /// The price, or its average, less the strike: a future or an average swap. It is no option.
    Forward,
    /// Whatever a [`Script`](crate::Script) pays.
    Script,
}

impl Kind {
    /// Whether it is a call or a put.
    pub(crate) fn has_option_type(self) -> bool {
        !matches!(self, Self::Forward | Self::Script)
    }
}

/// The side of the strike that pays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
pub enum OptionType {
    /// Pays above the strike.
    Call,
    /// Pays below the strike.
    Put,
}

impl OptionType {
    /// 1 for a call, -1 for a put.
    pub fn sign(self) -> f64 {
        if self == Self::Call { 1.0 } else { -1.0 }
    }

    /// What exercise pays.
    pub fn payoff(self, price: f64, strike: f64) -> f64 {
        // Adding 0 turns -0 into 0.
        (self.sign() * (price - strike)).max(0.0) + 0.0
    }
}

/// What the price is set against.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Strike {
    /// This amount.
    Fixed(f64),
    /// The average or the extremum, against which the final price is set.
    Floating,
}

impl Strike {
    /// The amount of a fixed strike.
    pub fn fixed(self) -> Option<f64> {
        match self {
            Self::Fixed(amount) => Some(amount),
            Self::Floating => None,
        }
    }
}

impl From<f64> for Strike {
    fn from(amount: f64) -> Self {
        Self::Fixed(amount)
    }
}

/// When the holder may exercise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Exercise {
    /// At expiry.
    European,
    /// At any time, today included.
    American,
    /// At these times, from today on. The last is expiry, except in a script, where they may be the issuer's.
    Bermudan(Vec<f64>),
}

/// The price that a contract on several assets reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Underlying {
    /// The highest.
    Max,
    /// The lowest.
    Min,
    /// The weighted sum.
    Basket,
}
