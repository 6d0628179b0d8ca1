//! A simulation's checks and defaults: everything that is decided before a number is drawn.

use std::sync::Arc;

use meanpath_contract::Invalid;
use meanpath_market::internal::{MarketPart, Model, Observations};
use meanpath_paths::{Construction, Restep, Stepping, Timeline};
use meanpath_sequences::Randomization;

use crate::controls;
use crate::differences::{Differences, Move, Stencil};
use crate::groundwork::SharedPart;
use crate::method::{Averaging, Engine, Method, Sampler, only_if, refuse};
use crate::payoff::{Conditioning, Smoothness};
use crate::product::Product;
use crate::program::{KnownPrices, ModelPaths, StepRule};

/// Beyond this variance of the log price, the paths that make the mean are too rare to draw.
const MOST_VARIANCE: f64 = 16.0;
const MOST_CONDITIONAL_VARIANCE: f64 = 100.0;
/// The most normals of one path.
const MOST_DIMENSIONS: usize = 500_000;

/// Longstaff and Schwartz's own choice, up to a number that keeps the training set in memory.
const EXERCISE_DATES_A_YEAR: f64 = 50.0;
const MOST_EXERCISE_DATES: usize = 250;
/// Leaves a continuous average a bias of about 1e-6 × spot.
const AVERAGING_STEPS: usize = 64;
/// The Europeans on its fixings cancel most of an average's step bias, so its steps may be this many times as long.
const STRETCH_FOR_GAP: f64 = 4.0;
/// Daily, where the bridge within a step is only nearly right.
const WATCHING_STEPS_A_YEAR: f64 = 250.0;
/// Several lognormal prices need fewer, since only the way in which they make one price leaves a bias.
const WATCHING_STEPS_OF_SEVERAL: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub(crate) product: Product,
    pub(crate) shared: Arc<SharedPart>,
    /// With the defaults that depend on the product filled in.
    pub(crate) method: Method,
    pub(crate) timeline: Timeline,
    pub(crate) factors: usize,
    /// The normals of one path: the model's, then those that the payoff draws within the steps.
    pub(crate) dimension: usize,
    pub(crate) known_prices: Arc<KnownPrices>,
    /// Set for one of the runs behind a regression's Greeks: the standard deviation of the log price that sizes
    /// its moves, and over which its training paths start.
    pub(crate) greek_std_dev: Option<f64>,
}

impl Setup {
    pub(crate) fn new(
        product: Product,
        shared: &Arc<SharedPart>,
        method: &Method,
    ) -> Result<Self, Invalid> {
        let model = shared.part.model();
        check_engine(&product, method)?;
        check_conditioning(&product, model, method)?;
        controls::check(&product, model, method)?;
        let mut method = method.clone().seed(method.root_seed());
        method.averaging = averaging(&product, model, &method)?;
        method.steps = steps(&product, model, &method)?;
        method.replicates = replicates(&method);
        product.payoff().check_steps(&method)?;
        let timeline = timeline(&product, model, &method)?;
        let walk = &shared.paths(Move::None, &timeline, step_rule(&method))?.walk;
        let within_steps = product.payoff().draws_within_steps(&method) * timeline.steps();
        let dimension = walk.dimension() + within_steps;
        if dimension > MOST_DIMENSIONS {
            let problem =
                format!("a path would take {dimension} normals; the limit is {MOST_DIMENSIONS}");
            return Err(refuse("steps", problem, "use fewer steps, fixings or assets"));
        }
        let setup = Self {
            product,
            shared: shared.clone(),
            method,
            timeline,
            factors: walk.factors(),
            dimension,
            known_prices: Arc::default(),
            greek_std_dev: None,
        };
        setup.check_variance()?;
        let is_measurable = setup.has_step_bias() || setup.product.is_american();
        only_if(
            is_measurable,
            "measure_bias",
            &setup.method.measure_bias.filter(|&on| on),
            "here, where steps leave no bias",
        )?;
        Ok(setup)
    }

