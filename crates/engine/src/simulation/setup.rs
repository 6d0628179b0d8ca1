//! A simulation's checks and defaults: everything that is decided before a number is drawn.

use meanpath_paths::{Timeline, Walk};

use super::{Draws, Purpose, controls};
use crate::greeks::{Differences, Regularity, Stencil};
use crate::method_rules::{only_if, refuse};
use crate::product::Product;
use crate::{
    Average, Averaging, Engine, Greek, Invalid, Market, Method, Stepping, Terms, exercise, payoff,
};

/// Beyond this variance of the log price, the paths that make the mean are too rare to draw.
const MOST_VARIANCE: f64 = 16.0;
const MOST_CONDITIONAL_VARIANCE: f64 = 100.0;
/// The most normals of one path.
const MOST_DIMENSIONS: usize = 500_000;

#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub(crate) product: Product,
    pub(crate) market: Market,
    /// With the defaults that depend on the product filled in.
    pub(crate) method: Method,
    pub(crate) timeline: Timeline,
    pub(crate) factors: usize,
    /// The normals of one path: the model's, then one a step if the payoff needs them.
    pub(crate) dimension: usize,
}

impl Setup {
    pub(crate) fn new(product: Product, market: &Market, method: &Method) -> Result<Self, Invalid> {
        check_engine(&product, method)?;
        check_conditioning(&product, market, method)?;
        controls::check(&product, market, method)?;
        let mut method = method.clone().seed(method.root_seed());
        method.averaging = averaging(&product, market, &method)?;
        method.steps = steps(&product, market, &method)?;
        let timeline = timeline(&product, market, &method)?;
        let walk = Walk::new(market, &timeline, method.stepping.unwrap_or_default())?;
        let dimension = walk.dimension()
            + usize::from(payoff::draws_within_steps(&product, &method)) * timeline.steps();
        if dimension > MOST_DIMENSIONS {
            let problem =
                format!("a path would take {dimension} normals; the limit is {MOST_DIMENSIONS}");
            return Err(refuse("steps", problem, "use fewer steps, fixings or assets"));
        }
        let mut setup = Self {
            product,
            market: market.clone(),
            method,
            timeline,
            factors: walk.factors(),
            dimension,
        };
        setup.check_variance()?;
        if setup.product.has_early_exercise() {
            setup.method = exercise::resolve(&setup)?;
        }
        if setup.method.tolerance.is_none() {
            setup.method.paths.get_or_insert(100_000);
        }
        Draws::new(&setup, None, Purpose::Price, setup.method.paths.unwrap_or(1 << 30))?;
        Ok(setup)
    }

    fn check_variance(&self) -> Result<(), Invalid> {
        let variance = self.market.dispersion(self.timeline.end());
        let limit = if self.is_integrated() { MOST_CONDITIONAL_VARIANCE } else { MOST_VARIANCE };
        if variance <= limit {
            return Ok(());
        }
        Err(Invalid::new(
            "contract.expiry",
            format!(
                "the log price has variance {variance:.1} by expiry; a simulation cannot be trusted above {limit}"
            ),
            "check the volatility and the expiry, or use a closed form or a grid",
        ))
    }

    /// Whether conditioning leaves a smooth payoff, or none to sample.
    pub(crate) fn is_integrated(&self) -> bool {
        self.method.is_conditional() && self.product.barrier().is_none()
    }

    pub(crate) fn stencil(&self, greek: Greek) -> Stencil {
        let Self { product, market, timeline, .. } = self;
        let (regularity, next_time) = (self.regularity(), timeline.times()[1]);
        Differences { product, market, regularity, next_time }.stencil(greek)
    }

    fn regularity(&self) -> Regularity {
        match self.product.terms() {
            _ if self.is_integrated() => Regularity::Smooth,
            _ if self.product.has_early_exercise() => Regularity::Jumpy,
            Some(Terms::Barrier(barrier))
                if barrier.monitoring().is_some() && !self.method.is_conditional() =>
            {
                Regularity::Jumpy
            }
            Some(Terms::Digital(_)) | None => Regularity::Jumpy,
            _ => Regularity::Kinked,
        }
    }

    /// Whether the time steps leave a bias that nothing here bounds.
    pub(crate) fn has_step_bias(&self) -> bool {
        let is_exact_between_steps = match self.product.terms() {
            Some(Terms::Asian(asian)) => asian.fixings().is_some() || self.is_integrated(),
            _ => self.market.jumps().is_none() || !is_monitored_continuously(&self.product),
        };
        self.market.heston().is_some() || !is_exact_between_steps
    }
}

fn is_monitored_continuously(product: &Product) -> bool {
    match product.terms() {
        Some(Terms::Barrier(barrier)) => barrier.monitoring().is_none(),
        Some(Terms::Lookback(lookback)) => lookback.monitoring().is_none(),
        _ => false,
    }
}

/// The start of a continuous average, not before today.
fn averaging_start(product: &Product) -> Option<f64> {
    match product.terms() {
        Some(Terms::Asian(asian)) if asian.fixings().is_none() => Some(asian.start().max(0.0)),
        _ => None,
    }
}

