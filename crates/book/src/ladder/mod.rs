//! A book's value over shifts of prices and volatilities.

mod revaluing;
mod rungs;
mod subtotals;

pub use rungs::Ladder;
