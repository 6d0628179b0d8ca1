//! All that a script is given besides its own text.

use crate::observation::Observation;

/// The value of a term, as Python would hold it. A time is a number, and a schedule is a list of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Argument {
    /// A whole number; or 1 for true and 0 for false.
    Int(i64),
    /// Any other number.
    Float(f64),
    /// Text.
    Text(String),
    /// A list.
    List(Vec<Self>),
}

/// Gives a price or an extreme that ends by today, or says what to do about its absence.
pub type History<'a> = &'a dyn Fn(Observation) -> Result<f64, String>;

/// The terms, the assets and the past of one contract.
#[derive(Clone)]
#[must_use]
pub struct Setting<'a> {
    pub(crate) terms: Vec<(String, Argument)>,
    pub(crate) assets: Vec<Argument>,
    pub(crate) expiry: Option<f64>,
    pub(crate) history: History<'a>,
}

impl Default for Setting<'_> {
    /// One asset without a name, no terms, no expiry and no history.
    fn default() -> Self {
        Self {
            terms: Vec::new(),
            assets: vec![Argument::Int(0)],
            expiry: None,
            history: &|_| Err("give the asset's history".into()),
        }
    }
}

impl<'a> Setting<'a> {
    /// Gives one term its value.
    pub fn term(mut self, name: impl Into<String>, value: Argument) -> Self {
        self.terms.push((name.into(), value));
        self
    }

    /// The script's `assets`: their names, or the numbers from 0.
    pub fn assets(self, assets: Vec<Argument>) -> Self {
        Self { assets, ..self }
    }

    /// The script's `expiry`.
    pub fn expiry(self, expiry: f64) -> Self {
        Self { expiry: Some(expiry), ..self }
    }

    /// Where past prices come from. If it has none for today, that is the first price of each path.
    pub fn history(self, history: History<'a>) -> Self {
        Self { history, ..self }
    }
}
