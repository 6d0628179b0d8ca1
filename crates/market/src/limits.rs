//! Limits on input, far above real use. They catch slips of unit, and keep every figure finite.

/// The largest volatility: 500% a year.
pub const VOLATILITY: f64 = 5.0;
/// The largest size of a rate or a dividend yield: 100% a year.
pub const RATE: f64 = 1.0;
/// The furthest time from today, in years.
pub const YEARS: f64 = 100.0;
/// The largest price, strike or amount. Its inverse is the smallest positive price.
pub const PRICE: f64 = 1e15;
/// The most times in a schedule or a curve.
pub const TIMES: usize = 100_000;
/// The most assets in a market.
pub const ASSETS: usize = 100;
/// The most smiles on one spot: one for each expiry.
pub const SMILES: usize = 500;
