use meanpath_market::Invalid;
use strum::{Display, EnumString, VariantNames};

/// Where a barrier lies, and what touching it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Knock {
    /// Ends the option at or above the level.
    UpAndOut,
    /// Starts the option at or above the level.
    UpAndIn,
    /// Ends the option at or below the level.
    DownAndOut,
    /// Starts the option at or below the level.
    DownAndIn,
    /// Ends the option at either of two levels.
    DoubleOut,
    /// Starts the option at either of two levels.
    DoubleIn,
}

impl Knock {
    /// Whether touching starts the option, rather than ends it.
    pub fn is_in(self) -> bool {
        matches!(self, Self::UpAndIn | Self::DownAndIn | Self::DoubleIn)
    }
}

/// When a rebate is paid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum RebatePaid {
    /// As soon as a knock-out is hit.
    AtHit,
    /// On the contract's payment date.
    AtExpiry,
}

/// The barrier of a knock-in or knock-out option.
#[derive(Clone, Debug, PartialEq)]
pub struct Barrier {
    pub(crate) knock: Knock,
    pub(crate) lower: Option<f64>,
    pub(crate) upper: Option<f64>,
    pub(crate) monitoring: Option<Vec<f64>>,
    pub(crate) rebate: f64,
    pub(crate) rebate_paid: RebatePaid,
    pub(crate) already_hit: bool,
}

impl Barrier {
    /// Its kind.
    pub fn knock(&self) -> Knock {
        self.knock
    }

    /// The level below, if any.
    pub fn lower(&self) -> Option<f64> {
        self.lower
    }

    /// The level above, if any.
    pub fn upper(&self) -> Option<f64> {
        self.upper
    }

    /// The monitoring times from today on; `None` for continuous monitoring.
    pub fn monitoring(&self) -> Option<&[f64]> {
        self.monitoring.as_deref()
    }

    /// The cash that the holder gets if the option is knocked out, or never knocked in.
    pub fn rebate(&self) -> f64 {
        self.rebate
    }

    /// When that is paid.
    pub fn rebate_paid(&self) -> RebatePaid {
        self.rebate_paid
    }

    /// Whether it was hit before today. A rebate due at the hit has then been paid.
    pub fn already_hit(&self) -> bool {
        self.already_hit
    }

    /// Whether this price is at or beyond a level.
    pub fn is_touched_by(&self, price: f64) -> bool {
        self.lower.is_some_and(|level| price <= level)
            || self.upper.is_some_and(|level| price >= level)
    }

    /// Whether it is hit by the end of today, given today's price.
    pub fn is_hit(&self, spot: f64) -> bool {
        let monitored_today = self.monitoring().is_none_or(|times| times.first() == Some(&0.0));
        self.already_hit || (monitored_today && self.is_touched_by(spot))
    }
}

/// The lower and the upper level.
pub(crate) fn levels(knock: Knock, levels: &[f64]) -> Result<(Option<f64>, Option<f64>), Invalid> {
    const KEY: &str = "contract.barrier";
    let refuse = |remedy: &str| {
        Err(Invalid::new(KEY, format!("barrier {levels:?} does not fit \"{knock}\""), remedy))
    };
    match (knock, levels) {
        (Knock::DownAndIn | Knock::DownAndOut, &[level]) => Ok((Some(level), None)),
        (Knock::UpAndIn | Knock::UpAndOut, &[level]) => Ok((None, Some(level))),
        (Knock::DoubleIn | Knock::DoubleOut, &[lower, upper]) if lower < upper => {
            Ok((Some(lower), Some(upper)))
        }
        (Knock::DoubleIn | Knock::DoubleOut, _) => refuse("give [lower, upper], the lower first"),
        _ => refuse("give one level"),
    }
}
