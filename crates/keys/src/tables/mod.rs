//! Tables of trades and quotes: their columns, their rows, and the account of what was not read.

mod account;
mod captions;
mod columns;
mod naming;
mod owner;
mod quotes;
mod tabular;

pub(crate) use account::Notices;
pub use account::{Account, Notice, Weight};
pub(crate) use captions::remove_captions;
pub use columns::{Columns, Renamed, cell_node, date_column, is_date};
pub(crate) use naming::named_table;
pub(crate) use owner::Mixture;
pub use owner::{ASSET_HEADERS, Owner};
pub(crate) use quotes::QuoteTable;
pub use tabular::Tabular;
