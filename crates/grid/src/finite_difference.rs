use std::ops::Range;

use crate::problem::{AroundSpot, Problem};
use crate::tridiagonal::Operator;

const NODES_PER_STEP: usize = 4;
/// The mesh reaches this many standard deviations.
const REACH: f64 = 5.5;
const LAST_DAMPED: usize = 16;

pub(crate) fn default_steps(problem: &Problem) -> usize {
    // Each monitoring time leaves a jump that one interval barely smooths.
    let for_jumps = 65.0 * (problem.monitoring_times().len() as f64).sqrt();
    (300.0 * problem.variance.sqrt().max(1.0)).max(for_jumps.min(2500.0)) as usize
}

/// Log moves from the spot, evenly spaced between the points that must be nodes.
fn mesh(problem: &Problem, steps: usize) -> Vec<f64> {
    let (mut low, mut high) = problem.log_range(REACH);
    let log_move = |price: f64| (price / problem.spot).ln();
    if let Some(barrier) = problem.continuous_barrier().filter(|_| !problem.is_knock_in()) {
        low = barrier.lower().map_or(low, |level| low.max(log_move(level)));
        high = barrier.upper().map_or(high, |level| high.min(log_move(level)));
    }
    let spacing = (high - low) / (NODES_PER_STEP * steps) as f64;
    let levels = problem
        .barrier
        .into_iter()
        .flat_map(|barrier| [barrier.lower(), barrier.upper()])
        .flatten();
    let mut anchors = vec![low, 0.0, high];
    for anchor in levels.chain([problem.strike]).map(log_move) {
        // A sliver of a cell would only add rounding.
        if anchor > low
            && anchor < high
            && anchors.iter().all(|other| (other - anchor).abs() > 1e-4 * spacing)
        {
            anchors.push(anchor);
        }
    }
    anchors.sort_by(f64::total_cmp);
    let fill = |gap: &[f64]| {
        let (from, width) = (gap[0], gap[1] - gap[0]);
        let cells = (width / spacing).ceil();
        (0..cells as usize).map(move |i| from + width * i as f64 / cells)
    };
    anchors.windows(2).flat_map(fill).chain([high]).collect()
}

/// The values of one contract on the mesh.
struct Layer {
    values: Vec<f64>,
    /// The nodes that are not on or beyond a continuous barrier.
    free: Range<usize>,
    may_exercise: bool,
}

struct Solver<'a> {
    problem: &'a Problem<'a>,
    prices: &'a [f64],
    intrinsic: Vec<f64>,
    hit_shares: Vec<f64>,
    operator: Operator<'a>,
    /// The contract itself last; before it, for a knock-in, the vanilla that it becomes.
    layers: Vec<Layer>,
    /// Room for a half step, a whole step and the floor of early exercise.
    spare: [Vec<f64>; 3],
}

pub(crate) fn solve(problem: &Problem, steps: usize) -> AroundSpot {
    let log_moves = mesh(problem, steps);
    let prices: Vec<f64> = log_moves.iter().map(|x| problem.spot * x.exp()).collect();
    let mut solver = Solver::new(problem, &log_moves, &prices);
    let (exercise, monitoring) = (problem.exercise_times(), problem.monitoring_times());
    let mut events =
        [exercise, monitoring, &problem.market.pillars(problem.expiry), &[0.0, problem.expiry]]
            .concat();
    events.sort_by(f64::total_cmp);
    events.dedup();
    let is_at = |times: &[f64], time: f64| times.binary_search_by(|t| t.total_cmp(&time)).is_ok();
    for gap in events.windows(2).rev() {
        let (start, end) = (gap[0], gap[1]);
        let is_monitored = is_at(monitoring, end);
        solver.observe(end, is_at(exercise, end), is_monitored);
        let fewest = if is_monitored { (steps / 50).clamp(1, 8) } else { 1 };
        let count =
            ((steps as f64 * (end - start) / problem.expiry - 1e-9).ceil() as usize).max(fewest);
        let rate = |of: &dyn Fn(f64) -> f64| (of(end) - of(start)) / (end - start);
        let variance = rate(&|time| problem.market.total_variance(0, time));
        solver.operator.set(variance.max(0.0), rate(&|time| problem.market.log_growth(0, time)));
        // The exercise boundary leaves expiry as a square root, so steps there start short.
        let power = if problem.is_american() && end == problem.expiry { 2 } else { 1 };
        let time = |step: usize| end - (end - start) * (step as f64 / count as f64).powi(power);
        for step in 0..count {
            // A moving boundary keeps making kinks, whose ringing would swamp today's gamma.
            let is_near_today =
                problem.is_american() && start == 0.0 && count - step <= LAST_DAMPED;
            solver.step_back(time(step), time(step + 1), step < 2 || is_near_today);
        }
    }
    let centre = log_moves.partition_point(|&x| x < 0.0);
    let values = &solver.layers[solver.layers.len() - 1].values;
    AroundSpot {
        nodes: [centre - 1, centre, centre + 1].map(|i| (prices[i], values[i])),
        value: values[centre],
    }
}

