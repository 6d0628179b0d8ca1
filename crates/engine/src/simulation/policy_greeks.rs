//! The Greeks of a regression.
//!
//! A fitted policy is random, and its luck shows in a Greek far more than in the price. So the Greeks
//! come from several small runs, each with training paths of its own, and their error from how those differ.

use meanpath_math::{Estimate, Moments, derive_seed};
use meanpath_script::internal::Party;

use super::driver::Driver;
use super::outputs::Figure;
use super::plan::Plan;
use crate::error::Error;
use crate::exercise::{self, SURE};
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

/// `holding` is the valuation of not exercising an option today, and so are these Greeks.
///
/// A script's choice today puts a kink in its value, which a move must not cross. So each outcome of that choice is
/// valued by itself. The Greeks are those of the best, and their intervals hold those of any other that may be as good.
pub(super) fn greeks(
    progress: Progress,
    setup: &Setup,
    holding: &Valuation,
) -> Result<Vec<Estimate>, Error> {
    let payoff = setup.product.payoff();
    let today = payoff.choices_today(setup.model());
    let mut outcomes = Vec::new();
    for taken in [None].into_iter().chain(today.iter().copied().map(Some)) {
        let product = setup.product.after_todays_choice(taken);
        outcomes.push(by_small_runs(progress, &Setup { product, ..setup.clone() }, holding)?);
    }
    let sign = payoff.chooser().map_or(1.0, Party::sign);
    outcomes
        .sort_by(|one, other| (sign * other.price.value()).total_cmp(&(sign * one.price.value())));
    let Outcome { price, mut greeks } = outcomes.remove(0);
    for other in outcomes {
        let lead = price.plus_related(-1.0, &other.price);
        if lead.half_width(SURE).is_none_or(|doubt| lead.value().abs() <= doubt) {
            for (own, other) in greeks.iter_mut().zip(other.greeks) {
                let distance = (other.value() - own.value()).abs();
                *own =
                    own.biased_by(distance + other.half_width(setup.method.level()).unwrap_or(0.0));
            }
        }
    }
    Ok(greeks)
}

struct Outcome {
    price: Estimate,
    greeks: Vec<Estimate>,
}

fn by_small_runs(progress: Progress, setup: &Setup, holding: &Valuation) -> Result<Outcome, Error> {
    let share = |paths: u64| (paths / RUNS).max(FEWEST_PATHS.min(paths));
    let training_paths = share(setup.method.training_paths.unwrap_or(holding.paths));
    let (greek_std_dev, paths) =
        (Some(std_dev(setup, holding.price.value())), share(holding.paths));
    let run = |number: u64| {
        let method = Method { in_sample: None, partitions: None, ..setup.method.clone() };
        let method = method
            .seed(derive_seed(Purpose::Greeks.seed(&setup.method), number))
            .training_paths(training_paths);
        let plan = Plan::new(progress, Setup { method, greek_std_dev, ..setup.clone() })?;
        let source = Source::new(plan.draws(Purpose::Price, paths)?)?;
        let work = plan.work(&source.draws, plan.setup().stencils())?;
        let tally = Driver::alone(progress, &source, &work.program, &work.values).run()?;
        Ok::<_, Error>((plan.means(&source.draws, &work, &tally.into()), plan, work))
    };
    let (first, plan, work) = run(0)?;
    let mut means = vec![first];
    for number in 1..RUNS {
        means.push(run(number)?.0);
    }
    let over_runs =
        |output: usize| means.iter().map(|run| run[output].value()).collect::<Moments>().estimate();
    let means: Vec<Estimate> = (0..work.values.len()).map(over_runs).collect();
    let lower = holding.lower.unwrap_or(holding.price);
    let upper = holding.upper.filter(|_| setup.product.has_early_exercise());
    let loss = upper.map_or(0.0, |upper| upper.value() - lower.value());
    let size = setup.product.payoff().size(setup.model(), setup.model().largest_spot());
    let estimate =
        |figure: &Figure| plan.with_rare_paths(figure, figure.estimate(&means, size), RUNS * paths);
    let greeks = work.figures.iter().filter_map(|figure| {
        let of_loss = LOSS_SHARE * figure.stencil.as_ref()?.gain() * loss;
        Some(estimate(figure).biased_by(of_loss))
    });
    Ok(Outcome { price: estimate(&work.figures[0]).biased_by(loss), greeks: greeks.collect() })
}
