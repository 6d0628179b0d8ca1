//! Monte Carlo and regression: as a method says, or with the techniques that `auto` chooses.

use meanpath_contract::Invalid;
use meanpath_paths::Construction;
use meanpath_sequences::MAX_DIMENSION;

use super::request::Request;
use super::task::Task;
use crate::error::Error;
use crate::method::{Control, Engine, Method, Sampler};
use crate::progress::Progress;
use crate::setup::Setup;
use crate::simulation::{Executor, Forecast, Goal, Plan, prepare};
use crate::valuation::{Valuation, Warning};

/// Up to this many paths, Sobol's replicates and inverse normals cost more than they save.
const PSEUDO_PATHS: u64 = 8192;
/// Where one dimension carries the error, replicates are skewed, and it takes this many for
/// Student's interval to hold.
const REPLICATES: u64 = 64;
/// Principal components are tried beyond this many paths, on at most this many steps.
const PCA_PATHS: u64 = 1 << 16;
const PCA_STEPS: usize = 512;
/// Under a smile a step is dear, and up to this many they take a sixth of the paths for a fifth more time.
const CHEAP_PCA_STEPS: usize = 128;
/// A payoff gets a drift shift if less than this share of the samples carries its variance.
const SHIFT_SHARE: f64 = 0.05;

/// Steps are added once their bias takes this share of the tolerance.
const BIAS_SHARE: f64 = 0.4;
/// Beyond this many, a run to the tolerance would take hours.
const MOST_STEPS: usize = 8192;

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    Ok(Task::Simulation(prepare(request.product.clone(), &request.part, request.method)?.into()))
}

pub(super) fn automatic<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    let (product, part) = (&request.product, &request.part);
    let plain = Method { engine: Engine::MonteCarlo, ..request.method.clone() }
        .tolerance(request.tolerance());
    let plain = if product.has_early_exercise() {
        Method { engine: Engine::LongstaffSchwartz, ..plain }.upper_bound(true)
    } else {
        plain
    };
    let mut estimators = product.payoff().estimators(part.model(), &plain);
    estimators.extend([
        plain.clone().controls([Control::European]),
        plain.clone().controls([Control::Lognormal]),
        plain.clone().controls([Control::Underlying]),
        plain,
    ]);
    // Each estimator refuses what it cannot do, so the first that is accepted is the best that applies.
    let (product, part) = (product.clone(), part.clone());
    let mut setups = estimators.into_iter().map(move |method| {
        let measuring = prepare(product.clone(), &part, &method.clone().measure_bias(true));
        measuring.or_else(|_| prepare(product.clone(), &part, &method))
    });
    let first = next_accepted(&mut setups, None)?;
    let work = move |executor: Executor| {
        let mut setup = first;
        loop {
            let subtracts_bound = setup.subtracts_bound();
            match simulate(executor, setup) {
                // Far from the money no path is left to differ from the bound.
                Ok(valuation)
                    if subtracts_bound && valuation.warnings.contains(&Warning::TooFewPaths) =>
                {
                    setup = next_accepted(&mut setups, None)?
                }
                // A control's transform may turn out not to settle.
                Err(Error::Invalid(refusal)) => setup = next_accepted(&mut setups, Some(refusal))?,
                outcome => return outcome,
            }
        }
    };
    Ok(Task::Other { work: Box::new(work), trains: request.product.has_early_exercise() })
}

/// The next setup that was accepted, or else the last refusal, with a remedy that `auto`'s user can follow.
fn next_accepted(
    setups: &mut impl Iterator<Item = Result<Setup, Invalid>>,
    mut refusal: Option<Invalid>,
) -> Result<Setup, Invalid> {
    for setup in setups {
        match setup {
            Ok(setup) => return Ok(setup),
            Err(error) => refusal = Some(error),
        }
    }
    let refusal = refusal.unwrap_or_else(|| {
        Invalid::new("method.engine", "nothing prices this", "name an `engine`")
    });
    if refusal.key().starts_with("method.") && refusal.key() != "method.engine" {
        return Err(Invalid::new(
            "method.engine",
            refusal.problem(),
            format!("name an `engine`, and {}", refusal.remedy()),
        ));
    }
    Err(refusal)
}

