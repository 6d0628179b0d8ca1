//! The Greeks of a regression.
//!
//! A fitted policy is random, and its luck shows in a Greek far more than in the price. So the Greeks
//! come from several small runs, each with training paths of its own, and their error from how those differ.

use meanpath_math::{Estimate, Moments, derive_seed};

use super::driver::Driver;
use super::plan::Plan;
use crate::error::Error;
use crate::exercise;
use crate::method::Method;
use crate::progress::Progress;
use crate::sampling::{Purpose, Source};
use crate::setup::Setup;
use crate::valuation::Valuation;

const RUNS: u64 = 8;
/// A run shares the paths with the others, but on fewer than this a policy loses too much.
const FEWEST_PATHS: u64 = 25_000;
/// What a policy loses is smooth in the inputs: it varies like the price itself, not four times as fast.
const LOSS_SHARE: f64 = 0.25;

/// The standard deviation of the log price that sizes the moves. Gamma jumps at the exercise boundary, so near it
/// they are narrower, down to what one step blurs anyway.
fn std_dev(setup: &Setup, holding: f64) -> f64 {
    let usual = setup.differences().std_dev();
    let Some(time_value) = exercise::time_value(setup, holding) else { return usual };
    // The time value is half the gamma times the square of the distance, and gamma is about `0.6 / bend`.
    let distance = (time_value.max(0.0) / setup.model().largest_spot() * usual / 0.3).sqrt();
    let step = setup.model().dispersion(setup.timeline.times()[1]).sqrt();
    usual.min(2.0 * distance.max(step).max(0.05 * usual))
}

/// `holding` is the valuation of not exercising today, and so are these Greeks.
pub(super) fn greeks(
    progress: Progress,
    setup: &Setup,
    holding: &Valuation,
) -> Result<Vec<Estimate>, Error> {
    let share = |paths: u64| (paths / RUNS).max(FEWEST_PATHS.min(paths));
    let training_paths = share(setup.method.training_paths.unwrap_or(holding.paths));
    let (greek_std_dev, mut means, mut layout) =
        (Some(std_dev(setup, holding.price.value())), Vec::new(), None);
    for run in 0..RUNS {
        let method = Method { in_sample: None, partitions: None, ..setup.method.clone() };
        let method = method
            .seed(derive_seed(Purpose::Greeks.seed(&setup.method), run))
            .training_paths(training_paths);
        let plan = Plan::new(progress, Setup { method, greek_std_dev, ..setup.clone() })?;
        let source = Source::new(plan.draws(Purpose::Price, share(holding.paths))?)?;
        let work = plan.work(&source.draws, plan.setup().stencils())?;
        let tally = Driver::alone(progress, &source, &work.program, &work.values).run()?;
        means.push(plan.means(&source.draws, &work, &tally.into()));
        layout = Some(work);
    }
    let Some(work) = layout else { return Ok(Vec::new()) };
    let over_runs =
        |output: usize| means.iter().map(|run| run[output].value()).collect::<Moments>().estimate();
    let means: Vec<Estimate> = (0..work.values.len()).map(over_runs).collect();
    let lower = holding.lower.unwrap_or(holding.price);
    let loss = holding.upper.map_or(0.0, |upper| upper.value() - lower.value());
    let size = setup.product.payoff().size(setup.model(), setup.model().largest_spot());
    let greeks = work.figures.iter().filter_map(|figure| {
        let of_loss = LOSS_SHARE * figure.stencil.as_ref()?.gain() * loss;
        Some(figure.estimate(&means, size).biased_by(of_loss))
    });
    Ok(greeks.collect())
}