fn check_engine(product: &Product, method: &Method) -> Result<(), Invalid> {
    let (needed, subject) = match product.has_early_exercise() {
        true => (Engine::LongstaffSchwartz, "early exercise"),
        false => (Engine::MonteCarlo, "a payoff without early exercise"),
    };
    if method.engine != needed {
        let problem = format!("engine \"{}\" cannot price {subject}", method.engine);
        return Err(refuse("engine", problem, format!("use \"{needed}\" or \"auto\"")));
    }
    if product.has_early_exercise() && product.barrier().is_some() {
        let problem = "a barrier option with early exercise is priced on a grid only";
        return Err(refuse("engine", problem, "use \"finite-difference\" on one lognormal asset"));
    }
    Ok(())
}

fn check_conditioning(product: &Product, market: &Market, method: &Method) -> Result<(), Invalid> {
    let problem = match product.terms() {
        _ if !method.is_conditional() => return Ok(()),
        _ if !market.is_black_scholes() => {
            "conditioning needs one lognormal asset: under this model it would be biased"
        }
        _ if method.stepping == Some(Stepping::Euler) => {
            "conditioning integrates exact steps, not Euler's"
        }
        Some(Terms::Barrier(barrier)) if barrier.monitoring().is_some() => return Ok(()),
        Some(Terms::Barrier(_)) => {
            "a continuous barrier is always weighted by its survival, so conditioning adds nothing"
        }
        Some(Terms::Lookback(_)) | None => {
            "this payoff has no direction that can be integrated exactly"
        }
        _ if method.importance == Some(true) => {
            "conditioning integrates the very direction that `importance` would shift"
        }
        _ => return Ok(()),
    };
    Err(refuse("conditional", problem, "remove `conditional`"))
}

fn averaging(
    product: &Product,
    market: &Market,
    method: &Method,
) -> Result<Option<Averaging>, Invalid> {
    let is_continuous = averaging_start(product).is_some();
    only_if(is_continuous, "averaging", &method.averaging, "without fixings = \"continuous\"")?;
    if !is_continuous || product.has_early_exercise() {
        return Ok(None);
    }
    let best = match (method.is_conditional(), market.is_black_scholes()) {
        (true, _) => Averaging::Extrapolated,
        (false, true) => Averaging::Bridge,
        (false, false) => Averaging::Trapezoid,
    };
    let problem = match method.averaging.unwrap_or(best) {
        Averaging::Bridge if method.is_conditional() => {
            "\"bridge\" does not give the sum of lognormals that conditioning needs"
        }
        Averaging::Bridge if !market.is_black_scholes() => {
            "\"bridge\" holds for one lognormal asset only"
        }
        Averaging::Extrapolated if !method.is_conditional() => {
            "\"extrapolated\" needs conditional = true"
        }
        valid => return Ok(Some(valid)),
    };
    Err(refuse("averaging", problem, format!("use \"{best}\"")))
}

fn steps(product: &Product, market: &Market, method: &Method) -> Result<Option<usize>, Invalid> {
    let years = product.expiry().max(1.0);
    let default = match product.terms() {
        _ if product.is_american() => Some(((50.0 * years).round() as usize).min(250)),
        _ if averaging_start(product).is_some() => {
            Some(if market.is_black_scholes() { 64 } else { 128 })
        }
        _ if is_monitored_continuously(product) => {
            (!market.is_black_scholes()).then_some((250.0 * years) as usize)
        }
        Some(Terms::Vanilla | Terms::Digital(_)) if !product.has_early_exercise() => None,
        _ => {
            let is_exact = market.heston().is_none() && method.stepping != Some(Stepping::Euler);
            only_if(
                !is_exact,
                "steps",
                &method.steps,
                "here: the contract fixes the times, and steps between them are exact",
            )?;
            None
        }
    };
    let steps = method.steps.or(default);
    let is_arithmetic = matches!(product.terms(), Some(Terms::Asian(asian)) if asian.average() == Average::Arithmetic);
    match steps {
        Some(odd)
            if odd % 2 == 1
                && is_arithmetic
                && method.averaging == Some(Averaging::Extrapolated) =>
        {
            Err(refuse(
                "steps",
                format!("\"extrapolated\" halves the steps, and {odd} is odd"),
                format!("use {}", odd + 1),
            ))
        }
        _ => Ok(steps),
    }
}

fn timeline(product: &Product, market: &Market, method: &Method) -> Result<Timeline, Invalid> {
    let (expiry, mut times) = (product.expiry(), product.event_times());
    // Steps are the nodes of a continuous average, or the dates of American exercise. Otherwise they
    // only cut up the gaps between the contract's own times.
    let nodes_from = averaging_start(product).or(product.is_american().then_some(0.0));
    if let (Some(start), Some(steps)) = (nodes_from, method.steps) {
        times
            .extend((0..steps).map(|step| start + (expiry - start) * (step as f64 / steps as f64)));
    }
    if is_monitored_continuously(product) {
        times.extend(market.pillars(expiry));
    }
    let timeline = Timeline::new(times)?;
    match method.steps {
        Some(steps) if nodes_from.is_none() => {
            let refined = timeline.refined(expiry / steps as f64)?;
            if market.heston().is_some() { Ok(refined) } else { refined.fitted_to(market) }
        }
        _ => timeline.fitted_to(market),
    }
}