impl<'a> Solver<'a> {
    fn new(problem: &'a Problem, log_moves: &[f64], prices: &'a [f64]) -> Self {
        let count = prices.len();
        // A node's cell reaches halfway to each neighbour, and its centre need not be the node.
        let cell = |i: usize| {
            let (low, high) = (log_moves[i.saturating_sub(1)], log_moves[(i + 1).min(count - 1)]);
            (0.25 * (low + high) + 0.5 * log_moves[i], 0.25 * (high - low))
        };
        let final_value = |i: usize| {
            let price =
                if problem.is_digital() { problem.spot * cell(i).0.exp() } else { prices[i] };
            problem.final_value(price, cell(i).1)
        };
        let mut layers = vec![Layer {
            values: (0..count).map(final_value).collect(),
            free: 0..count,
            may_exercise: true,
        }];
        if problem.is_knock_in() {
            let values = vec![problem.rebate(problem.expiry); count];
            layers.push(Layer { values, free: 0..count, may_exercise: false });
        }
        let is_continuous = problem.continuous_barrier().is_some();
        let hit_share = |i: usize| match is_continuous {
            true => f64::from(
                log_moves[i] != 0.0 && problem.hit_share(log_moves[i], 1e-3 * cell(i).1) > 0.0,
            ),
            false => problem.hit_share(cell(i).0, cell(i).1).min(1.0),
        };
        let hit_shares: Vec<f64> = (0..count).map(hit_share).collect();
        if let (true, Some(layer)) = (is_continuous, layers.last_mut()) {
            let first = hit_shares.iter().take_while(|&&share| share > 0.0).count();
            layer.free = first
                ..first + hit_shares[first..].iter().take_while(|&&share| share == 0.0).count();
        }
        let intrinsic = prices.iter().map(|&price| problem.intrinsic(price)).collect();
        let spare = [(); 3].map(|()| vec![0.0; count]);
        let mut solver = Self {
            problem,
            prices,
            intrinsic,
            hit_shares,
            operator: Operator::new(prices),
            layers,
            spare,
        };
        solver.set_boundary(problem.expiry);
        solver
    }

    /// The barrier is looked at first, and a holder who is still in may then exercise.
    fn observe(&mut self, time: f64, may_exercise: bool, is_monitored: bool) {
        if may_exercise {
            let discount = self.problem.market.discount(time);
            let layer = &mut self.layers[0];
            for i in layer.free.clone() {
                layer.values[i] = layer.values[i].max(discount * self.intrinsic[i]);
            }
        }
        if is_monitored && let Some((layer, vanilla)) = self.layers.split_last_mut() {
            let rebate = self.problem.rebate(time);
            for (i, (value, share)) in layer.values.iter_mut().zip(&self.hit_shares).enumerate() {
                *value +=
                    share * (vanilla.first().map_or(rebate, |vanilla| vanilla.values[i]) - *value);
            }
        }
    }

    /// Gives the nodes on a continuous barrier their value at `time`.
    fn set_boundary(&mut self, time: f64) {
        if let Some((layer, vanilla)) = self.layers.split_last_mut() {
            let edges = [layer.free.start.wrapping_sub(1), layer.free.end];
            for edge in edges.into_iter().filter(|&edge| edge < self.prices.len()) {
                let knocked_out = || self.problem.knock_out_value(self.prices[edge], time);
                layer.values[edge] =
                    vanilla.first().map_or_else(knocked_out, |vanilla| vanilla.values[edge]);
            }
        }
    }

    fn step_back(&mut self, from: f64, to: f64, is_damped: bool) {
        let (length, discount) = (from - to, self.problem.market.discount(to));
        for index in 0..self.layers.len() {
            self.spare[0].copy_from_slice(&self.layers[index].values);
            if index + 1 == self.layers.len() {
                self.set_boundary(to);
            }
            let ([half, whole, floor], layer) = (&mut self.spare, &mut self.layers[index]);
            let (free, values) = (layer.free.clone(), &mut layer.values);
            let is_american = layer.may_exercise && self.problem.is_american();
            let mut step = |length: f64, values: &mut [f64], floor: &[f64]| {
                self.operator.implicit_step(
                    length,
                    values,
                    free.clone(),
                    is_american.then_some(floor),
                );
            };
            let floored = if is_american { free.clone() } else { 0..0 };
            half.iter_mut().zip(&*values).for_each(|(half, end)| *half = 0.5 * (*half + end));
            floored
                .clone()
                .for_each(|i| floor[i] = 0.5 * (discount * self.intrinsic[i] + values[i]));
            step(0.5 * length, half, floor);
            if is_damped {
                // Two implicit half steps, extrapolated against a whole one: as stable as
                // Rannacher's (1984) start, but of second order, which matters when it is repeated.
                whole.copy_from_slice(values);
                values[free.clone()].copy_from_slice(&half[free.clone()]);
                floored.clone().for_each(|i| floor[i] = discount * self.intrinsic[i]);
                step(length, whole, floor);
                step(0.5 * length, values, floor);
                free.clone().for_each(|i| values[i] = 2.0 * values[i] - whole[i]);
            } else {
                // Crank–Nicolson is an implicit half step, extrapolated to the end.
                free.clone().for_each(|i| values[i] = 2.0 * half[i] - values[i]);
            }
            floored.for_each(|i| values[i] = values[i].max(discount * self.intrinsic[i]));
        }
    }
}
