//! Runs plans with a fixed number of paths, together where their draws are the same.

use std::time::Instant;

use meanpath_contract::Invalid;
use rayon::prelude::*;

use super::conclusion::conclude;
use super::executor::Executor;
use super::outputs::Outputs;
use super::plan::Plan;
use crate::error::Error;
use crate::program::Program;
use crate::sampling::Draws;
use crate::valuation::Valuation;

/// A shared program stops growing here, about where its arena leaves the second-level cache.
const MOST_SHARED_ROWS: usize = 4096;
const MOST_SHARED_PLANS: usize = 128;
/// Below this many normals, a run does not split itself among threads, so runs go side by side.
const LIGHT_NORMALS: f64 = 1e6;

type Outcome = Result<Valuation, Error>;

/// One outcome for each plan, in order.
pub(crate) fn run_shared(executor: Executor, plans: &[&Plan]) -> Vec<Outcome> {
    let mut outcomes: Vec<(usize, Outcome)> = Vec::new();
    let mut groups: Vec<(Draws, Vec<usize>)> = Vec::new();
    for (index, plan) in plans.iter().enumerate() {
        match plan.fixed_draws() {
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
            outcomes.extend(run_batch(executor, draws, &mut left));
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
    executor: Executor,
    draws: &Draws,
    plans: &mut impl Iterator<Item = &'a Plan>,
) -> Vec<Outcome> {
    let clock = Instant::now();
    let (mut program, mut outputs) = (Program::new(draws.dimension), Vec::new());
    let mut batch: Vec<(&Plan, usize, Result<Outputs, Invalid>)> = Vec::new();
    let most_plans = if executor.delegate.is_some() { 1 } else { MOST_SHARED_PLANS };
    for plan in plans.take(most_plans) {
        let first = outputs.len();
        let own = plan.outputs(&mut program, plan.setup().stencils());
        outputs.extend(own.iter().flat_map(|own| own.values.iter().cloned()));
        batch.push((plan, first, own));
        if program.rows() > MOST_SHARED_ROWS {
            break;
        }
    }
    let tally = executor.tally(batch[0].0, draws, &program, &outputs, batch.len() as f64);
    let share = clock.elapsed() / batch.len() as u32;
    let finish = |(plan, first, own): (&Plan, usize, Result<Outputs, Invalid>)| {
        let (clock, own, tally) = (Instant::now(), own?, tally.as_ref().map_err(Error::clone)?);
        let valuation = conclude(executor.progress, plan, draws, &own, tally, first)?;
        Ok(Valuation { elapsed: share + clock.elapsed(), ..valuation })
    };
    batch.into_iter().map(finish).collect()
}
