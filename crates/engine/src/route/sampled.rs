//! Monte Carlo and regression: as a method says, or with the techniques that `auto` chooses.

use meanpath_contract::Invalid;
use meanpath_paths::Construction;
use meanpath_sequences::MAX_DIMENSION;

use super::grid;
use super::request::Request;
use super::task::{Started, Task};
use crate::error::Error;
use crate::method::{Control, Engine, Method, Sampler};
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
/// A payoff gets a drift shift if less than this share of the samples carries its variance.
const SHIFT_SHARE: f64 = 0.05;

pub(super) fn explicit<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    Ok(Task::Simulation(prepare(request.product.clone(), request.market, request.method)?.into()))
}

pub(super) fn automatic<'a>(request: &Request<'a>) -> Result<Task<'a>, Invalid> {
    let setup = prepare(request.product.clone(), request.market, &best_estimator(request))?;
    let (trains, grid) = (request.product.has_early_exercise(), grid::refined(request));
    let work = move |executor: Executor| {
        let valuation = simulate(executor, setup)?;
        let second_try = grid.filter(|_| valuation.warnings.contains(&Warning::TooFewPaths));
        match second_try.map(|grid| grid.start(executor)).transpose()? {
            Some(Started::Done(on_grid)) => Ok(*on_grid),
            Some(Started::Waiting(_)) | None => Ok(valuation),
        }
    };
    Ok(Task::Other { work: Box::new(work), trains })
}

/// The best estimator of one sample; the sampler is chosen later.
fn best_estimator(request: &Request) -> Method {
    let (product, market) = (&request.product, request.market);
    let plain = Method { engine: Engine::MonteCarlo, ..request.method.clone() }
        .tolerance(request.tolerance());
    let twin = product.european_twin(market.spot(0));
    let has_european = twin.is_some_and(|twin| meanpath_analytic::price(&twin, market).is_ok());
    let european =
        if has_european { plain.clone().controls([Control::European]) } else { plain.clone() };
    if product.has_early_exercise() {
        return Method { engine: Engine::LongstaffSchwartz, ..european }.upper_bound(true);
    }
    product.payoff().best_estimator(market, plain, european)
}

/// Lets seeded pilots choose the drift shift, the sampler and the construction, and runs to the tolerance.
fn simulate(executor: Executor, setup: Setup) -> Result<Valuation, Error> {
    let progress = executor.progress;
    let mut plan = Plan::new(progress, setup)?;
    let goal = Goal::of(&plan.setup().method);
    let mut forecast = Forecast::first(progress, &plan, goal)?;
    let can_shift = !plan.setup().product.has_early_exercise() && !plan.setup().is_integrated();
    let may_pay_rarely = plan.controls.as_ref().is_none_or(|fit| fit.payoff_share < SHIFT_SHARE);
    if forecast.is_rare && can_shift && may_pay_rarely {
        let Setup { product, market, method, .. } = plan.setup().clone();
        let method = Method { controls: None, ..method }.importance(true);
        plan = Plan::new(progress, prepare(product, &market, &method)?)?;
        forecast = Forecast::first(progress, &plan, goal)?;
    }
    let fits_sobol = plan.setup().dimension <= MAX_DIMENSION && goal.max_paths >= PSEUDO_PATHS;
    if forecast.paths > PSEUDO_PATHS && fits_sobol {
        let with = |construction: Construction| {
            plan.resampled(|method| {
                method.sampler(Sampler::Sobol).replicates(REPLICATES).construction(construction)
            })
        };
        let (bridge, components) = (with(Construction::Bridge), with(Construction::Pca));
        (forecast, plan) = (Forecast::first(progress, &bridge, goal)?, bridge);
        let steps = plan.setup().timeline.steps();
        let is_average = plan.setup().product.payoff().is_average();
        if forecast.paths > PCA_PATHS && steps <= PCA_STEPS && is_average {
            let other = Forecast::first(progress, &components, goal)?;
            if other.paths as f64 * (1.0 + steps as f64 / 100.0) < forecast.paths as f64 {
                (forecast, plan) = (other, components);
            }
        }
    }
    let mut valuation = forecast.run(executor, &plan)?;
    if plan.setup().has_step_bias() {
        valuation.warnings.push(Warning::TimeSteps(plan.setup().timeline.steps()));
    }
    Ok(valuation)
}
