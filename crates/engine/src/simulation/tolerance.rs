//! Runs to a tolerance.
//!
//! Stopping at the first small interval would favour lucky ones. So pilots on other draws choose
//! the number of paths, with a margin, and the run that is reported almost always stands whatever
//! its own error turns out to be (Stein's two stages).

use super::driver::Driver;
use super::executor::Executor;
use super::plan::Plan;
use crate::differences::Move;
use crate::error::Error;
use crate::method::Method;
use crate::program::{PathValue, Program};
use crate::progress::Progress;
use crate::sampling::{Draws, Purpose, Source, Tally};
use crate::valuation::{Valuation, Warning};

/// The samples that must carry the variance before an error bar may end a run.
const TRUSTED_SAMPLES: f64 = 25.0;
/// A run does not grow beyond this only to find such samples.
const SEARCH_PATHS: u64 = 1 << 20;
/// A forecast is checked by another pilot if it is more than this many times the last.
const LONGEST_LEAP: u64 = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    tolerance: f64,
    pub(crate) max_paths: u64,
}

impl Goal {
    pub(crate) fn of(method: &Method) -> Self {
        Self {
            tolerance: method.tolerance.unwrap_or(f64::MAX),
            max_paths: method.max_paths.unwrap_or(100_000_000),
        }
    }
}

/// What a run says about the paths that the goal needs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    goal: Goal,
    /// The paths of that run.
    seen: u64,
    pub(crate) paths: u64,
    /// Whether few of its samples carried the variance.
    pub(crate) is_rare: bool,
    is_within_tolerance: bool,
}

/// The draws for about `paths`: a power of 2 to a replicate, and within the goal's limit.
fn sized(plan: &Plan, goal: Goal, purpose: Purpose, paths: u64) -> Result<Draws, Error> {
    let method = &plan.setup().method;
    let smallest = Draws::of(method, purpose, 1);
    let wanted = paths.min(goal.max_paths).div_ceil(smallest.paths());
    let units = if smallest.is_independent() {
        wanted
    } else {
        wanted.next_power_of_two().max(method.partitions.unwrap_or(1))
    };
    let most = (goal.max_paths / smallest.paths()).clamp(1, smallest.most_units());
    Ok(plan.draws(purpose, units.min(most) * smallest.paths())?)
}

/// The paths of a first pilot. A reported run has at least twice as many.
fn pilot_paths(plan: &Plan) -> u64 {
    let smallest = Draws::of(&plan.setup().method, Purpose::Forecast, 1);
    smallest.paths() * if smallest.is_independent() { 512 } else { 64 }
}

impl Forecast {
    pub(crate) fn first(progress: Progress, plan: &Plan, goal: Goal) -> Result<Self, Error> {
        Self::by_pilot(progress, plan, goal, pilot_paths(plan))
    }

    fn by_pilot(progress: Progress, plan: &Plan, goal: Goal, paths: u64) -> Result<Self, Error> {
        let source = Source::new(sized(plan, goal, Purpose::Forecast, paths)?)?;
        let mut program = Program::new(plan.setup().dimension);
        let outputs = [plan.value(&mut program, Move::None)?];
        let tally = Driver {
            progress,
            source: &source,
            program: &program,
            outputs: &outputs,
            valuations: 0.0,
        }
        .run()?;
        Ok(Self::from_run(plan, goal, &source.draws, &outputs[0], &tally))
    }

    fn from_run(plan: &Plan, goal: Goal, draws: &Draws, price: &PathValue, tally: &Tally) -> Self {
        let half_width = plan
            .estimate(draws, tally, 0)
            .half_width(plan.setup().method.level())
            .unwrap_or(f64::MAX);
        let excess = half_width / goal.tolerance;
        // An error from replicates is noisier, and falls faster.
        let growth =
            if draws.is_independent() { (1.1 * excess).powi(2) } else { (1.3 * excess).powf(1.4) };
        let (seen, samples) = (draws.paths(), plan.effective_samples(price, tally, 0));
        let for_trust =
            (seen as f64 * 2.0 * TRUSTED_SAMPLES / samples.max(2.0)).min(SEARCH_PATHS as f64);
        let paths = ((seen as f64 * growth).max(for_trust) as u64).max(2 * pilot_paths(plan));
        Self {
            goal,
            seen,
            paths,
            is_rare: samples < TRUSTED_SAMPLES,
            is_within_tolerance: excess <= 1.0,
        }
    }

    pub(crate) fn run(mut self, executor: Executor, plan: &Plan) -> Result<Valuation, Error> {
        let goal = self.goal;
        while self.paths.min(goal.max_paths) / LONGEST_LEAP > self.seen {
            let paths =
                (self.paths.min(goal.max_paths) / (LONGEST_LEAP / 2)).min(self.seen * LONGEST_LEAP);
            self = Self::by_pilot(executor.progress, plan, goal, paths)?;
        }
        let mut program = Program::new(plan.setup().dimension);
        let outputs = plan.outputs(&mut program)?;
        let mut draws = sized(plan, goal, Purpose::Price, self.paths)?;
        loop {
            let tally = executor.tally(plan, &draws, &program, &outputs, 0.0)?;
            let outcome = Self::from_run(plan, goal, &draws, &outputs[0], &tally);
            let next = sized(
                plan,
                goal,
                Purpose::Price,
                outcome.paths.max(outcome.seen + outcome.seen / 4),
            )?;
            let is_trusted = !outcome.is_rare || outcome.seen >= SEARCH_PATHS;
            if (outcome.is_within_tolerance && is_trusted) || next.paths() <= outcome.seen {
                let mut valuation =
                    plan.valuation(executor.progress, &draws, &outputs, &tally, 0)?;
                let is_met =
                    outcome.is_within_tolerance || valuation.price.std_error() == Some(0.0);
                valuation
                    .warnings
                    .extend((!is_met).then_some(Warning::ToleranceNotReached(goal.tolerance)));
                return Ok(valuation);
            }
            draws = next;
        }
    }
}
