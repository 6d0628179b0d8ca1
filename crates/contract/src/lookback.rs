/// The monitoring of a lookback option.
#[derive(Clone, Debug, PartialEq)]
pub struct Lookback {
    pub(crate) monitoring: Option<Vec<f64>>,
    pub(crate) extremum: Option<f64>,
    pub(crate) tracks_maximum: bool,
}

impl Lookback {
    /// The monitoring times from today on; `None` for continuous monitoring.
    pub fn monitoring(&self) -> Option<&[f64]> {
        self.monitoring.as_deref()
    }

    /// Whether the highest price counts (a fixed call, a floating put) rather than the lowest.
    pub fn tracks_maximum(&self) -> bool {
        self.tracks_maximum
    }

    /// The extremum by the end of today, given today's price.
    pub fn extremum(&self, spot: f64) -> f64 {
        let so_far = self.extremum.unwrap_or(spot);
        match self.monitoring() {
            Some(times) if times.first() != Some(&0.0) => so_far,
            _ if self.tracks_maximum => so_far.max(spot),
            _ => so_far.min(spot),
        }
    }
}