    pub(crate) fn model(&self) -> &Model {
        self.part().model()
    }

    pub(crate) fn part(&self) -> &MarketPart {
        &self.shared.part
    }

    fn check_variance(&self) -> Result<(), Invalid> {
        let variance = self.model().dispersion(self.timeline.end());
        let limit = if self.is_integrated() { MOST_CONDITIONAL_VARIANCE } else { MOST_VARIANCE };
        if variance <= limit {
            return Ok(());
        }
        Err(Invalid::new(
            "contract.expiry",
            format!(
                "the log price has variance {variance:.1} by expiry; a simulation cannot be trusted above {limit}"
            ),
            "check the volatility and the expiry",
        ))
    }

    /// Whether conditioning leaves a smooth payoff, or none to sample.
    pub(crate) fn is_integrated(&self) -> bool {
        self.method.is_conditional()
            && self.product.payoff().conditioning(self.model()) == Conditioning::Integrates
    }

    pub(crate) fn subtracts_bound(&self) -> bool {
        self.method.is_conditional()
            && self.product.payoff().conditioning(self.model()) == Conditioning::SubtractsBound
    }

    /// Whether theta may shorten all of the first steps alike. A local volatility's steps are short, and the
    /// shorter the step that takes the whole move in time, the noisier theta is.
    fn has_free_first_steps(&self) -> bool {
        let has_own_nodes =
            self.product.has_early_exercise() || averaging_start(&self.product).is_some();
        self.model().properties().has_local_volatility && !has_own_nodes
    }

    /// The first time after today that the contract or the market sets.
    fn first_fixed_time(&self) -> f64 {
        let (model, end) = (self.model(), self.timeline.end());
        let times = [self.product.event_times(), model.pillars(end), model.breaks(end)].concat();
        times.into_iter().filter(|&time| time > 0.0).fold(model.next_event(), f64::min)
    }

    pub(crate) fn differences(&self) -> Differences<'_> {
        let (Self { product, timeline, greek_std_dev, .. }, part) = (self, self.part());
        Differences {
            product,
            part,
            smoothness: self.smoothness(),
            next_time: if self.has_free_first_steps() {
                self.first_fixed_time()
            } else {
                timeline.times()[1].min(part.model().next_event())
            },
            std_dev: *greek_std_dev,
        }
    }

    /// The Greeks that its own paths give, with their stencils. A regression's come from other runs.
    pub(crate) fn stencils(&self) -> Vec<Stencil> {
        let has_own = !self.product.has_early_exercise() || self.greek_std_dev.is_some();
        self.method
            .sensitivities()
            .filter(|_| has_own)
            .map(|wanted| self.differences().stencil(wanted))
            .collect()
    }

    /// The paths of its model after a move.
    pub(crate) fn paths(&self, moved: Move) -> Result<Arc<ModelPaths>, Invalid> {
        let timeline = &self.timeline;
        let timeline = match moved {
            Move::Time(elapsed) if self.has_free_first_steps() => {
                &timeline.shrunk(elapsed, self.first_fixed_time())
            }
            Move::Time(elapsed) if self.method.measures_bias() => {
                &timeline.doubled().aged(elapsed).halved()?
            }
            Move::Time(elapsed) => &timeline.aged(elapsed),
            Move::None | Move::Quotes(..) | Move::LaterPrices(_) => timeline,
        };
        self.shared.paths(moved, timeline, step_rule(&self.method))
    }

    /// The same on every other time, for a setup that measures its bias.
    pub(crate) fn coarsened(&self) -> Self {
        Self { timeline: self.timeline.doubled(), dimension: self.dimension / 2, ..self.clone() }
    }

    fn smoothness(&self) -> Smoothness {
        if self.is_integrated() {
            Smoothness::Smooth
        } else if self.product.has_early_exercise() || self.subtracts_bound() {
            Smoothness::Jumpy
        } else if self.method.samples_gap() {
            Smoothness::NearlySmooth
        } else {
            self.product.payoff().smoothness(&self.method)
        }
    }

    /// Whether the time steps leave a bias.
    pub(crate) fn has_step_bias(&self) -> bool {
        let holds = self.model().properties();
        let is_exact_between_steps = match self.product.needs().observations {
            Observations::ExpiryOnly | Observations::At(_) => true,
            Observations::Watching => {
                has_exact_bridges(&self.product, self.model()) && !self.product.has_early_exercise()
            }
            Observations::AveragingFrom(_) => false,
        };
        !(holds.has_exact_steps && is_exact_between_steps)
            || self.method.stepping == Some(Stepping::Euler)
    }
}

