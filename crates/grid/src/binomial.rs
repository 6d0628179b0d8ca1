use meanpath_contract::Invalid;

use crate::problem::{Claim, Problem, refuse};
use crate::solution::Solution;

/// Nodes beyond this many standard deviations are left out, so the work grows as `steps^1.5`.
const REACH: f64 = 7.5;

pub(crate) fn default_steps(problem: &Problem) -> Result<usize, Invalid> {
    if !problem.model.is_black_scholes() || matches!(problem.claim, Claim::Extremum(_)) {
        let problem = "a tree prices vanillas, digitals and barriers on one lognormal asset";
        return Err(Invalid::new(
            "method.engine",
            problem,
            "use \"finite-difference\" or \"auto\"",
        ));
    }
    let dates = problem.exercise_times().len().max(problem.monitoring_times().len()).max(1);
    // Each monitoring time leaves a jump, whose error grows as the square root of their number.
    let for_jumps = 0.4 * (problem.monitoring_times().len() as f64).sqrt();
    let wanted = 20_000.0 * (2.0 * problem.variance.sqrt()).max(for_jumps).max(1.0);
    // A whole number of steps to each date puts equally spaced dates on steps.
    Ok(dates
        * (wanted as usize).div_ceil(dates).max(if problem.barrier.is_some() { 100 } else { 1 }))
}

/// Times that split the total variance equally.
fn step_times(problem: &Problem, steps: usize) -> Vec<f64> {
    let times = [vec![0.0], problem.model.pillars(problem.expiry), vec![problem.expiry]].concat();
    let variances: Vec<f64> =
        times.iter().map(|&time| problem.model.total_variance(time)).collect();
    let time = |step: usize| {
        let variance = problem.variance * step as f64 / steps as f64;
        let end =
            variances.partition_point(|&earlier| earlier < variance).clamp(1, times.len() - 1);
        let share = (variance - variances[end - 1]) / (variances[end] - variances[end - 1]);
        times[end - 1] + share * (times[end] - times[end - 1])
    };
    [0.0].into_iter().chain((1..steps).map(time)).chain([problem.expiry]).collect()
}

/// For each step, whether one of `events` is nearest to it.
fn nearest_steps(times: &[f64], events: &[f64]) -> Vec<bool> {
    let mut flags = vec![false; times.len()];
    for &event in events {
        let after = times.partition_point(|&time| time < event).clamp(1, times.len() - 1);
        let is_earlier = after > 1 && event - times[after - 1] < times[after] - event;
        flags[after - usize::from(is_earlier)] = true;
    }
    flags
}

/// The price levels of the tree. A step uses every other one, so one array serves all steps.
struct Levels {
    spacing: f64,
    prices: Vec<f64>,
    /// The index of the spot.
    centre: usize,
}

impl Levels {
    fn new(problem: &Problem, steps: usize) -> Self {
        let spacing = (problem.variance / steps as f64).sqrt();
        let (low, high) = problem.growth_range();
        let margin = REACH * problem.variance.sqrt() + 0.5 * problem.variance;
        let (low, high) = (low - margin, high + margin);
        // Two more than the tree needs give today the spot's neighbours, for delta and gamma.
        let count = |width: f64| ((width / spacing) as usize).min(steps) + 3;
        let centre = count(-low);
        let price = |i: usize| problem.spot * ((i as f64 - centre as f64) * spacing).exp();
        Self { spacing, prices: (0..=centre + count(high)).map(price).collect(), centre }
    }

    /// The levels that a step uses, without the two outermost.
    fn at(&self, step: usize) -> impl Iterator<Item = usize> + use<> {
        (2 - (self.centre + step) % 2..self.prices.len() - 1).step_by(2)
    }
}

