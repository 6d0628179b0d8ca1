//! Runs plans with a fixed number of paths, together where their draws are the same.

use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;

use super::driver::Driver;
use super::{Draws, Linear, Part, Plan, Program, Purpose, Source};
use crate::pricer::Pricer;
use crate::{Error, Invalid, Valuation};

/// A shared program stops growing here, about where its arena leaves the second-level cache.
const MOST_SHARED_ROWS: usize = 4096;
const MOST_SHARED_PLANS: usize = 128;
/// Below this many normals, a run does not split itself among threads, so runs go side by side.
const LIGHT_NORMALS: f64 = 1e6;

type Outcome = Result<Valuation, Error>;

fn fixed_draws(plan: &Plan) -> Result<Draws, Invalid> {
    plan.draws(Purpose::Price, plan.setup.method.paths.unwrap_or(1))
}

/// One outcome for each plan, in order.
pub(crate) fn run_shared(pricer: &Pricer, plans: &[&Plan]) -> Vec<Outcome> {
    let mut outcomes: Vec<(usize, Outcome)> = Vec::new();
    let mut groups: Vec<(Draws, Vec<usize>)> = Vec::new();
    for (index, plan) in plans.iter().enumerate() {
        match fixed_draws(plan) {
            Ok(draws) => match groups.iter_mut().find(|(other, _)| *other == draws) {
                Some((_, members)) => members.push(index),
                None => groups.push((draws, vec![index])),
            },
            Err(error) => outcomes.push((index, Err(error.into()))),
        }
    }
    let run = |(draws, members): &(Draws, Vec<usize>)| -> Vec<(usize, Outcome)> {
        let (mut left, mut outcomes) =
            (members.iter().map(|&index| plans[index]).peekable(), Vec::new());
        while left.peek().is_some() {
            outcomes.extend(run_batch(pricer, draws, &mut left));
        }
        members.iter().copied().zip(outcomes).collect()
    };
    let is_light = |(draws, _): &(Draws, _)| {
        groups.len() > 1 && (draws.paths() as f64 * draws.dimension as f64) < LIGHT_NORMALS
    };
    let (light, heavy): (Vec<_>, Vec<_>) = groups.iter().partition(|group| is_light(group));
    if !light.is_empty() {
        outcomes.par_extend(light.into_par_iter().flat_map_iter(run));
    }
    outcomes.extend(heavy.into_iter().flat_map(run));
    outcomes.sort_by_key(|(index, _)| *index);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

/// Takes plans until their program is full, and runs them on one set of draws.
fn run_batch<'a>(
    pricer: &Pricer,
    draws: &Draws,
    plans: &mut impl Iterator<Item = &'a Plan>,
) -> Vec<Outcome> {
    let clock = Instant::now();
    let (mut program, mut outputs) = (Program::new(draws.dimension), Vec::new());
    let mut batch: Vec<(&Plan, Result<Range<usize>, Invalid>)> = Vec::new();
    let most_plans = if pricer.delegate.is_some() { 1 } else { MOST_SHARED_PLANS };
    for plan in plans.take(most_plans) {
        let first = outputs.len();
        let placed = plan.outputs(&mut program).map(|own| outputs.extend(own));
        batch.push((plan, placed.map(|()| first..outputs.len())));
        if program.rows() > MOST_SHARED_ROWS {
            break;
        }
    }
    let tally = tally(pricer, batch[0].0, draws, &program, &outputs, batch.len() as f64);
    let share = clock.elapsed() / batch.len() as u32;
    let finish = |(plan, place): (&Plan, Result<Range<usize>, Invalid>)| {
        let (clock, place, tally) = (Instant::now(), place?, tally.as_ref().map_err(Error::clone)?);
        let valuation =
            plan.valuation(pricer, draws, &outputs[place.clone()], tally, place.start)?;
        Ok(Valuation { elapsed: share + clock.elapsed(), ..valuation })
    };
    batch.into_iter().map(finish).collect()
}

/// The whole tally of a program: from this machine, or from the pricer's delegate.
pub(crate) fn tally(
    pricer: &Pricer,
    plan: &Plan,
    draws: &Draws,
    program: &Program,
    outputs: &[Linear],
    progress: f64,
) -> Result<Part, Error> {
    let Some(delegate) = pricer.delegate else {
        return Driver { pricer, source: &Source::new(draws.clone())?, program, outputs, progress }
            .run();
    };
    let parts = delegate(&plan.method_for(draws)).ok_or(Error::Interrupted)?;
    let whole = Part::merge_all(&parts);
    if parts.len().is_power_of_two() && whole.is_whole(draws, outputs.len()) {
        return Ok(whole);
    }
    Err(Invalid::new(
        "method",
        "the parts do not make up this simulation",
        "run the same version on every machine",
    )
    .into())
}

pub(crate) fn run_part(
    pricer: &Pricer,
    plan: &Plan,
    index: u32,
    count: u32,
) -> Result<Part, Error> {
    let (source, mut program) =
        (Source::new(fixed_draws(plan)?)?, Program::new(plan.setup.dimension));
    let outputs = plan.outputs(&mut program)?;
    Driver { pricer, source: &source, program: &program, outputs: &outputs, progress: 0.0 }
        .run_part(index, count)
}
