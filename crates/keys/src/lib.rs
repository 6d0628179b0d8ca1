#![doc = include_str!("../README.md")]
#![doc(hidden)]

mod calendar;
mod case;
mod columns;
mod contract;
mod error;
pub mod files;
mod market;
mod method;
mod names;
mod node;
mod origin;
pub mod results;
mod schedule;
mod section;
mod values;

pub use calendar::Calendar;
pub use case::{Case, price_in_batches, read_market};
pub use columns::Columns;
pub use error::{Diagnostic, Error};
pub use method::read as read_method;
pub use names::{CONTRACT_KEYS, MARKET_KEYS};
pub use node::{Node, Value};
pub use origin::Origin;
pub use section::{Section, unknown};
pub use values::{keyword, unreadable};
