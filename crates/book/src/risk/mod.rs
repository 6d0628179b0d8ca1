//! A book's sensitivity to each future, pillar and expiry, or to each quote.

mod charts;
mod entries;
mod grouping;

pub use charts::risk_charts;
pub use grouping::Grouping;