/// `None` if `proceed` said no.
pub(crate) fn solve(
    problem: &Problem,
    steps: usize,
    proceed: &dyn Fn() -> bool,
) -> Result<Option<Solution>, Invalid> {
    let (times, levels) = (step_times(problem, steps), Levels::new(problem, steps));
    let (prices, spacing, model) = (&levels.prices, levels.spacing, problem.model);
    let exercise = nearest_steps(&times, problem.exercise_times());
    let monitoring = nearest_steps(&times, problem.monitoring_times());
    let intrinsic: Vec<f64> = prices.iter().map(|&price| problem.intrinsic(price)).collect();
    let log_move = |i: usize| (i as f64 - levels.centre as f64) * spacing;
    let hit_shares: Vec<f64> =
        (0..prices.len()).map(|i| hit_share(problem, log_move(i), spacing).min(1.0)).collect();

    // `option` is the contract, unless that is a knock-in: then it is the vanilla that `waiting` becomes.
    let mut option: Vec<f64> =
        prices.iter().map(|&price| final_value(problem, price, spacing)).collect();
    let mut waiting =
        problem.is_knock_in().then(|| vec![problem.rebate(problem.expiry); prices.len()]);
    for step in (0..=steps).rev() {
        if !proceed() {
            return Ok(None);
        }
        let time = times[step];
        let growth = (model.log_growth(times[steps.min(step + 1)]) - model.log_growth(time)).exp();
        if step < steps {
            let up = up_probability(growth, spacing, steps)?;
            for values in [&mut option].into_iter().chain(&mut waiting) {
                levels
                    .at(step)
                    .for_each(|i| values[i] = values[i - 1] + up * (values[i + 1] - values[i - 1]));
            }
        }
        let discount = model.discount(time);
        let exercise_floor =
            (exercise[step] || problem.is_american()).then_some(discount).filter(|_| step < steps);
        if let Some(discount) = exercise_floor {
            levels.at(step).for_each(|i| option[i] = option[i].max(discount * intrinsic[i]));
        }
        let (values, vanilla) = match &mut waiting {
            Some(waiting) => (waiting, Some(&option[..])),
            None => (&mut option, None),
        };
        if monitoring[step] {
            let rebate = problem.rebate(time);
            levels.at(step).for_each(|i| {
                values[i] += hit_shares[i] * (vanilla.map_or(rebate, |v| v[i]) - values[i])
            });
        }
        let edge = Edge { problem, levels: &levels, step, time, growth, is_last: step == steps };
        edge.absorb(values, vanilla);
    }
    let values = waiting.as_ref().unwrap_or(&option);
    // Next to a barrier, the barrier itself is the neighbour.
    let node = |i: usize| match problem
        .continuous_barrier()
        .filter(|barrier| barrier.is_touched_by(prices[i]))
    {
        Some(barrier) => {
            let level = if i < levels.centre { barrier.lower() } else { barrier.upper() }
                .unwrap_or(prices[i]);
            let vanilla = || interpolate(prices, &option, (i, levels.centre), level);
            (level, if waiting.is_some() { vanilla() } else { problem.knock_out_value(level, 0.0) })
        }
        None => (prices[i], values[i]),
    };
    let centre = levels.centre;
    solution(problem, [centre - 2, centre, centre + 2].map(node), values[centre], steps).map(Some)
}

/// From three `(price, value)` nodes, and the value at the spot before any exercise today.
fn solution(
    problem: &Problem,
    nodes: [(f64, f64); 3],
    value: f64,
    steps: usize,
) -> Result<Solution, Invalid> {
    let [(x0, y0), (x1, y1), (x2, y2)] = nodes;
    let (left, right) = ((y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1));
    let gamma = 2.0 * (right - left) / (x2 - x0);
    let delta = left + gamma * (problem.spot - 0.5 * (x0 + x1));
    if !(value + delta + gamma).is_finite() {
        return Err(refuse("inputs this extreme"));
    }
    Ok(match problem.exercise_today().filter(|cash| value <= cash * (1.0 + 1e-14)) {
        Some(price) => Solution {
            price,
            delta: problem.contract.option().sign(),
            gamma: 0.0,
            is_exercised: true,
            steps,
        },
        None => Solution { price: value.max(0.0), delta, gamma, is_exercised: false, steps },
    })
}

