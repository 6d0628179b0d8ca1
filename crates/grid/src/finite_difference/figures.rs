//! What is read from the nodes of one size.

use meanpath_math::Estimate;

/// The price, and the Greeks that need no other sweep.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Figures {
    pub(super) price: f64,
    pub(super) delta: f64,
    pub(super) gamma: f64,
    pub(super) theta: f64,
}

impl Figures {
    pub(super) fn add(&mut self, other: &Self, weight: f64) {
        self.price += weight * other.price;
        self.delta += weight * other.delta;
        self.gamma += weight * other.gamma;
        self.theta += weight * other.theta;
    }
}

/// The price or a Greek, with the errors that a comparison of sizes would not show.
#[derive(Clone, Copy, Debug)]
pub(super) struct Figure {
    pub(super) value: f64,
    /// The error that a larger size would reduce: that of an exercise boundary.
    pub(super) doubt: f64,
    /// The error that it would not: rounding, and the width of a move.
    pub(super) lasting: f64,
}

impl Figure {
    /// A difference of sweeps, whose own error no size would reduce.
    pub(super) fn of(difference: Estimate, doubt: f64) -> Self {
        Self { value: difference.value(), doubt, lasting: difference.bias() }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            doubt: self.doubt + other.doubt,
            lasting: self.lasting + other.lasting,
        }
    }
}
