//! What a curve adds up to over time: rate × time, total variance, or the log of a forward over the spot.

/// Two slopes this close are one rate, which rounding has split.
const SAME_SLOPE: f64 = 1e-12;

/// A piecewise linear function of time that is 0 today.
#[derive(Clone, Debug, PartialEq)]
pub struct Accumulated {
    /// After today, earliest first.
    pub(crate) knots: Vec<Knot>,
    /// The slope after the last knot.
    pub(crate) tail_slope: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Knot {
    pub(crate) time: f64,
    pub(crate) value: f64,
}

impl Accumulated {
    pub(crate) fn straight(slope: f64) -> Self {
        Self { knots: Vec::new(), tail_slope: slope }
    }

    /// The last knot up to `time`, and the slope after it.
    fn segment(&self, time: f64) -> (Knot, f64) {
        let next = self.knots.partition_point(|knot| knot.time <= time);
        let start = self.knots[..next].last().copied().unwrap_or_default();
        let slope_to = |end: &Knot| (end.value - start.value) / (end.time - start.time);
        (start, self.knots.get(next).map_or(self.tail_slope, slope_to))
    }

    /// Its value at a time.
    pub fn at(&self, time: f64) -> f64 {
        let (start, slope) = self.segment(time);
        start.value + slope * (time - start.time)
    }

    pub(crate) fn slope_after(&self, time: f64) -> f64 {
        self.segment(time).1
    }

    pub(crate) fn is_straight_until(&self, end: f64) -> bool {
        let first = self.slope_after(0.0);
        let mut inner = self.knots.iter().filter(|knot| knot.time < end);
        inner.all(|knot| (self.slope_after(knot.time) - first).abs() <= SAME_SLOPE)
    }

    /// The times of its knots.
    pub(crate) fn times(&self) -> impl Iterator<Item = f64> {
        self.knots.iter().map(|knot| knot.time)
    }

    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        self.knots.iter_mut().for_each(|knot| knot.value *= factor);
        Self { tail_slope: factor * self.tail_slope, ..self }
    }

    /// The function whose slope is, at every time, `slope` of those of these two. It has the knots of both.
    pub(crate) fn combined(&self, other: &Self, slope: impl Fn(f64, f64) -> f64) -> Self {
        let mut times: Vec<f64> = self.times().chain(other.times()).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let mut last = Knot::default();
        let next = |time: f64| {
            let own = slope(self.slope_after(last.time), other.slope_after(last.time));
            last = Knot { time, value: last.value + own * (time - last.time) };
            last
        };
        Self {
            knots: times.into_iter().map(next).collect(),
            tail_slope: slope(self.tail_slope, other.tail_slope),
        }
    }

    /// Starts it `elapsed` years later, with the same slope at each future date.
    pub(crate) fn age(&mut self, elapsed: f64) {
        let origin = self.at(elapsed);
        self.knots.retain(|knot| knot.time > elapsed);
        for knot in &mut self.knots {
            *knot = Knot { time: knot.time - elapsed, value: knot.value - origin };
        }
    }
}
