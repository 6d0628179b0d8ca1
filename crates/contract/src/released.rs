//! The types of `meanpath-market`, which are also found here: most were released under these paths.

pub use meanpath_market::{
    Bucket, Butterfly, Curve, DeltaConvention, FittedQuote, Future, Fx, Greek, Heston, Invalid,
    Jumps, Market, MarketBuilder, PriceShift, Smile, limits,
};
