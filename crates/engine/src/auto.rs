//! The automatic choice of a method. It rests on seeded pilots and a model of cost, never on a
//! clock, so it is the same on every machine.

use meanpath_sequences::MAX_DIMENSION;

use crate::direct::{self, SizedGrid};
use crate::pricer::Pricer;
use crate::product::Product;
use crate::simulation::{Forecast, Goal, Plan, Setup};
use crate::{
    Average, Construction, Contract, Control, Engine, Error, Invalid, Market, Method, Sampler,
    Terms, Valuation, Warning,
};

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
/// A barrier this many standard deviations away is hit by one path in a thousand.
const FAR_BARRIER: f64 = 3.1;
const MOST_GRID_STEPS: usize = 10_000;

/// What `auto` starts from.
pub(crate) enum Choice {
    Exact(Box<Valuation>),
    Grid,
    Simulation(Box<Setup>),
}

fn tolerance(product: &Product, market: &Market, method: &Method) -> f64 {
    let spot =
        (0..market.assets()).map(|asset| market.spot(asset)).sum::<f64>() / market.assets() as f64;
    // A digital's size is its cash, whatever the spot.
    let size = match product.terms() {
        Some(&Terms::Digital(cash)) if cash > 0.0 => cash.min(spot),
        _ => spot,
    };
    method.tolerance.unwrap_or(1e-4 * size)
}

fn plain(engine: Engine, method: &Method) -> Method {
    Method { greeks: method.greeks.clone(), ..Method::new(engine) }
}

pub(crate) fn choose(
    contract: &Contract,
    market: &Market,
    method: &Method,
) -> Result<Choice, Invalid> {
    let exact = plain(Engine::ClosedForm, method);
    if meanpath_analytic::price(contract, market).is_ok() {
        return Ok(Choice::Exact(direct::closed_form(contract, market, &exact)?.into()));
    }
    let product = Product::listed(contract, market);
    if (product.has_early_exercise() || has_far_barrier(&product, market))
        && has_grid(contract, market)
    {
        return Ok(Choice::Grid);
    }
    Ok(Choice::Simulation(first_setup(product, market, method)?.into()))
}

fn has_grid(contract: &Contract, market: &Market) -> bool {
    SizedGrid::new(contract, market, &Method::finite_difference()).is_ok()
}

/// Whether a simulation would have to search for the paths that hit, which a grid does not mind.
fn has_far_barrier(product: &Product, market: &Market) -> bool {
    let Some(barrier) = product.barrier() else { return false };
    let is_far_at = |time: f64| {
        let variance = market.total_variance(0, time);
        let reach = FAR_BARRIER * variance.sqrt();
        let price = |offset: f64| market.forward(0, time) * (offset - 0.5 * variance).exp();
        !barrier.is_touched_by(price(-reach)) && !barrier.is_touched_by(price(reach))
    };
    product.event_times().into_iter().all(is_far_at)
}

/// The best estimator of one sample; the sampler is chosen later.
pub(crate) fn first_setup(
    product: Product,
    market: &Market,
    method: &Method,
) -> Result<Setup, Invalid> {
    let tolerance = tolerance(&product, market, method);
    let mut chosen = Method { engine: Engine::MonteCarlo, ..method.clone() }.tolerance(tolerance);
    let has_european = product.contract().is_some_and(|contract| {
        let strike = contract.strike().fixed().unwrap_or(market.spot(0));
        meanpath_analytic::price(&contract.to_vanilla(strike).to_european(), market).is_ok()
    });
    chosen = match product.terms() {
        _ if product.has_early_exercise() => {
            Method { engine: Engine::LongstaffSchwartz, ..chosen }.upper_bound(true)
        }
        Some(Terms::Asian(asian))
            if market.is_black_scholes() && asian.average() == Average::Arithmetic =>
        {
            let steps =
                asian.fixings().is_none().then(|| averaging_steps(&product, market, tolerance));
            return Setup::new(product, market, &Method { steps, ..chosen }.conditional(true));
        }
        Some(Terms::Barrier(barrier))
            if market.is_black_scholes() && barrier.monitoring().is_some() =>
        {
            chosen.conditional(true)
        }
        _ => chosen,
    };
    Setup::new(
        product,
        market,
        &if has_european { chosen.controls([Control::European]) } else { chosen },
    )
}

