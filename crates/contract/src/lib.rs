#![doc = include_str!("../README.md")]

mod asian;
mod barrier;
mod contract;
mod contract_builder;
mod correlation;
mod curve;
mod invalid;
pub mod limits;
mod market;
mod market_builder;
mod model;
mod schedule;
#[doc(hidden)]
pub mod shift;

#[doc(hidden)]
pub use asian::KnownPart;
pub use asian::{Asian, Average};
pub use barrier::{Barrier, Knock, RebatePaid};
#[doc(hidden)]
pub use contract::AllTerms;
pub use contract::{Contract, Exercise, Kind, Lookback, OptionType, Strike, Terms, Underlying};
pub use contract_builder::ContractBuilder;
pub use curve::Curve;
pub use invalid::Invalid;
pub use market::Market;
pub use market_builder::MarketBuilder;
#[doc(hidden)]
pub use model::{Affine, Model, Properties};
pub use model::{Heston, Jumps};
pub use schedule::Schedule;
