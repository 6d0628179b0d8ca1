use crate::{Invalid, invalid};

/// A number, or values at pillar times. The market that takes a curve checks it.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Absent for a flat curve, which has one value.
    pub(crate) times: Option<Vec<f64>>,
    pub(crate) values: Vec<f64>,
}

impl Curve {
    /// One value at each of these times, earliest first.
    pub fn new(times: impl Into<Vec<f64>>, values: impl Into<Vec<f64>>) -> Self {
        Self { times: Some(times.into()), values: values.into() }
    }

    pub(crate) fn check_shape(&self, key: &str) -> Result<(), Invalid> {
        let Some(times) = &self.times else { return Ok(()) };
        invalid::rising_times(key, times)?;
        if times.len() == self.values.len() {
            return Ok(());
        }
        let problem =
            format!("the curve has {} times and {} values", times.len(), self.values.len());
        Err(Invalid::new(key, problem, "give one value for each time"))
    }

    /// Checks the shape, that no pillar is past, and each value with `check`.
    pub(crate) fn validate(
        &self,
        key: &str,
        check: impl Fn(&str, f64) -> Result<f64, Invalid>,
    ) -> Result<(), Invalid> {
        self.check_shape(key)?;
        if let Some(past) = self.times.iter().flatten().find(|&&time| time < 0.0) {
            return Err(Invalid::new(
                key,
                format!("the pillar at time {past} is in the past"),
                "remove it",
            ));
        }
        self.values.iter().try_for_each(|&value| check(key, value).map(drop))
    }

    /// The pillars after today.
    pub(crate) fn pillars(&self) -> impl Iterator<Item = (f64, f64)> {
        let times = self.times.iter().flatten().copied();
        times.zip(self.values.iter().copied()).filter(|&(time, _)| time > 0.0)
    }

    /// `density(value) × time` at the pillars, holding the last value beyond them.
    pub(crate) fn accumulated(&self, density: impl Fn(f64) -> f64) -> Accumulated {
        Accumulated {
            knots: self.pillars().map(|(time, value)| (time, density(value) * time)).collect(),
            tail_slope: self.values.last().map_or(0.0, |&value| density(value)),
        }
    }
}

impl From<f64> for Curve {
    fn from(value: f64) -> Self {
        Self { times: None, values: vec![value] }
    }
}

/// A piecewise linear function of time that starts from 0: rate × time, total variance or log growth.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Accumulated {
    pub(crate) knots: Vec<(f64, f64)>,
    pub(crate) tail_slope: f64,
}

impl Accumulated {
    /// The last knot up to `time`, and the slope after it.
    fn segment(&self, time: f64) -> ((f64, f64), f64) {
        let next = self.knots.partition_point(|&(knot, _)| knot <= time);
        let start = next.checked_sub(1).map_or((0.0, 0.0), |i| self.knots[i]);
        let end = self.knots.get(next);
        (start, end.map_or(self.tail_slope, |end| (end.1 - start.1) / (end.0 - start.0)))
    }

    pub(crate) fn at(&self, time: f64) -> f64 {
        let ((start, value), slope) = self.segment(time);
        value + slope * (time - start)
    }

    pub(crate) fn slope_after(&self, time: f64) -> f64 {
        self.segment(time).1
    }

    pub(crate) fn is_straight_until(&self, end: f64) -> bool {
        let first = self.slope_after(0.0);
        let mut inner = self.knots.iter().filter(|&&(time, _)| time < end);
        inner.all(|&(time, _)| (self.slope_after(time) - first).abs() <= 1e-12)
    }

    /// The same function with `change` applied to its average slope up to each knot.
    pub(crate) fn map_levels(&self, change: impl Fn(f64) -> f64) -> Self {
        Self {
            knots: self
                .knots
                .iter()
                .map(|&(time, value)| (time, change(value / time) * time))
                .collect(),
            tail_slope: change(self.tail_slope),
        }
    }

    /// The same at one knot alone, which beyond the last also holds after it; or everywhere.
    pub(crate) fn map_level(&mut self, knot: Option<usize>, change: impl Fn(f64) -> f64) {
        let Some(knot) = knot else { return *self = self.map_levels(change) };
        let (time, value) = self.knots[knot];
        self.knots[knot].1 = change(value / time) * time;
        if knot + 1 == self.knots.len() {
            self.tail_slope = change(self.tail_slope);
        }
    }

    /// The function seen from `elapsed` years ahead.
    pub(crate) fn rolled(&self, elapsed: f64) -> Self {
        let origin = self.at(elapsed);
        let later = self.knots.iter().filter(|&&(time, _)| time > elapsed);
        Self {
            knots: later.map(|&(time, value)| (time - elapsed, value - origin)).collect(),
            tail_slope: self.tail_slope,
        }
    }
}
