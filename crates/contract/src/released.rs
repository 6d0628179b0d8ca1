//! The types of `meanpath-market`, under the paths that they were released with.

pub use meanpath_market::{
    Bucket, Curve, FittedQuote, Future, Greek, Heston, Invalid, Jumps, Market, MarketBuilder,
    PriceShift, Smile, limits,
};
