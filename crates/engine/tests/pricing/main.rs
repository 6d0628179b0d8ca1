//! The engine against closed forms, identities and published values.

mod american;
mod asians;
mod assets;
mod barriers;
mod bias;
mod coverage;
mod dividends;
mod edges;
mod faulty_quotes;
mod futures;
mod greeks;
mod margined;
mod models;
mod properties;
mod reproducibility;
mod risk;
mod routes;
#[cfg(feature = "serde")]
mod saving;
mod smiles;
mod solving;
mod support;
mod traps;
