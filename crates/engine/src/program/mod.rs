//! What payoffs are written in: stages that fill rows of paths, and the stages that supply prices.

mod arithmetic;
mod known_prices;
mod merged;
mod path_stages;
mod path_value;
mod stage;

pub(crate) use arithmetic::{Intrinsic, RowProduct, RowSum, ScaledRow, WeightedSum};
pub(crate) use known_prices::KnownPrices;
pub(crate) use path_stages::{LogPrices, NormalStep, PathStages, Prices};
pub(crate) use path_value::PathValue;
pub(crate) use stage::{Buffers, Program, Slot, Stage, Workspace};
