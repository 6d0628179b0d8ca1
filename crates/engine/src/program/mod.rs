//! What payoffs are written in: stages that fill rows of paths, and the stages that supply prices.

mod arithmetic;
mod bridge_variances;
mod fixings;
mod known_prices;
mod merged;
mod model_paths;
mod path_stages;
mod path_value;
mod stage;
mod underlying;
mod walking;

pub(crate) use arithmetic::{Intrinsic, RowProduct, RowSum, ScaledRow, SparseSum, WeightedSum};
pub(crate) use fixings::{Fixing, FixingTimes, Fixings};
pub(crate) use known_prices::KnownPrices;
pub(crate) use model_paths::{ModelPaths, StepRule, Walks};
pub(crate) use path_stages::{NormalStep, PathStages, Prices};
pub(crate) use path_value::PathValue;
pub(crate) use stage::{Adjoints, Buffers, Program, Reverse, Slot, Stage, Workspace};
pub(crate) use underlying::{Axis, Holding, Places};
