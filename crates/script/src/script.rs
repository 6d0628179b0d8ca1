use std::fmt;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::limits;
use crate::syntax::parse;
use crate::syntax::tree::{Definition, Term};

macro_rules! shipped {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../scripts/", $name, ".py")))),*] };
}

const SHIPPED: [(&str, &str); 10] = shipped![
    "accumulator",
    "autocallable",
    "callable_note",
    "cliquet",
    "forward_start",
    "reverse_convertible",
    "target_redemption_forward",
    "touch",
    "variance_swap",
    "window_barrier"
];

/// A payoff as one function in a subset of Python, parsed and checked. It is cheap to clone.
#[derive(Clone)]
pub struct Script(Arc<Parsed>);

struct Parsed {
    source: String,
    definition: Definition,
}

impl Script {
    /// Reads a script's text, and refuses all that is outside the subset.
    pub fn parse(text: &str) -> Result<Self> {
        if text.len() > limits::BYTES {
            let problem =
                format!("the script has {} bytes; the limit is {}", text.len(), limits::BYTES);
            return Err(Error::new(1, problem, "move its long lists into its terms"));
        }
        let source = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let definition = parse(&source).map_err(|error| error.quoting(&source))?;
        Ok(Self(Arc::new(Parsed { source, definition })))
    }

    /// One of the scripts that ship with meanpath. Its name may be in any case, with `_`, `-` or spaces.
    pub fn shipped(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace(['-', ' '], "_");
        let (_, text) = SHIPPED.iter().find(|(own, _)| *own == name)?;
        Self::parse(text).ok()
    }

    /// The names of those.
    pub fn shipped_names() -> impl Iterator<Item = &'static str> {
        SHIPPED.iter().map(|(name, _)| *name)
    }

    /// The name of its function.
    pub fn name(&self) -> &str {
        &self.0.definition.name
    }

    /// The parameters of its function, in order.
    pub fn terms(&self) -> &[Term] {
        &self.0.definition.terms
    }

    /// Its text.
    pub fn source(&self) -> &str {
        &self.0.source
    }

    pub(crate) fn definition(&self) -> &Definition {
        &self.0.definition
    }
}

impl PartialEq for Script {
    fn eq(&self, other: &Self) -> bool {
        self.source() == other.source()
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Script").field(&self.name()).finish()
    }
}

/// It is saved as its text.
#[cfg(feature = "serde")]
impl serde::Serialize for Script {
    fn serialize<S: serde::Serializer>(
        &self,
        serializer: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str(self.source())
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Script {
    fn deserialize<D: serde::Deserializer<'de>>(
        deserializer: D,
    ) -> std::result::Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
