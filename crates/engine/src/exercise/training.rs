//! The regression's defaults, and its training set.

use meanpath_contract::Invalid;
use meanpath_lsm::{Basis, Observation, Policy, Sample};
use meanpath_market::internal::{Model, Motions};
use meanpath_math::LANES;

use super::observer::Observer;
use crate::error::Error;
use crate::method::{Method, refuse};
use crate::program::Workspace;
use crate::progress::Progress;
use crate::sampling::{Draws, Purpose, Source};
use crate::setup::Setup;

/// The default training set stays within this many numbers, which is 400 MB.
const DEFAULT_NUMBERS: u64 = 50_000_000;
/// A script's policy is often wrong only in a rare corner, which few outer paths miss. So its dual bound takes as many
/// as this number of dates × steps pays for, within these limits.
const DUAL_WORK: u64 = 40_000;
const OUTER_PATHS: [u64; 2] = [256, 8192];

fn refusal(error: meanpath_lsm::Error, method: &Method) -> Invalid {
    if let meanpath_lsm::Error::Memory(_) = error {
        let key = if method.in_sample == Some(true) { "paths" } else { "training_paths" };
        refuse(key, error.to_string(), "use fewer training paths or exercise dates")
    } else if let meanpath_lsm::Error::NotFinite { .. } = error {
        Invalid::new("market", error.to_string(), "check the sizes of the rates and the expiry")
    } else {
        refuse("degree", error.to_string(), "use a lower degree")
    }
}

/// The method with the regression's defaults filled in; refused if its training set is too large.
pub(crate) fn resolve(setup: &Setup) -> Result<Method, Invalid> {
    let (observer, _) = Observer::standalone(setup, setup.model())?;
    let (shape, dates, mut method) = (observer.shape(), observer.dates(), setup.method.clone());
    let variables = shape.states.len();
    let degree = *method.degree.get_or_insert(if variables <= 3 { 4 } else { 3 });
    let basis = Basis::new(*method.basis.get_or_insert_default(), degree);
    // More states mean more coefficients to fit, and so do the layers of a script's regression.
    let enough = if variables == 1 && shape.open.is_none() { 100_000 } else { 400_000 };
    let default = (DEFAULT_NUMBERS / (dates * (variables + 2)) as u64).clamp(1000, enough);
    let paths = match method.in_sample {
        Some(true) => *method.paths.get_or_insert(method.training_paths.unwrap_or(default)),
        _ => *method.training_paths.get_or_insert(default),
    };
    if method.upper_bound == Some(true) && setup.product.payoff().chooser().is_some() {
        let (work, [fewest, most]) = ((dates * setup.timeline.steps()) as u64, OUTER_PATHS);
        method.outer_paths.get_or_insert((DUAL_WORK / work.max(1)).clamp(fewest, most));
    }
    let checked = basis
        .and_then(|basis| basis.functions(variables))
        .and(Sample::check_size(paths, dates, &shape));
    checked.map_err(|error| refusal(error, &setup.method)).map(|()| method)
}

/// A policy is only right where its training paths were. Behind the Greeks it must serve every moved
/// spot, so their first step is this many times wider; the later steps, which it learns from, are true.
fn first_step_widening(setup: &Setup, model: &Model) -> f64 {
    let variance = model.largest(|asset| asset.total_variance(setup.timeline.times()[1]));
    setup
        .greek_std_dev
        .filter(|_| !setup.product.payoff().has_policy_for_one_spot())
        .map_or(1.0, |std_dev| (1.0 + 0.25 * std_dev * std_dev / variance).sqrt().min(1e4))
}

/// The policy in `model`, which is the setup's own or a move of it.
pub(crate) fn train(progress: Progress, setup: &Setup, model: &Model) -> Result<Policy, Error> {
    let method = &setup.method;
    let source = Source::new(match method.in_sample {
        Some(true) => Draws::new(setup, None, Purpose::Price, method.paths.unwrap_or(1))?,
        _ => Draws::pseudo(setup, None, Purpose::Training, method.training_paths.unwrap_or(1)),
    })?;
    let (observer, program) = Observer::standalone(setup, model)?;
    let (source, observer, program) = (&source, &observer, &program);
    let (tiles, members) = (source.draws.tiles(), source.draws.members());
    let widening = first_step_widening(setup, model);
    // The sample's tiles are the source's, member by member.
    let for_thread = || {
        let (mut workspace, mut last_filled) = (Workspace::new(program), None);
        move |index: usize, date: usize, seen: &mut Observation| {
            let (group, member) = ((index / members) as u64, index % members);
            // Once stopped, the tiles that are left are not drawn, and the fit does not start.
            if date == 0 && progress.proceed().is_ok() {
                let points = source.replicate(group / tiles);
                let follows_on = last_filled.replace(index) == index.checked_sub(1);
                for member in if follows_on { member } else { 0 }..=member {
                    source.fill(&points, group % tiles, member, &mut workspace);
                }
                for row in &mut workspace.arena[..model.motions().map_or(1, Motions::count)] {
                    row.iter_mut().for_each(|normal| *normal *= widening);
                }
                program.run(&mut workspace);
            }
            observer.observe(date, &workspace.arena, seen);
            let unused = source.draws.used_lanes(group % tiles)..;
            seen.open.as_mut().unwrap_or(&mut seen.exercise)[unused].fill(0.0);
        }
    };
    let paths = (source.draws.replicates * tiles) as usize * members * LANES;
    let fit = || {
        let basis =
            Basis::new(method.basis.unwrap_or_default(), method.degree.unwrap_or_default())?;
        Sample::from_tiles(paths, observer.dates(), &observer.shape(), for_thread)?
            .fit_while(&basis, || progress.proceed().is_ok())
    };
    fit().map_err(|error| progress.proceed().err().unwrap_or_else(|| refusal(error, method).into()))
}
