//! The engine against closed forms, identities and published values.

mod american;
mod asians;
mod assets;
mod barriers;
mod baskets;
mod bias;
mod budget;
mod by_quote;
mod chains;
mod coverage;
mod currencies;
mod dividends;
mod edges;
mod faulty_quotes;
mod fitted_heston;
mod fixings_control;
mod futures;
mod greeks;
mod margined;
mod models;
mod noisy_quotes;
mod properties;
mod quantos;
mod reproducibility;
mod risk;
mod routes;
#[cfg(feature = "serde")]
mod saving;
mod script_choices;
mod script_greeks;
mod scripts;
mod sharing;
mod smiles;
mod solving;
mod support;
mod traps;
