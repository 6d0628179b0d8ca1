//! What payoffs are written in: stages that fill rows of paths, and the scene that supplies prices.

mod arithmetic;
mod known_prices;
mod merged;
mod path_value;
mod scene;
mod stage;

pub(crate) use arithmetic::{Intrinsic, Reading, RowProduct, RowSum, WeightedSum};
pub(crate) use known_prices::KnownPrices;
pub(crate) use path_value::PathValue;
pub(crate) use scene::{LogPrices, NormalStep, Prices, Scene};
pub(crate) use stage::{Buffers, Program, Slot, Stage, Workspace};
