#![doc = include_str!("../README.md")]

mod asian;
mod barrier;
mod bucket;
mod contract;
mod contract_builder;
mod contract_checks;
mod correlation;
mod covariances;
mod curve;
mod dividends;
mod futures;
mod given;
mod invalid;
pub mod limits;
mod lookback;
mod market;
mod market_builder;
mod market_checks;
mod market_times;
mod model;
mod reading;
#[cfg(feature = "serde")]
mod saved;
#[cfg(feature = "serde")]
mod saved_forms;
mod scenario;
mod schedule;
#[doc(hidden)]
pub mod shift;
mod smile;
mod twin;
mod vocabulary;

#[doc(hidden)]
pub use asian::KnownPart;
pub use asian::{Asian, Average};
pub use barrier::{Barrier, Knock, RebatePaid};
pub use bucket::Bucket;
#[doc(hidden)]
pub use bucket::Input;
#[doc(hidden)]
pub use contract::AllTerms;
pub use contract::{Contract, Terms};
pub use contract_builder::ContractBuilder;
#[doc(hidden)]
pub use covariances::Covariances;
pub use curve::Curve;
#[doc(hidden)]
pub use dividends::Dividend;
pub use futures::Future;
#[doc(hidden)]
pub use futures::{Month, Strip};
pub use invalid::Invalid;
pub use lookback::Lookback;
pub use market::Market;
pub use market_builder::MarketBuilder;
#[doc(hidden)]
pub use model::{Affine, Model, Properties};
pub use model::{Heston, Jumps};
pub use scenario::PriceShift;
pub use schedule::Schedule;
pub use smile::{FittedQuote, Smile};
#[doc(hidden)]
pub use smile::{Slice, Surface};
#[doc(hidden)]
pub use vocabulary::Derivative;
pub use vocabulary::{Exercise, Greek, Kind, OptionType, Strike, Underlying};
