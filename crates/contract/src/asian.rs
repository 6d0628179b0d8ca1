use meanpath_market::internal::checks;
use meanpath_market::{Invalid, limits};
use strum::{Display, EnumString, VariantNames};

/// How fixings are averaged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Average {
    /// The weighted mean of the prices.
    #[default]
    Arithmetic,
    /// The exponential of the weighted mean of their logarithms.
    Geometric,
}

/// The average of an Asian option.
#[derive(Clone, Debug, PartialEq)]
pub struct Asian {
    pub(crate) average: Average,
    pub(crate) window: Window,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Window {
    Discrete { times: Vec<f64>, weights: Vec<f64>, past: Vec<f64> },
    Continuous { start: f64, end: f64, past_average: Option<f64> },
}

/// The part of an average that is already fixed, today's fixing included.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct KnownPart {
    /// Its share of the whole, from 0 to 1.
    pub weight: f64,
    /// Its weighted sum: of prices for an arithmetic average, of their logs for a geometric one.
    pub sum: f64,
}

impl Asian {
    /// Arithmetic or geometric.
    pub fn average(&self) -> Average {
        self.average
    }

    /// The times and weights of all fixings; `None` for a continuous average.
    pub fn fixings(&self) -> Option<(&[f64], &[f64])> {
        match &self.window {
            Window::Discrete { times, weights, .. } => Some((times, weights)),
            Window::Continuous { .. } => None,
        }
    }

    /// The times and weights of the fixings after today; `None` for a continuous average.
    pub fn future_fixings(&self) -> Option<(&[f64], &[f64])> {
        let (times, weights) = self.fixings()?;
        let known = times.partition_point(|&time| time <= 0.0);
        Some((&times[known..], &weights[known..]))
    }

    /// The values given for past fixings, oldest first.
    pub fn past_fixings(&self) -> &[f64] {
        match &self.window {
            Window::Discrete { past, .. } => past,
            Window::Continuous { .. } => &[],
        }
    }

    /// The first fixing, or the start of a continuous average.
    pub fn start(&self) -> f64 {
        match &self.window {
            Window::Discrete { times, .. } => times[0],
            Window::Continuous { start, .. } => *start,
        }
    }

    /// The last fixing, or the end of a continuous average.
    pub fn end(&self) -> f64 {
        match &self.window {
            Window::Discrete { times, .. } => times[times.len() - 1],
            Window::Continuous { end, .. } => *end,
        }
    }

    /// What is fixed so far. A fixing today without a given value takes `spot`.
    #[doc(hidden)]
    pub fn known_part(&self, spot: f64) -> KnownPart {
        let scale =
            |price: f64| if self.average == Average::Geometric { price.ln() } else { price };
        match &self.window {
            Window::Discrete { times, weights, past } => {
                let weights = &weights[..times.partition_point(|&time| time <= 0.0)];
                let values = past.iter().copied().chain([spot]);
                KnownPart {
                    weight: weights.iter().sum(),
                    sum: weights.iter().zip(values).map(|(w, value)| w * scale(value)).sum(),
                }
            }
            Window::Continuous { start, end, past_average } => {
                let weight = if *end > 0.0 { (-start / (end - start)).max(0.0) } else { 1.0 };
                KnownPart { weight, sum: weight * scale(past_average.unwrap_or(spot)) }
            }
        }
    }
}

impl Window {
    pub(crate) fn discrete(
        average: Average,
        times: Vec<f64>,
        weights: Option<Vec<f64>>,
        past: Vec<f64>,
    ) -> Result<Self, Invalid> {
        const PAST: &str = "contract.past_fixings";
        let before_today = times.partition_point(|&time| time < 0.0);
        let with_today = times.partition_point(|&time| time <= 0.0);
        if !(before_today..=with_today).contains(&past.len()) {
            let problem = format!(
                "{before_today} fixing(s) lie before today, and `past_fixings` has {} value(s)",
                past.len()
            );
            let remedy = "give one value for each past time or date in `fixings`, oldest first";
            return Err(Invalid::new(PAST, problem, remedy));
        }
        past.iter().try_for_each(|&value| check_past(average, PAST, value))?;
        let weights =
            scaled_weights(weights.unwrap_or_else(|| vec![1.0; times.len()]), times.len())?;
        Ok(Self::Discrete { times, weights, past })
    }

    pub(crate) fn continuous(
        average: Average,
        start: f64,
        end: f64,
        past_average: Option<f64>,
    ) -> Result<Self, Invalid> {
        const START: &str = "contract.averaging_start";
        const PAST: &str = "contract.past_average";
        checks::within(START, start, -limits::YEARS, limits::YEARS)?;
        if start >= end && (start, end) != (0.0, 0.0) {
            let problem = format!("averaging starts at {start}, not before expiry {end}");
            return Err(Invalid::new(START, problem, "start it earlier"));
        }
        if start < 0.0 {
            check_past(average, PAST, checks::required(PAST, past_average, "95")?)?;
        } else if past_average.is_some() {
            return Err(checks::no_effect(PAST, "unless `averaging_start` is before today"));
        }
        Ok(Self::Continuous { start, end, past_average })
    }
}

/// Prices have been negative, as WTI's was on 20 April 2020, but they then have no logarithm.
fn check_past(average: Average, key: &str, value: f64) -> Result<(), Invalid> {
    match average {
        Average::Arithmetic => checks::within(key, value, -limits::PRICE, limits::PRICE).map(drop),
        Average::Geometric => checks::price(key, value).map(drop),
    }
}

fn scaled_weights(weights: Vec<f64>, fixings: usize) -> Result<Vec<f64>, Invalid> {
    const KEY: &str = "contract.weights";
    if weights.len() != fixings {
        let problem = format!("there are {} weights for {fixings} fixings", weights.len());
        return Err(Invalid::new(KEY, problem, "give one for each fixing, past ones included"));
    }
    weights.iter().try_for_each(|&w| checks::within(KEY, w, 0.0, limits::PRICE).map(drop))?;
    let total: f64 = weights.iter().sum();
    if total == 0.0 {
        return Err(Invalid::new(KEY, "every weight is 0", "make at least one positive"));
    }
    Ok(weights.iter().map(|weight| weight / total).collect())
}
