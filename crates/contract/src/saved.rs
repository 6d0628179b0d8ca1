//! Contracts and markets are saved as the keys of an experiment file, and loaded through their builders.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::contract_builder::Saved as SavedContract;
use crate::correlation::Correlation;
use crate::saved_forms::one_or_many;
use crate::{
    Contract, ContractBuilder, Curve, Future, Heston, Jumps, Market, MarketBuilder, Smile,
};

impl Serialize for Contract {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        SavedContract::from(self.to_builder()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Contract {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        ContractBuilder::try_from(SavedContract::deserialize(deserializer)?)
            .and_then(ContractBuilder::build)
            .map_err(D::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "MarketBuilder", deny_unknown_fields)]
struct SavedMarket {
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        rename = "spot",
        with = "one_or_many"
    )]
    spots: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rate: Option<Curve>,
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        rename = "dividend",
        with = "one_or_many"
    )]
    dividends: Option<Vec<Curve>>,
    #[serde(default, skip_serializing_if = "Option::is_none", with = "one_or_many")]
    forwards: Option<Vec<Curve>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cash_dividends: Option<Curve>,
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        rename = "volatility",
        with = "one_or_many"
    )]
    volatilities: Option<Vec<Curve>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    correlation: Option<Correlation>,
    #[serde(default, skip_serializing_if = "Option::is_none", rename = "smile")]
    smiles: Option<Vec<Smile>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    futures: Option<Vec<Future>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    decorrelation: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    heston: Option<Heston>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    jumps: Option<Jumps>,
}

impl Serialize for Market {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        SavedMarket::serialize(&self.to_builder(), serializer)
    }
}

impl<'de> Deserialize<'de> for Market {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        SavedMarket::deserialize(deserializer)?.build().map_err(D::Error::custom)
    }
}