/// Whether the price between two steps is a Brownian bridge in its log, given its variance, and that is all
/// that the product needs.
fn has_exact_bridges(product: &Product, model: &Model) -> bool {
    model.properties().has_continuous_paths
        && model.prices().len() == 1
        && !product.payoff().needs_joint_extremes()
}

fn step_rule(method: &Method) -> StepRule {
    StepRule {
        stepping: method.stepping.unwrap_or_default(),
        measures_bias: method.measures_bias() && !method.skips_bias,
    }
}

fn is_monitored_continuously(product: &Product) -> bool {
    product.needs().observations == Observations::Watching
}

fn averaging_start(product: &Product) -> Option<f64> {
    match product.needs().observations {
        Observations::AveragingFrom(start) => Some(start),
        Observations::ExpiryOnly | Observations::At(_) | Observations::Watching => None,
    }
}

fn check_engine(product: &Product, method: &Method) -> Result<(), Invalid> {
    let (needed, subject) = if product.has_early_exercise() {
        (Engine::LongstaffSchwartz, "early exercise")
    } else {
        (Engine::MonteCarlo, "a payoff without early exercise")
    };
    if method.engine != needed {
        let problem = format!("engine \"{}\" cannot price {subject}", method.engine);
        return Err(refuse("engine", problem, format!("use \"{needed}\" or \"auto\"")));
    }
    if product.has_early_exercise() && product.payoff().chooser().is_none() {
        product.payoff().early_exercise()?;
    }
    Ok(())
}

fn check_conditioning(product: &Product, model: &Model, method: &Method) -> Result<(), Invalid> {
    if !method.is_conditional() {
        return Ok(());
    }
    let problem = match product.payoff().conditioning(model) {
        _ if product.has_early_exercise() => "conditioning is for European exercise",
        _ if !model.properties().has_gaussian_logs => {
            "conditioning needs lognormal prices: under this model it would be biased"
        }
        _ if method.stepping == Some(Stepping::Euler) => {
            "conditioning integrates exact steps, not Euler's"
        }
        Conditioning::Refused(reason) => reason,
        Conditioning::Integrates | Conditioning::SubtractsBound
            if method.importance == Some(true) =>
        {
            "conditioning integrates the very direction that `importance` would shift"
        }
        Conditioning::Integrates | Conditioning::SubtractsBound | Conditioning::Survives => {
            return Ok(());
        }
    };
    Err(refuse("conditional", problem, "remove `conditional`"))
}

fn averaging(
    product: &Product,
    model: &Model,
    method: &Method,
) -> Result<Option<Averaging>, Invalid> {
    let is_continuous = averaging_start(product).is_some();
    only_if(is_continuous, "averaging", &method.averaging, "without fixings = \"continuous\"")?;
    if !is_continuous || product.has_early_exercise() {
        return Ok(None);
    }
    let has_breaks = !model.breaks(product.expiry()).is_empty();
    let best = match (method.is_conditional(), model.is_black_scholes()) {
        _ if has_breaks => Averaging::Trapezoid,
        (true, _) => Averaging::Extrapolated,
        (false, true) => Averaging::Bridge,
        (false, false) => Averaging::Trapezoid,
    };
    let problem = match method.averaging.unwrap_or(best) {
        Averaging::Bridge if method.is_conditional() => {
            "\"bridge\" does not give the sum of lognormals that conditioning needs"
        }
        Averaging::Bridge if !model.is_black_scholes() => {
            "\"bridge\" holds for one lognormal asset only"
        }
        Averaging::Extrapolated if !method.is_conditional() => {
            "\"extrapolated\" needs conditional = true"
        }
        Averaging::Extrapolated if has_breaks => "\"extrapolated\" does not hold across a roll",
        valid @ (Averaging::Riemann
        | Averaging::Trapezoid
        | Averaging::Bridge
        | Averaging::Extrapolated) => return Ok(Some(valid)),
    };
    Err(refuse("averaging", problem, format!("use \"{best}\"")))
}

