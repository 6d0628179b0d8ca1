//! What a script reads from a path.

use std::fmt;

/// One number that a script reads from the path of one asset.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The asset's place among the contract's.
    pub asset: usize,
    /// The first time that is looked at. It is the last too, for a price.
    pub start: f64,
    /// The last time that is looked at.
    pub end: f64,
    /// Which extreme it is over that time; `None` for a price.
    pub extreme: Option<Extreme>,
}

/// An end of the range that a price covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Extreme {
    /// The top.
    Highest,
    /// The bottom.
    Lowest,
}

impl Extreme {
    /// 1 for the highest price, and -1 for the lowest.
    pub fn sign(self) -> f64 {
        if self == Self::Highest { 1.0 } else { -1.0 }
    }
}

impl Observation {
    pub(crate) fn price(asset: usize, time: f64) -> Self {
        Self { asset, start: time, end: time, extreme: None }
    }

    /// Its value, from the prices that lie between its start and its end; `None` if there are none.
    pub fn among(&self, prices: impl IntoIterator<Item = f64>) -> Option<f64> {
        let is_lowest = self.extreme == Some(Extreme::Lowest);
        prices.into_iter().reduce(if is_lowest { f64::min } else { f64::max })
    }
}

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { start, end, .. } = self;
        match self.extreme {
            None => write!(f, "price at {end}"),
            Some(Extreme::Highest) => write!(f, "highest price from time {start} to time {end}"),
            Some(Extreme::Lowest) => write!(f, "lowest price from time {start} to time {end}"),
        }
    }
}
