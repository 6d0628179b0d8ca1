//! The engine against closed forms, identities and published values.

mod american;
mod asians;
mod assets;
mod barriers;
mod bias;
mod budget;
mod chains;
mod coverage;
mod currencies;
mod dividends;
mod edges;
mod faulty_quotes;
mod fitted_heston;
mod futures;
mod greeks;
mod margined;
mod models;
mod noisy_quotes;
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