/// The value at expiry of a node that stands for log prices within `half_cell` of it.
fn final_value(problem: &Problem, price: f64, half_cell: f64) -> f64 {
    let payoff = if let Claim::Cash(cash) = problem.claim {
        cash * share(problem.contract.option().sign() * (price / problem.strike).ln(), half_cell)
    } else {
        problem.intrinsic(price)
    };
    payoff * problem.model.discount(problem.contract.payment())
}

/// The share of a node's cell that is at or beyond a barrier. Counting a cut cell in part keeps a jump
/// from costing an order of convergence.
fn hit_share(problem: &Problem, log_move: f64, half_cell: f64) -> f64 {
    let log_level = |level: f64| (level / problem.spot).ln();
    problem.barrier.map_or(0.0, |barrier| {
        barrier.lower().map_or(0.0, |level| share(log_level(level) - log_move, half_cell))
            + barrier.upper().map_or(0.0, |level| share(log_move - log_level(level), half_cell))
    })
}

/// The share of a cell that lies past an edge, when its centre is `beyond` past it.
fn share(beyond: f64, half_cell: f64) -> f64 {
    (0.5 + 0.5 * beyond / half_cell).clamp(0.0, 1.0)
}

fn up_probability(growth: f64, spacing: f64, steps: usize) -> Result<f64, Invalid> {
    let up = (growth - (-spacing).exp()) / (2.0 * spacing.sinh());
    if (0.0..=1.0).contains(&up) {
        return Ok(up);
    }
    Err(Invalid::new(
        "method.steps",
        format!(
            "with {steps} steps the drift outruns the volatility: a branch has probability {up:.3}"
        ),
        "use more steps, or engine = \"finite-difference\"",
    ))
}

fn interpolate(prices: &[f64], values: &[f64], (a, b): (usize, usize), price: f64) -> f64 {
    values[a] + (values[b] - values[a]) * (price - prices[a]) / (prices[b] - prices[a])
}

/// One step of the tree, where it meets a continuous barrier.
struct Edge<'a> {
    problem: &'a Problem<'a>,
    levels: &'a Levels,
    step: usize,
    time: f64,
    growth: f64,
    is_last: bool,
}

impl Edge<'_> {
    /// Settles the nodes on and beyond each barrier. A node whose branch would overshoot one
    /// branches to the barrier itself, so that it does not matter where the levels fall.
    fn absorb(&self, values: &mut [f64], vanilla: Option<&[f64]>) {
        let Some(barrier) = self.problem.continuous_barrier() else { return };
        let prices = &self.levels.prices;
        for (level, inward) in [(barrier.lower(), 1), (barrier.upper(), -1)] {
            let Some(level) = level else { continue };
            let below = prices
                .partition_point(|&price| if inward > 0 { price <= level } else { price < level });
            if below < 3 || below + 3 > prices.len() {
                continue;
            }
            let inside = if inward > 0 { below } else { below - 1 };
            let [beyond, further, inner] =
                [-1, -2, 1].map(|by| inside.wrapping_add_signed(by * inward));
            let knocked_out = self.problem.knock_out_value(level, self.time);
            for outside in [beyond, further] {
                values[outside] = vanilla.map_or(knocked_out, |vanilla| vanilla[outside]);
            }
            if !self.is_last && (inside + self.levels.centre + self.step).is_multiple_of(2) {
                let on_barrier = vanilla
                    .map_or(knocked_out, |v| interpolate(prices, v, (further, inside), level));
                // The shorter branch takes less time, and so less drift.
                let share = (prices[inside] / level).ln().abs() / self.levels.spacing;
                let survival =
                    (prices[inside] * self.growth.powf(share) - level) / (prices[inner] - level);
                values[inside] = on_barrier + survival * (values[inner] - on_barrier);
            }
        }
    }
}
