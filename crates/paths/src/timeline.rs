use meanpath_market::internal::{Model, WholeMarket};
use meanpath_market::{Invalid, Market, limits};

use crate::models::longest_step;

/// Two times this close are one, which rounding has split.
const ROUNDING: f64 = 1e-12;

/// The times at which paths are simulated: today, then at least one later time.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline(Vec<f64>);

impl Timeline {
    /// The most steps of a path.
    pub const MAX_STEPS: usize = 2 * limits::TIMES;

    /// Today and these times, in any order. Repeats and times up to today add nothing.
    pub fn new(times: impl IntoIterator<Item = f64>) -> Result<Self, Invalid> {
        let mut times: Vec<f64> =
            times.into_iter().filter(|time| *time > 0.0 || time.is_nan()).collect();
        times.push(0.0);
        times.sort_by(f64::total_cmp);
        times.dedup();
        if times.len() == 1 || !times.iter().all(|&time| time <= limits::YEARS) {
            let remedy = format!("give times after today, up to {} years", limits::YEARS);
            return Err(Invalid::new("times", "a time is out of range, or none is ahead", remedy));
        }
        check_steps((times.len() - 1) as f64)?;
        Ok(Self(times))
    }

    /// The same times, with each gap cut into equal steps of at most `longest`.
    pub fn refined(&self, longest: f64) -> Result<Self, Invalid> {
        self.cut(|_| longest)
    }

    /// The same, with the longest step of a gap given by its end.
    fn cut(&self, longest: impl Fn(f64) -> f64) -> Result<Self, Invalid> {
        // The margin keeps rounding from adding a step to a gap of exactly `longest`.
        let pieces =
            |gap: &[f64]| ((gap[1] - gap[0]) / longest(gap[1]).max(0.0) - 1e-9).ceil().max(1.0);
        check_steps(self.0.windows(2).map(pieces).sum())?;
        let cut = |gap: &[f64]| {
            let (start, length, count) = (gap[0], gap[1] - gap[0], pieces(gap));
            (0..count as usize).map(move |i| start + length * (i as f64 / count))
        };
        Self::new(self.0.windows(2).flat_map(cut).chain([self.end()]))
    }

    /// The same times, with those added that the market needs to be accurate: its dividends, the
    /// pillars of correlated assets' curves, and short steps where they are not exact.
    pub fn fitted_to(&self, market: &Market) -> Result<Self, Invalid> {
        let model = WholeMarket(market).whole_model(self.times())?;
        self.with_events_of(&model)?.with_short_steps(&model, 1.0)
    }

    /// All times, today first.
    pub fn times(&self) -> &[f64] {
        &self.0
    }

    /// The number of steps: one less than the times.
    pub fn steps(&self) -> usize {
        self.0.len() - 1
    }

    /// The last time.
    pub fn end(&self) -> f64 {
        self.0[self.steps()]
    }

    /// The position of the first time that is not before `time`, or of the last one.
    pub fn index_of(&self, time: f64) -> usize {
        self.0.partition_point(|&earlier| earlier < time).min(self.steps())
    }
}

/// The ways in which the engine changes a timeline's steps. It is not a stable interface.
pub trait Restep: Sized {
    /// The same times, with those at which the model itself changes.
    fn with_events_of(&self, model: &Model) -> Result<Self, Invalid>;

    /// The same times, in steps at most `stretch` times as long as those that suit the model.
    fn with_short_steps(&self, model: &Model, stretch: f64) -> Result<Self, Invalid>;

    /// The same times, and one in the middle of each step.
    fn halved(&self) -> Result<Self, Invalid>;

    /// Every other time: the inverse of [`halved`](Self::halved).
    fn doubled(&self) -> Self;

    /// The same steps, `elapsed` years on, which must be less than the first of them.
    fn aged(&self, elapsed: f64) -> Self;

    /// The same, but with all the steps until the time `until` sharing the loss.
    fn shrunk(&self, elapsed: f64, until: f64) -> Self;
}

impl Restep for Timeline {
    fn with_events_of(&self, model: &Model) -> Result<Self, Invalid> {
        // One price's exact step may pass a pillar. The correlation of several would not be right.
        let changes = match model.one_asset() {
            Some(one) => one.surface().into_iter().flat_map(|surface| surface.changes()).collect(),
            None => model.pillars(self.end()),
        };
        // A change that misses one of the times only by rounding needs no step of its own.
        let is_apart = |&time: &f64| self.0[self.index_of(time - ROUNDING)] > time + ROUNDING;
        let dividends = model.assets().iter().flat_map(|asset| asset.dividends());
        let events = dividends.map(|paid| paid.time).chain(changes.into_iter().filter(is_apart));
        Self::new(self.0.iter().copied().chain(events.filter(|&time| time < self.end())))
    }

    fn with_short_steps(&self, model: &Model, stretch: f64) -> Result<Self, Invalid> {
        let of_assets = model.assets().iter().filter_map(|asset| longest_step(asset, self.end()));
        let longest: Vec<_> = of_assets.collect();
        if longest.is_empty() {
            return Ok(self.clone());
        }
        self.cut(|end| stretch * longest.iter().map(|own| own(end)).fold(f64::INFINITY, f64::min))
    }

    fn halved(&self) -> Result<Self, Invalid> {
        check_steps(2.0 * self.steps() as f64)?;
        let halves = self.0.windows(2).flat_map(|gap| [gap[0], 0.5 * (gap[0] + gap[1])]);
        Ok(Self(halves.chain([self.end()]).collect()))
    }

    fn doubled(&self) -> Self {
        Self(self.0.iter().copied().step_by(2).collect())
    }

    fn aged(&self, elapsed: f64) -> Self {
        Self(self.0.iter().map(|time| (time - elapsed).max(0.0)).collect())
    }

    fn shrunk(&self, elapsed: f64, until: f64) -> Self {
        Self(self.0.iter().map(|time| time - elapsed * (time / until).min(1.0)).collect())
    }
}

fn check_steps(steps: f64) -> Result<(), Invalid> {
    if steps <= Timeline::MAX_STEPS as f64 {
        return Ok(());
    }
    let problem = format!("a path would have {steps} steps; the limit is {}", Timeline::MAX_STEPS);
    Err(Invalid::new("method.steps", problem, "use fewer steps"))
}
