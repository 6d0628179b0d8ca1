use crate::invalid::Invalid;
use crate::{checks, limits};

const MOST_QUOTES: usize = 1000;
const LEAST_VOLATILITY: f64 = 1e-4;
/// A delta is at least this far from 0 and from 1, where its strike would be infinitely far away.
const DELTA_MARGIN: f64 = 1e-6;

/// Black volatilities for one expiry, or for one future. The market that takes a smile checks it.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
pub struct Smile {
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub(crate) expiry: Option<f64>,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub(crate) future: Option<String>,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(crate) strikes: Vec<f64>,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub(crate) deltas: Vec<f64>,
    pub(crate) values: Vec<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    label: Option<String>,
}

impl Smile {
    pub(crate) const KEY: &str = "market.smile";

    /// A volatility for each strike. It also needs an [`expiry`](Self::expiry) or a [`future`](Self::future).
    pub fn by_strike(strikes: impl Into<Vec<f64>>, volatilities: impl Into<Vec<f64>>) -> Self {
        Self { strikes: strikes.into(), values: volatilities.into(), ..Self::default() }
    }

    /// A volatility for each forward delta: negative for a put, and 0.5 at the money.
    pub fn by_delta(deltas: impl Into<Vec<f64>>, volatilities: impl Into<Vec<f64>>) -> Self {
        Self { deltas: deltas.into(), values: volatilities.into(), ..Self::default() }
    }

    /// When its options on the spot expire.
    pub fn expiry(self, expiry: f64) -> Self {
        Self { expiry: Some(expiry), ..self }
    }

    /// The future that its options are on.
    pub fn future(self, name: impl Into<String>) -> Self {
        Self { future: Some(name.into()), ..self }
    }

    /// What messages call its expiry, such as a date. Not a stable interface.
    #[doc(hidden)]
    pub fn label(self, label: String) -> Self {
        Self { label: Some(label), ..self }
    }

    /// When its options expire. Every smile of a market has been given that time.
    pub(crate) fn time(&self) -> f64 {
        self.expiry.unwrap_or_default()
    }

    pub(crate) fn name(&self) -> String {
        let of_expiry = || format!("expiry {}", self.time());
        self.future.clone().or_else(|| self.label.clone()).unwrap_or_else(of_expiry)
    }

    pub(crate) fn refusal(&self, problem: &str, remedy: &str) -> Invalid {
        Invalid::new(Self::KEY, format!("in the smile of {}, {problem}", self.name()), remedy)
    }

    /// Refuses quotes that are wrong in any market.
    pub(crate) fn check_quotes(&self) -> Result<(), Invalid> {
        let in_smile = |fault: Invalid| self.refusal(fault.problem(), fault.remedy());
        let places = self.strikes.len() + self.deltas.len();
        if places != self.values.len() || !(self.strikes.is_empty() || self.deltas.is_empty()) {
            let problem =
                format!("{} volatilities stand for {places} strikes or deltas", self.values.len());
            let remedy = "give either `strikes` or `deltas`, with one value for each";
            return Err(self.refusal(&problem, remedy));
        }
        checks::count("values", places, MOST_QUOTES).map_err(in_smile)?;
        for &volatility in &self.values {
            checks::yearly("volatility", volatility, LEAST_VOLATILITY, limits::VOLATILITY)
                .map_err(in_smile)?;
        }
        for &strike in &self.strikes {
            checks::price("strike", strike).map_err(in_smile)?;
        }
        let is_delta = |delta: f64| (DELTA_MARGIN..=1.0 - DELTA_MARGIN).contains(&delta.abs());
        match self.deltas.iter().find(|&&delta| !is_delta(delta)) {
            Some(delta) => Err(self.refusal(
                &format!("{delta} is not a delta"),
                "write 0.25 for a 25-delta call, -0.25 for the put, and 0.5 at the money",
            )),
            None => Ok(()),
        }
    }
}
