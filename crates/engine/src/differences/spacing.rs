//! How wide the moves behind a Greek are, by the smoothness of what is differenced.

/// Where a difference takes its values: at `places × share × scale`, for an input whose effect on the
/// price bends over `scale`.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    pub(super) places: &'static [f64],
    pub(super) share: f64,
}

const fn forward(share: f64) -> Spacing {
    Spacing { places: &[0.0, 1.0], share }
}

pub(super) const fn three_points(share: f64) -> Spacing {
    Spacing { places: &[-1.0, 0.0, 1.0], share }
}

const fn five_points(share: f64) -> Spacing {
    Spacing { places: &[-2.0, -1.0, 0.0, 1.0, 2.0], share }
}

/// A move of a rate, volatility or time that gives the pathwise derivative to seven digits.
pub(super) const TINY: f64 = 1e-7;
pub(super) const PATHWISE: Spacing = forward(TINY);
/// A larger share, since a price bends over a small part of itself.
pub(super) const PATHWISE_IN_BUCKET: Spacing = forward(10.0 * TINY);
/// The next time may be only a day away, and a smaller share of that would be rounding.
pub(super) const PATHWISE_IN_TIME: Spacing = forward(10.0 * TINY);
// A formula is good to 1e-15. These balance its rounding against an error of fourth order.
pub(super) const FORMULA_IN_SPOT: Spacing = five_points(0.005);
pub(super) const FORMULA_IN_PARAMETER: Spacing = five_points(0.002);
pub(super) const FORMULA_IN_TIME: Spacing = five_points(0.001);
/// Leaves 1e-7 of a gamma, and keeps clear of the rounding of a path.
pub(super) const SMOOTH_IN_SPOT: Spacing = three_points(0.001);
/// Hardly any path has its kink inside this, so it is the pathwise derivative.
pub(super) const KINKED_DELTA: Spacing = three_points(1e-5);
/// Gamma comes from the paths whose kink is inside: this catches a third of them.
pub(super) const KINKED_GAMMA: Spacing = five_points(0.2);
/// The gap turns over the fixings' own scatter, and moves that are wider than that leave little noise.
pub(super) const GAP_GAMMA: Spacing = five_points(0.5);
// Only the paths whose jump is inside say anything, so these are as wide as five points allow.
pub(super) const JUMPY_IN_SPOT: Spacing = five_points(0.25);
pub(super) const JUMPY_IN_VOLATILITY: Spacing = five_points(0.1);
pub(super) const JUMPY_IN_RATE: Spacing = five_points(0.15);
pub(super) const JUMPY_IN_CORRELATION: Spacing = five_points(0.2);
/// Correlations are at the edge of those that can hold together if they are within this of it.
pub(super) const EDGE_OF_CORRELATIONS: f64 = 0.01;
/// Without volatility, gamma takes moves of this share of the spot, which leave six digits after rounding.
pub(super) const CURVED_BETWEEN_KINKS: f64 = 1e-4;
/// Each point costs a regression.
pub(super) const REGRESSION_IN_VOLATILITY: Spacing = three_points(0.04);
pub(super) const REGRESSION_IN_CORRELATION: Spacing = three_points(0.1);
/// The value of early exercise bends sharply where the rate passes 0 or the yield.
pub(super) const REGRESSION_IN_RATE: Spacing = three_points(0.015);
