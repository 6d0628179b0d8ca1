//! The colours of series, and those of a map whose cells have a sign.

use plotters::style::RGBColor;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub(crate) const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(130, 130, 130),
];

/// A map's key shows these shares of its largest size.
pub(crate) const KEY_SHARES: [f64; 7] = [1.0, 0.5, 0.1, 0.0, -0.1, -0.5, -1.0];
/// A cell of 0 is this grey, so that it differs from a place without a cell.
const NEUTRAL: f64 = 243.0;

/// Blue for a share from 0 to 1, and vermilion from 0 to -1. The depth goes by the square root, so that small
/// cells still show beside a large one.
pub(crate) fn signed(share: f64) -> RGBColor {
    let RGBColor(red, green, blue) = PALETTE[usize::from(share < 0.0)];
    let depth = share.abs().min(1.0).sqrt();
    let shade = |full: u8| (NEUTRAL + depth * (f64::from(full) - NEUTRAL)) as u8;
    RGBColor(shade(red), shade(green), shade(blue))
}