/// Runs to the tolerance, with more steps for as long as their bias takes too much of it.
fn simulate(executor: Executor, mut setup: Setup) -> Result<Valuation, Error> {
    loop {
        let goal = Goal::within_budget(&setup);
        let (plan, forecast) = choose_sampling(executor.progress, setup, goal)?;
        let forecast = forecast.confirmed(executor.progress, &plan)?;
        let Setup { product, part, method, timeline, .. } = plan.setup();
        // The timeline's steps are halved already, so asking for that many doubles them.
        let finer = || prepare(product.clone(), part, &method.clone().steps(timeline.steps())).ok();
        let may_refine = method.measures_bias()
            && !product.has_early_exercise()
            && timeline.steps() <= MOST_STEPS;
        let refined =
            |bias: f64| (may_refine && bias > BIAS_SHARE * goal.tolerance).then(finer).flatten();
        setup = match refined(forecast.step_bias) {
            Some(finer) => finer,
            None => {
                let valuation = forecast.run_within_budget(executor, &plan)?;
                let is_short = valuation.warnings.contains(&goal.shortfall());
                match refined(valuation.price.bias())
                    .filter(|_| is_short && 2 * valuation.paths <= goal.max_paths)
                {
                    Some(finer) => finer,
                    None => return Ok(valuation),
                }
            }
        };
    }
}

/// Lets seeded pilots choose the drift shift, the sampler and the construction.
fn choose_sampling(
    progress: Progress,
    setup: Setup,
    goal: Goal,
) -> Result<(Plan, Forecast), Error> {
    let mut plan = Plan::new(progress, setup)?;
    let mut forecast = Forecast::first(progress, &plan, goal)?;
    let Setup { product, part, method, .. } = plan.setup();
    let can_shift = !product.has_early_exercise()
        && !plan.setup().is_integrated()
        && !plan.setup().subtracts_bound();
    let may_pay_rarely = plan.controls.as_ref().is_none_or(|fit| fit.payoff_share < SHIFT_SHARE);
    if forecast.is_rare() && can_shift && may_pay_rarely && method.importance.is_none() {
        let method = Method { controls: None, ..method.clone() }.importance(true);
        let shifted = Plan::new(progress, prepare(product.clone(), part, &method)?)?;
        let other = Forecast::first(progress, &shifted, goal)?;
        // A shift of the diffusion does not find a payoff that takes a jump.
        if other.samples >= forecast.samples {
            (plan, forecast) = (shifted, other);
        }
    }
    let fits_sobol = plan.setup().dimension <= MAX_DIMENSION && goal.max_paths >= PSEUDO_PATHS;
    // Without conditioning, so few pseudo-random paths would leave gamma too noisy.
    let needs_sobol = forecast.paths > PSEUDO_PATHS || !plan.setup().method.is_conditional();
    if needs_sobol && fits_sobol {
        let with = |construction: Construction| {
            plan.resampled(|method| {
                method.sampler(Sampler::Sobol).replicates(REPLICATES).construction(construction)
            })
        };
        let (bridge, components) = (with(Construction::Bridge), with(Construction::Pca));
        let (steps, is_average) =
            (plan.setup().timeline.steps(), plan.setup().product.payoff().is_average());
        if is_average
            && steps <= CHEAP_PCA_STEPS
            && plan.setup().model().properties().has_local_volatility
        {
            let forecast = Forecast::first(progress, &components, goal)?;
            return Ok((components, forecast));
        }
        (forecast, plan) = (Forecast::first(progress, &bridge, goal)?, bridge);
        if forecast.paths > PCA_PATHS && steps <= PCA_STEPS && is_average {
            let other = Forecast::first(progress, &components, goal)?;
            // Principal components cost as much as the rest of a path for each hundred steps.
            if other.paths as f64 * (1.0 + steps as f64 / 100.0) < forecast.paths as f64 {
                (forecast, plan) = (other, components);
            }
        }
    }
    Ok((plan, forecast))
}
