//! The engine against closed forms, identities and published values.

mod american;
mod asians;
mod barriers;
mod coverage;
mod greeks;
mod models;
mod properties;
mod reproducibility;
#[cfg(feature = "serde")]
mod saving;
mod support;
mod traps;
