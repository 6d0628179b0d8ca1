//! The saved form of a list: the list, or its only entry without the brackets.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Deserialize)]
#[serde(untagged, expecting = "give a value of the key's kind, or a list of them")]
enum Saved<T> {
    Many(Vec<T>),
    One(T),
}

/// Saves the list.
pub fn serialize<T: Serialize, S: Serializer>(
    list: &Option<Vec<T>>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match list.as_deref().unwrap_or_default() {
        [only] => only.serialize(serializer),
        all => all.serialize(serializer),
    }
}

/// Loads the list from either form.
pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Vec<T>>, D::Error> {
    Ok(Some(match Saved::deserialize(deserializer)? {
        Saved::Many(all) => all,
        Saved::One(only) => vec![only],
    }))
}
