#![doc = include_str!("../README.md")]
#![deny(clippy::wildcard_enum_match_arm)]

// The `prices` are sorted into a `series` for each expiry. `parity` gives their `forwards`; `exercise` takes
// the worth of early exercise out of them, and `volatilities` makes a smile of what is left.
mod chain;
mod exercise;
mod forwards;
mod implied;
mod parity;
mod prices;
mod series;
mod units;
mod volatilities;

pub use chain::Chain;
pub use implied::{Implied, ImpliedPrice, ImpliedSmile, SetAside};
pub use meanpath_contract::*;
pub use prices::OptionPrice;
