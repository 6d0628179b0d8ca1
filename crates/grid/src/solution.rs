use meanpath_contract::Greek;
use meanpath_market::internal::{MarketPart, Selection};
use meanpath_math::Estimate;

/// A price with the Greeks that its grid gives for free.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The value today.
    pub price: f64,
    /// Its slope in the spot.
    pub delta: f64,
    /// Its curvature in the spot.
    pub gamma: f64,
    /// Whether exercise today is best.
    pub is_exercised: bool,
    /// The size of the grid, as [`Grid::steps`](crate::Grid::steps) takes it.
    pub steps: usize,
}

/// Figures by finite differences, each with a bound on its error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// The value today.
    pub price: Estimate,
    /// The Greeks that were asked for, in that order.
    pub greeks: Vec<Estimate>,
    /// How far the price moved from the size before.
    pub last_change: f64,
    /// The Greeks whose refinement was ended by its budget. Their bounds hold, and are wider than usual.
    pub unrefined: Vec<Greek>,
}

impl Solution {
    /// From a slope and a curvature in the price on the nodes, to those in the quotes of a part.
    pub(crate) fn geared(self, part: &MarketPart) -> Self {
        let gearing = part.gearing(Selection::Prices);
        Self { delta: gearing * self.delta, gamma: gearing * gearing * self.gamma, ..self }
    }

    /// That of so many units.
    pub(crate) fn times(self, units: f64) -> Self {
        Self {
            price: units * self.price,
            delta: units * self.delta,
            gamma: units * self.gamma,
            ..self
        }
    }
}

impl Measured {
    /// That of so many units.
    pub(crate) fn times(self, units: f64) -> Self {
        let greeks = self.greeks.iter().map(|greek| greek.times(units)).collect();
        Self {
            price: self.price.times(units),
            greeks,
            last_change: units * self.last_change,
            ..self
        }
    }
}