fn steps(product: &Product, model: &Model, method: &Method) -> Result<Option<usize>, Invalid> {
    let years = product.expiry().max(1.0);
    let default = match product.needs().observations {
        _ if product.is_american() => {
            Some(((EXERCISE_DATES_A_YEAR * years).round() as usize).min(MOST_EXERCISE_DATES))
        }
        Observations::AveragingFrom(_) if model.is_black_scholes() => Some(AVERAGING_STEPS),
        // Other models have only the trapezoid, with a larger bias.
        Observations::AveragingFrom(_) => Some(2 * AVERAGING_STEPS),
        Observations::Watching => {
            let holds = model.properties();
            if holds.has_exact_steps && holds.has_continuous_paths {
                (!has_exact_bridges(product, model)).then_some(WATCHING_STEPS_OF_SEVERAL)
            } else {
                Some((WATCHING_STEPS_A_YEAR * years) as usize)
            }
        }
        Observations::ExpiryOnly if !product.has_early_exercise() => None,
        Observations::ExpiryOnly | Observations::At(_) => {
            let is_exact =
                model.properties().has_exact_steps && method.stepping != Some(Stepping::Euler);
            only_if(
                !is_exact,
                "steps",
                &method.steps,
                "here: the contract fixes the times, and steps between them are exact",
            )?;
            None
        }
    };
    // Measuring halves each step again, so that a default run has as many.
    Ok(method.steps.or(default.map(|steps| if method.measures_bias() { steps / 2 } else { steps })))
}

fn timeline(product: &Product, model: &Model, method: &Method) -> Result<Timeline, Invalid> {
    let (expiry, mut times) = (product.expiry(), product.event_times());
    // Steps are the nodes of a continuous average, or the dates of American exercise. Otherwise they
    // only cut up the gaps between the contract's own times.
    let nodes_from = averaging_start(product).or(product.is_american().then_some(0.0));
    if let (Some(start), Some(steps)) = (nodes_from, method.steps) {
        times
            .extend((0..steps).map(|step| start + (expiry - start) * (step as f64 / steps as f64)));
    }
    if is_monitored_continuously(product) {
        times.extend(model.pillars(expiry));
    }
    if is_monitored_continuously(product) || nodes_from.is_some() {
        times.extend(model.breaks(expiry));
    }
    let timeline = Timeline::new(times)?.with_events_of(model)?;
    let timeline = match method.steps.filter(|_| nodes_from.is_none()) {
        Some(steps) => timeline.refined(expiry / steps as f64)?,
        None => {
            let halved = if method.measures_bias() { 2.0 } else { 1.0 };
            timeline.with_short_steps(
                model,
                if method.samples_gap() { STRETCH_FOR_GAP * halved } else { halved },
            )?
        }
    };
    if method.measures_bias() { timeline.halved() } else { Ok(timeline) }
}

/// After conditioning, principal components leave the error to one dimension. Replicates are then
/// skewed, and the usual 16 would cover only 91%.
fn replicates(method: &Method) -> Option<u64> {
    let has_copies = method.sampler.unwrap_or_default() != Sampler::Pseudo
        && method.randomize != Some(Randomization::None);
    let is_skewed = method.is_conditional() && method.construction == Some(Construction::Pca);
    method.replicates.or((has_copies && is_skewed).then_some(64))
}
