use meanpath_market::internal::checks;
use meanpath_market::{Invalid, limits};

/// When something is observed: fixings, barrier monitoring or exercise.
///
/// The contract that takes a schedule checks it against its expiry.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule(pub(crate) Form);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Uniform(usize),
    Between { from: f64, to: f64, count: usize },
    Times(Vec<f64>),
    Continuous,
}

/// A spaced time this close to today (30 microseconds) is today, missed by rounding.
const ROUNDING: f64 = 1e-12;

impl Schedule {
    /// `count` equally spaced times, the last at expiry. Today is not one of them.
    pub fn uniform(count: usize) -> Self {
        Self(Form::Uniform(count))
    }

    /// `count` equally spaced times, both ends included.
    pub fn between(from: f64, to: f64, count: usize) -> Self {
        Self(Form::Between { from, to, count })
    }

    /// These times, earliest first. Negative ones are past.
    pub fn times(times: impl Into<Vec<f64>>) -> Self {
        Self(Form::Times(times.into()))
    }

    /// Every instant until expiry.
    pub fn continuous() -> Self {
        Self(Form::Continuous)
    }

    /// Whether its times depend on an expiry.
    pub(crate) fn is_a_count(&self) -> bool {
        matches!(self.0, Form::Uniform(_))
    }

    /// The times, or `None` for a continuous schedule.
    pub(crate) fn resolve(self, key: &str, expiry: f64) -> Result<Option<Vec<f64>>, Invalid> {
        let times = match self.0 {
            Form::Continuous => return Ok(None),
            Form::Times(times) => times,
            Form::Uniform(count) => {
                let count = checks::count(key, count, limits::TIMES)?;
                let count = if expiry == 0.0 { 1 } else { count };
                (1..=count).map(|i| expiry * (i as f64 / count as f64)).collect()
            }
            Form::Between { from, to, count } => {
                if checks::count(key, count, limits::TIMES)? == 1 && from != to {
                    let problem =
                        format!("a count of 1 cannot put the first at {from} and the last at {to}");
                    return Err(Invalid::new(
                        key,
                        problem,
                        "raise the count, or make the two equal",
                    ));
                }
                let last = count - 1;
                let spaced = |i: usize| from + (to - from) * (i as f64 / last as f64);
                let inner = (0..last).map(spaced).map(|t| if t.abs() < ROUNDING { 0.0 } else { t });
                inner.chain([to]).collect()
            }
        };
        checks::rising_times(key, &times)?;
        match times.iter().find(|&&time| time > expiry) {
            Some(late) => Err(Invalid::new(
                key,
                format!("time {late} is after expiry {expiry}"),
                "end the schedule by expiry, or move expiry",
            )),
            None => Ok(Some(times)),
        }
    }
}

/// The times of a schedule that does not depend on an expiry; none if it is continuous, or has a fault.
pub fn listed_times(schedule: &Schedule) -> Vec<f64> {
    schedule.clone().resolve("", limits::YEARS).ok().flatten().unwrap_or_default()
}
