//! A market as it is given: its keys, their checks, the list of its quotes and the moves of those.

mod conventions;
mod correlation;
mod currencies;
mod curve;
mod future;
mod keys;
mod listing;
mod moves;
#[cfg(feature = "serde")]
pub mod one_or_many;
mod parameters;
mod shared;
mod smile;
mod tidying;

pub use conventions::{Butterfly, DeltaConvention};
pub(crate) use correlation::{BY_NAME_KEY, LEAST_EIGENVALUE, check_consistent, numbered};
pub use curve::Curve;
pub use future::Future;
pub use keys::MarketBuilder;
#[cfg(feature = "serde")]
pub(crate) use keys::Saved;
pub(crate) use keys::{AssetQuotes, Quotes};
pub use listing::{BucketKey, Detail, Label, QuoteKind};
pub use moves::{Move, Selection, Shift};
pub(crate) use parameters::HestonKey;
pub use parameters::{Heston, Jumps};
pub(crate) use shared::is_same_name;
pub use shared::{Correlated, currency_code};
pub use smile::Smile;

pub(crate) use future::FutureName;
