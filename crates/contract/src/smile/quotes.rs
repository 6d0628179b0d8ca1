use crate::invalid::{self, Invalid};
use crate::limits;

pub(super) const KEY: &str = "market.smile";
const MOST_QUOTES: usize = 1000;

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

/// A quote beside the volatility that the fitted model gives for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedQuote {
    /// Its future's name, or its expiry in words.
    pub smile: String,
    /// When its option expires.
    pub expiry: f64,
    /// The strike that was given, or that of its delta.
    pub strike: f64,
    /// The delta, if that was given.
    pub delta: Option<f64>,
    /// The volatility that was given.
    pub quoted: f64,
    /// That of the model's price. `None` so far from the money that no premium tells it.
    pub fitted: Option<f64>,
}

impl FittedQuote {
    /// The fitted volatility less the quoted one.
    pub fn miss(&self) -> f64 {
        self.fitted.map_or(0.0, |fitted| fitted - self.quoted)
    }

    /// Whether it is missed by more than 0.05 volatility points.
    pub fn is_missed(&self) -> bool {
        self.miss().abs() > 5e-4
    }
}

impl Smile {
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

    pub(crate) fn name(&self) -> String {
        let of_expiry = || format!("expiry {}", self.expiry.unwrap_or_default());
        self.future.clone().or_else(|| self.label.clone()).unwrap_or_else(of_expiry)
    }

    pub(crate) fn fault(&self, problem: &str, remedy: &str) -> Invalid {
        Invalid::new(KEY, format!("in the smile of {}, {problem}", self.name()), remedy)
    }

    pub(crate) fn check(&self) -> Result<(), Invalid> {
        let within = |fault: Invalid| self.fault(fault.problem(), fault.remedy());
        let places = self.strikes.len() + self.deltas.len();
        if places != self.values.len() || !(self.strikes.is_empty() || self.deltas.is_empty()) {
            let problem =
                format!("{} volatilities stand for {places} strikes or deltas", self.values.len());
            return Err(
                self.fault(&problem, "give either `strikes` or `deltas`, with one value for each")
            );
        }
        invalid::count("values", places, MOST_QUOTES).map_err(within)?;
        match self.expiry {
            None => {
                return Err(Invalid::new(
                    KEY,
                    "a smile has no `expiry`",
                    "give one; `future` is for a market with `futures`",
                ));
            }
            Some(expiry) if !(expiry > 0.0 && expiry <= limits::YEARS) => {
                let problem = format!(
                    "the options expire at {expiry}, which is not within {} years after today",
                    limits::YEARS
                );
                return Err(
                    self.fault(&problem, "remove these quotes; a future then needs a `volatility`")
                );
            }
            Some(_) => {}
        }
        for &volatility in &self.values {
            invalid::yearly("volatility", volatility, 1e-4, limits::VOLATILITY).map_err(within)?;
        }
        for &strike in &self.strikes {
            invalid::price("strike", strike).map_err(within)?;
        }
        match self.deltas.iter().find(|delta| !(1e-6..=1.0 - 1e-6).contains(&delta.abs())) {
            Some(delta) => Err(self.fault(
                &format!("{delta} is not a delta"),
                "write 0.25 for a 25-delta call, -0.25 for the put, and 0.5 at the money",
            )),
            None => Ok(()),
        }
    }
}
