//! The techniques that `auto` chooses for a simulation, and the steps and paths that it gives them.

use std::sync::Arc;
use std::vec;

use meanpath_contract::Invalid;
use meanpath_paths::Construction;
use meanpath_sequences::MAX_DIMENSION;

use super::request::{DEFAULT_TOLERANCE, Request};
use crate::error::Error;
use crate::groundwork::SharedPart;
use crate::method::{Control, Engine, Method, Sampler};
use crate::product::Product;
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

/// The best estimator that accepts a request, and those to fall back on.
pub(crate) struct Automatic {
    pub(super) first: Setup,
    others: Estimators,
}

/// Methods to try, best first. Each refuses what it cannot do, so the first that is accepted is the best that applies.
struct Estimators {
    product: Product,
    shared: Arc<SharedPart>,
    methods: vec::IntoIter<Method>,
}

impl Automatic {
    pub(super) fn new(request: &Request) -> Result<Self, Invalid> {
        let product = request.product.clone();
        let plain = Method { engine: Engine::MonteCarlo, ..Method::clone(&request.method) }
            .tolerance(request.tolerance());
        let plain = if product.has_early_exercise() {
            Method { engine: Engine::LongstaffSchwartz, ..plain }.upper_bound(true)
        } else {
            plain
        };
        let mut methods = product.payoff().estimators(request.model(), &plain);
        methods.extend([
            plain.clone().controls([Control::European]),
            plain.clone().controls([Control::Lognormal]),
            plain.clone().controls([Control::Underlying]),
            plain,
        ]);
        let mut others =
            Estimators { product, shared: request.shared_part(), methods: methods.into_iter() };
        Ok(Self { first: others.next_accepted(None)?, others })
    }

    pub(super) async fn run(self, executor: Executor<'_>) -> Result<Valuation, Error> {
        let Self { first: mut setup, mut others } = self;
        loop {
            let subtracts_bound = setup.subtracts_bound() || setup.method.samples_gap();
            match simulate(executor, setup).await {
                // Far from the money no path is left to differ from the bound.
                Ok(valuation)
                    if subtracts_bound && valuation.warnings.contains(&Warning::TooFewPaths) =>
                {
                    setup = others.next_accepted(None)?
                }
                // A control's transform may turn out not to settle.
                Err(Error::Invalid(refusal)) => setup = others.next_accepted(Some(refusal))?,
                outcome => return outcome,
            }
        }
    }
}

impl Estimators {
    /// The next setup that is accepted, or else the last refusal, with a remedy that `auto`'s user can follow.
    fn next_accepted(&mut self, mut refusal: Option<Invalid>) -> Result<Setup, Invalid> {
        for method in &mut self.methods {
            let prepare = |method: &Method| prepare(self.product.clone(), &self.shared, method);
            match prepare(&method.clone().measure_bias(true)).or_else(|_| prepare(&method)) {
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
}

/// Runs to the tolerance, with more steps for as long as their bias takes too much of it.
async fn simulate(executor: Executor<'_>, mut setup: Setup) -> Result<Valuation, Error> {
    loop {
        let mut goal = Goal::within_budget(&setup);
        goal.may_refine = setup.method.measures_bias()
            && !setup.product.has_early_exercise()
            && setup.timeline.steps() <= MOST_STEPS;
        let (plan, forecast) = choose_sampling(executor, setup, goal).await?;
        let forecast = forecast.confirmed(executor, &plan).await?;
        let Setup { product, shared, method, timeline, .. } = plan.setup();
        // The timeline's steps are halved already, so asking for that many doubles them.
        let finer =
            || prepare(product.clone(), shared, &method.clone().steps(timeline.steps())).ok();
        setup = match forecast.needs_steps(BIAS_SHARE).then(finer).flatten() {
            Some(finer) => finer,
            None => {
                let finished = forecast.run(executor, &plan).await?;
                match finished.needs_steps(BIAS_SHARE).then(finer).flatten() {
                    Some(finer) => finer,
                    None => return finished.valuation(executor, &plan).await,
                }
            }
        };
    }
}

/// Lets seeded pilots choose the drift shift, the sampler and the construction.
async fn choose_sampling(
    executor: Executor<'_>,
    setup: Setup,
    goal: Goal,
) -> Result<(Plan, Forecast), Error> {
    let mut plan = Plan::new(executor.progress, setup)?;
    let fits_sobol = plan.setup().dimension <= MAX_DIMENSION && goal.max_paths >= PSEUDO_PATHS;
    if plan.setup().method.samples_gap() && fits_sobol {
        let is_short = plan.setup().timeline.steps() <= CHEAP_PCA_STEPS;
        let plan =
            with_sobol(&plan, if is_short { Construction::Pca } else { Construction::Bridge });
        let is_loose = goal.tolerance >= DEFAULT_TOLERANCE * plan.setup().model().largest_spot();
        let forecast = if is_loose {
            Forecast::smallest(&plan, goal)
        } else {
            Forecast::first(executor, &plan, goal).await?
        };
        return Ok((plan, forecast));
    }
    let mut forecast = Forecast::first(executor, &plan, goal).await?;
    let Setup { product, shared, method, .. } = plan.setup();
    let can_shift = !product.has_early_exercise()
        && !plan.setup().is_integrated()
        && !plan.setup().subtracts_bound()
        && !method.samples_gap();
    let may_pay_rarely = plan.controls.as_ref().is_none_or(|fit| fit.payoff_share < SHIFT_SHARE);
    if forecast.is_rare() && can_shift && may_pay_rarely && method.importance.is_none() {
        let method = Method { controls: None, ..method.clone() }.importance(true);
        let shifted = Plan::new(executor.progress, prepare(product.clone(), shared, &method)?)?;
        let other = Forecast::first(executor, &shifted, goal).await?;
        // A shift of the diffusion does not find a payoff that takes a jump.
        if other.samples >= forecast.samples {
            (plan, forecast) = (shifted, other);
        }
    }
    // Without conditioning, so few pseudo-random paths would leave gamma too noisy.
    let needs_sobol = forecast.paths > PSEUDO_PATHS || !plan.setup().method.is_conditional();
    if needs_sobol && fits_sobol {
        let (bridge, components) =
            (with_sobol(&plan, Construction::Bridge), with_sobol(&plan, Construction::Pca));
        let (steps, is_average) =
            (plan.setup().timeline.steps(), plan.setup().product.payoff().is_average());
        if is_average
            && steps <= CHEAP_PCA_STEPS
            && plan.setup().model().properties().has_local_volatility
        {
            let forecast = Forecast::first(executor, &components, goal).await?;
            return Ok((components, forecast));
        }
        // Sobol's points are no worse than pseudo-random ones. Where those would do in its smallest run, it needs no pilot.
        if let Some(smallest) = forecast.for_smallest_run_of(&bridge) {
            return Ok((bridge, smallest));
        }
        (forecast, plan) = (Forecast::first(executor, &bridge, goal).await?, bridge);
        let may_suit = plan.setup().product.payoff().may_suit_principal_components();
        if forecast.paths > PCA_PATHS && steps <= PCA_STEPS && may_suit {
            let other = Forecast::first(executor, &components, goal).await?;
            // Principal components cost as much as the rest of a path for each hundred steps.
            if other.paths as f64 * (1.0 + steps as f64 / 100.0) < forecast.paths as f64 {
                (forecast, plan) = (other, components);
            }
        }
    }
    Ok((plan, forecast))
}

fn with_sobol(plan: &Plan, construction: Construction) -> Plan {
    plan.resampled(|method| {
        method.sampler(Sampler::Sobol).replicates(REPLICATES).construction(construction)
    })
}
