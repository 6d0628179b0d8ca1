//! A contract is saved as the keys of an experiment file, and loaded through its builder.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::builder::{ContractBuilder, Saved};
use crate::contract::Contract;

impl Serialize for Contract {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Saved::from(self.to_builder()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Contract {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        ContractBuilder::try_from(Saved::deserialize(deserializer)?)
            .and_then(ContractBuilder::build)
            .map_err(D::Error::custom)
    }
}
