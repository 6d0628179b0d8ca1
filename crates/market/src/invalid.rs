/// A refused input: the key at fault, what is wrong with its value, and the way out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {problem}; {remedy}")]
pub struct Invalid {
    key: String,
    problem: String,
    remedy: String,
    asset: Option<Box<str>>,
}

impl Invalid {
    /// A refusal of `key`, written with its table, such as `market.spot`.
    pub fn new(
        key: impl Into<String>,
        problem: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { key: key.into(), problem: problem.into(), remedy: remedy.into(), asset: None }
    }

    /// The key at fault, with its table.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The name of the asset whose key that is, in a market of named assets.
    pub fn asset(&self) -> Option<&str> {
        self.asset.as_deref()
    }

    /// The same refusal, of a key of the asset with this name.
    pub(crate) fn of_asset(self, name: &str) -> Self {
        Self {
            problem: format!("in the asset {name:?}, {}", self.problem),
            asset: Some(name.into()),
            ..self
        }
    }

    /// What is wrong.
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// What to do about it.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }
}