/// Steps that hold the extrapolated average's bias, which is below `spot × s (1 + s²) / steps⁴` for
/// a total volatility `s`, to a hundredth of the tolerance.
fn averaging_steps(product: &Product, market: &Market, tolerance: f64) -> usize {
    let expiry = product.expiry();
    let spread = market.dispersion(expiry).sqrt() + market.log_growth(0, expiry).abs();
    let steps = (100.0 * market.spot(0) * spread * (1.0 + spread * spread) / tolerance).powf(0.25);
    // A curve's kinks between nodes cost the extrapolation two orders.
    let fewest = if market.curved_key(expiry).is_some() { 256 } else { 64 };
    (steps.min(4096.0) as usize).next_power_of_two().max(fewest)
}

pub(crate) fn price(
    pricer: &Pricer,
    contract: &Contract,
    market: &Market,
    method: &Method,
) -> Result<Valuation, Error> {
    match choose(contract, market, method)? {
        Choice::Exact(valuation) => Ok(*valuation),
        Choice::Grid => refine_grid(pricer, contract, market, method),
        Choice::Simulation(setup) => {
            let valuation = simulate(pricer, *setup)?;
            if valuation.warnings.contains(&Warning::TooFewPaths) && has_grid(contract, market) {
                return refine_grid(pricer, contract, market, method);
            }
            Ok(valuation)
        }
    }
}

/// Doubles the grid until the price moves by less than the tolerance.
fn refine_grid(
    pricer: &Pricer,
    contract: &Contract,
    market: &Market,
    method: &Method,
) -> Result<Valuation, Error> {
    let tolerance = tolerance(&Product::listed(contract, market), market, method);
    let chosen = plain(Engine::FiniteDifference, method);
    let sized = |steps: usize| SizedGrid::new(contract, market, &chosen.clone().steps(steps));
    let mut grid = SizedGrid::new(contract, market, &chosen)?;
    let mut coarse = sized(grid.steps / 2)?.solve(market)?.price;
    loop {
        pricer.advance(0.0)?;
        let fine = grid.solve(market)?;
        let change = (fine.price - coarse).abs();
        if change <= tolerance || 2 * grid.steps > MOST_GRID_STEPS {
            let mut valuation =
                Valuation { grid_error: Some(change), ..grid.complete(fine, market, &chosen)? };
            valuation
                .warnings
                .extend((change > tolerance).then_some(Warning::ToleranceNotReached(tolerance)));
            return Ok(valuation);
        }
        (coarse, grid) = (fine.price, sized(2 * grid.steps)?);
    }
}

pub(crate) fn simulate(pricer: &Pricer, setup: Setup) -> Result<Valuation, Error> {
    let mut plan = Plan::new(pricer, setup)?;
    let goal = Goal::of(&plan.setup.method);
    let mut forecast = Forecast::first(pricer, &plan, goal)?;
    let can_shift = !plan.setup.product.has_early_exercise() && !plan.setup.is_integrated();
    let may_pay_rarely = plan.controls.as_ref().is_none_or(|fit| fit.payoff_share < SHIFT_SHARE);
    if forecast.is_rare && can_shift && may_pay_rarely {
        let Setup { product, market, method, .. } = plan.setup;
        let method = Method { controls: None, ..method }.importance(true);
        plan = Plan::new(pricer, Setup::new(product, &market, &method)?)?;
        forecast = Forecast::first(pricer, &plan, goal)?;
    }
    let fits_sobol = plan.setup.dimension <= MAX_DIMENSION && goal.max_paths >= PSEUDO_PATHS;
    if forecast.paths > PSEUDO_PATHS && fits_sobol {
        let with = |construction: Construction| {
            plan.resampled(|method| {
                method.sampler(Sampler::Sobol).replicates(REPLICATES).construction(construction)
            })
        };
        let (bridge, components) = (with(Construction::Bridge), with(Construction::Pca));
        (forecast, plan) = (Forecast::first(pricer, &bridge, goal)?, bridge);
        let steps = plan.setup.timeline.steps();
        let is_average = matches!(plan.setup.product.terms(), Some(Terms::Asian(_)));
        if forecast.paths > PCA_PATHS && steps <= PCA_STEPS && is_average {
            let other = Forecast::first(pricer, &components, goal)?;
            if other.paths as f64 * (1.0 + steps as f64 / 100.0) < forecast.paths as f64 {
                (forecast, plan) = (other, components);
            }
        }
    }
    let mut valuation = forecast.run(pricer, &plan)?;
    if plan.setup.has_step_bias() {
        valuation.warnings.push(Warning::TimeSteps(plan.setup.timeline.steps()));
    }
    Ok(valuation)
}
