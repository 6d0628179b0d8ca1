//! The values that a node can have. They settle a condition that the past has decided, such as a barrier that has
//! been hit, and they say which results must be checked for being finite.

use crate::limits;

/// A result within this size cannot have overflowed.
const SAFE: f64 = 1e300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Range {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Range {
    pub(super) const FLAG: Self = Self { low: 0.0, high: 1.0 };
    /// Far beyond any price or discount factor that a path reaches.
    pub(super) const INPUT: Self = Self { low: 0.0, high: 1e30 };
    pub(super) const UNBOUNDED: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// The smallest range that holds these values.
    pub(super) fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::UNBOUNDED;
        }
        Self {
            low: values.into_iter().fold(f64::INFINITY, f64::min),
            high: values.into_iter().fold(f64::NEG_INFINITY, f64::max),
        }
    }

    pub(super) fn joined(self, other: Self) -> Self {
        Self::around([self.low, self.high, other.low, other.high])
    }

    /// The range of a function that is largest and smallest at the corners.
    pub(super) fn at_corners(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let [a, b] =
            [self.low, self.high].map(|own| [other.low, other.high].map(|x| function(own, x)));
        Self::around([a[0], a[1], b[0], b[1]])
    }

    pub(super) fn holds_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    pub(super) fn is_safe(self) -> bool {
        -SAFE <= self.low && self.high <= SAFE
    }

    /// What is left once a check has refused all that is too large.
    pub(super) fn checked(self) -> Self {
        Self::around([self.low, self.high].map(|end| end.clamp(-limits::NUMBER, limits::NUMBER)))
    }
}
