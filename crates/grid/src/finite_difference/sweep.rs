//! One pass from expiry back to today, at one size.

use std::ops::Range;

use super::coefficients::Coefficients;
use super::dividend::{After, exercise_before};
use super::field::Field;
use super::layout::{Edge, Layout, Span};
use super::mesh::{Mesh, SmileAtNodes};
use super::operator::Operator;
use super::payoff::{final_value, positive_part};
use super::stepper::{Exercise, Stepper};
use super::tape::Record;
use crate::problem::{Claim, Problem};

/// What a sweep leaves at today's date.
pub(super) struct Today {
    pub(super) values: Field,
    /// For a knock-in, those of the vanilla that it becomes.
    pub(super) vanilla: Option<Field>,
    /// The change a year in the discounted values, as time passes.
    pub(super) time_slopes: Field,
    /// The nodes on which the value is smooth, but for exercise.
    pub(super) smooth: Range<usize>,
}

/// The values of one contract.
struct Layer {
    values: Field,
    stepper: Stepper,
}

struct Sweep<'a> {
    problem: &'a Problem<'a>,
    mesh: &'a Mesh,
    operator: Operator<'a>,
    /// What exercise pays at each price. It is negative out of the money, since a floor at 0 would cut off
    /// the small undershoots beside a jump in the value, and so add to it.
    intrinsic: Vec<f64>,
    smile: Option<SmileAtNodes<'a>>,
    /// What it has done so far, if that is kept for an adjoint.
    tape: Option<&'a mut Vec<Record>>,
    /// For a knock-in, the vanilla that it becomes.
    vanilla: Option<Layer>,
    option: Layer,
}

/// `None` if `proceed` said no. Under a local volatility, it can add what it does to a `tape`.
pub(super) fn sweep(
    problem: &Problem,
    layout: &Layout,
    mesh: &Mesh,
    tape: Option<&mut Vec<Record>>,
    proceed: &dyn Fn() -> bool,
) -> Option<Today> {
    let mut sweep = Sweep::new(problem, layout, mesh, tape);
    let is_among =
        |times: &[f64], time: f64| times.binary_search_by(|other| other.total_cmp(&time)).is_ok();
    let (mut last_terms, mut later) = (None, Vec::new());
    for span in layout.spans.iter().rev() {
        if span.end < problem.expiry && is_among(problem.exercise_times(), span.end) {
            sweep.exercise(span.end);
        }
        if is_among(problem.monitoring_times(), span.end) {
            sweep.monitor(span.end);
        }
        if let Some(dividend) =
            problem.model.dividends().iter().find(|dividend| dividend.time == span.end)
        {
            sweep.pay_dividend(dividend.amount, span.end, layout.edges[0] == Edge::Barrier);
        }
        let terms = sweep.terms(span);
        let steps = span.steps * mesh.multiple;
        // The exercise boundary leaves expiry as a square root, so steps there start short.
        let time = |step: usize| span.time_after(step as f64 / steps as f64);
        for step in 0..steps {
            if !proceed() {
                return None;
            }
            if span.start == 0.0 && steps - step <= 2 {
                later.push((time(step), sweep.option.values.clone()));
            }
            sweep.set_operator(terms, 0.5 * (time(step) + time(step + 1)), &mut last_terms);
            sweep.step(time(step), time(step + 1), terms.0);
        }
    }
    let vanilla = sweep.vanilla.map(|layer| layer.values);
    let Layer { values, stepper, .. } = sweep.option;
    let smooth = stepper.free.start.max(2) - 1..(stepper.free.end + 1).min(mesh.nodes().end);
    Some(Today { time_slopes: time_slopes(&values, &later), values, vanilla, smooth })
}

/// The slope today of the parabola through today's values and those at two later times.
fn time_slopes(today: &Field, later: &[(f64, Field)]) -> Field {
    let mut slopes = today.clone();
    if let [(far, far_values), (near, near_values)] = later {
        for ((value, at_near), at_far) in
            slopes.values.iter_mut().zip(&near_values.values).zip(&far_values.values)
        {
            *value =
                ((at_near - *value) * far / near - (at_far - *value) * near / far) / (far - near);
        }
    }
    slopes
}

impl<'a> Sweep<'a> {
    fn new(
        problem: &'a Problem<'a>,
        layout: &Layout,
        mesh: &'a Mesh,
        tape: Option<&'a mut Vec<Record>>,
    ) -> Self {
        let (prices, lines) = (&mesh.prices, mesh.variances.len());
        let layer = |value: &dyn Fn(usize) -> f64, free: Range<usize>, is_american: bool| {
            let line: Vec<f64> =
                (0..prices.len()).map(|place| value(place.clamp(1, prices.len() - 2))).collect();
            Layer {
                values: Field { width: prices.len(), values: line.repeat(lines) },
                stepper: Stepper::new(lines, prices.len(), free, is_american),
            }
        };
        let payoff = |node: usize| {
            final_value(problem, prices[node], 0.5 * (prices[node + 1] - prices[node - 1]))
        };
        let free = mesh.free_nodes(problem);
        let (vanilla, option) = if problem.is_knock_in() {
            let waiting = layer(&|_| problem.rebate(problem.expiry), free, false);
            (Some(layer(&payoff, mesh.nodes(), problem.is_american())), waiting)
        } else {
            (None, layer(&payoff, free, problem.is_american()))
        };
        let heston = Coefficients::of(problem.model).variance;
        let operator = Operator::new(
            prices,
            layout.edges,
            &mesh.variances,
            heston.as_ref(),
            mesh.jumps.as_ref(),
        );
        let sign = problem.contract.option().sign();
        let intrinsic = prices.iter().map(|&price| sign * (price - problem.strike)).collect();
        let smile =
            problem.model.asset.surface().map(|surface| SmileAtNodes::new(problem, surface, mesh));
        let mut sweep = Self { problem, mesh, operator, intrinsic, smile, tape, vanilla, option };
        sweep.settle_barrier(problem.expiry);
        sweep
    }

    /// Gives each place at or beyond a continuous barrier its value at `time`.
    fn settle_barrier(&mut self, time: f64) {
        self.option.stepper.change.values.fill(0.0);
        self.follow_barrier(time);
        let Layer { values, stepper, .. } = &mut self.option;
        values.add(&stepper.change, 1.0);
    }

    /// From just after a cash dividend to just before it, when an American may still be exercised.
    fn pay_dividend(&mut self, amount: f64, time: f64, ends_at_barrier: bool) {
        if let Some(tape) = &mut self.tape {
            let after =
                self.vanilla.iter().chain([&self.option]).map(|layer| layer.values.values.clone());
            tape.push(Record::Dividend { amount, time, ends_at_barrier, after: after.collect() });
        }
        // Only the first layer is an option that can be exercised.
        let mut exercise = exercise_before(self.problem, time);
        for layer in self.vanilla.iter_mut().chain([&mut self.option]) {
            let (after, exercise) = (layer.values.clone(), exercise.take());
            for (line, before) in layer.values.lines_mut().enumerate() {
                let after =
                    After { prices: &self.mesh.prices, values: after.line(line), ends_at_barrier };
                after.shift_into(amount, exercise, layer.stepper.free.clone(), before);
            }
            layer.stepper.forget_exercise();
        }
        self.settle_barrier(time);
    }

    /// The drift and the variance rate of a span.
    fn terms(&self, span: &Span) -> (f64, f64) {
        let (model, coefficients) = (self.problem.model, Coefficients::of(self.problem.model));
        let rate =
            |of: &dyn Fn(f64) -> f64| (of(span.end) - of(span.start)) / (span.end - span.start);
        let drift = rate(&|time| model.log_growth(time)) + coefficients.compensation();
        let variance = if coefficients.variance.is_some() {
            1.0
        } else {
            rate(&|time| model.total_variance(time)).max(0.0)
        };
        (drift, variance)
    }

    /// Sets the operator for a step around `time`. `last` is the terms that it has now.
    fn set_operator(
        &mut self,
        (drift, variance): (f64, f64),
        time: f64,
        last: &mut Option<(f64, f64)>,
    ) {
        let is_same = |a: f64, b: f64| (a - b).abs() <= 1e-11 * a.abs();
        if let Some(smile) = &self.smile {
            smile.set(&mut self.operator, drift, time);
        } else if last.is_some_and(|last| is_same(last.0, drift) && is_same(last.1, variance)) {
            return;
        } else {
            *last = Some((drift, variance));
            self.operator.set(drift, |_| variance);
        }
        self.vanilla
            .iter_mut()
            .chain([&mut self.option])
            .for_each(|layer| layer.stepper.forget_operator());
    }

    /// A Bermudan's date. The barrier is looked at first, and a holder who is still in may then exercise.
    fn exercise(&mut self, time: f64) {
        let (discount, sign) =
            (self.problem.model.discount(time), self.problem.contract.option().sign());
        let (prices, strike) = (&self.mesh.prices, self.problem.strike);
        let layer = self.vanilla.as_mut().unwrap_or(&mut self.option);
        let (free, mut gains) = (layer.stepper.free.clone(), vec![0.0; prices.len()]);
        for line in layer.values.lines_mut() {
            free.clone().for_each(|node| {
                gains[node] = discount * sign * (prices[node] - strike) - line[node]
            });
            for node in free.clone() {
                let change =
                    0.5 * (gains[(node + 1).min(free.end - 1)] - gains[(node - 1).max(free.start)]);
                line[node] += positive_part(gains[node], change);
            }
        }
        if let Some(tape) = &mut self.tape {
            tape.push(Record::Exercise { gains });
        }
    }

    /// A monitoring date of a discrete barrier or lookback.
    fn monitor(&mut self, time: f64) {
        self.tape.iter_mut().for_each(|tape| tape.push(Record::Monitoring));
        let (problem, prices) = (self.problem, &self.mesh.prices);
        let (rebate, discount) = (problem.rebate(time), problem.model.discount(time));
        for (index, line) in self.option.values.lines_mut().enumerate() {
            for place in self.mesh.beyond_levels() {
                let level = self.mesh.level_of(place);
                let on_hit = match (&self.vanilla, problem.claim) {
                    (Some(vanilla), _) => vanilla.values.line(index)[place],
                    (None, Claim::Extremum(_)) => line[level] * (prices[place] / prices[level]),
                    // An American holder exercises just before.
                    (None, _) if problem.is_american() => {
                        rebate.max(discount * self.intrinsic[place])
                    }
                    (None, _) => rebate,
                };
                line[place] += self.mesh.share_beyond(place) * (on_hit - line[place]);
            }
        }
    }

    /// Sets the change that takes each place at or beyond a continuous barrier to its value at `time`.
    fn follow_barrier(&mut self, time: f64) {
        if self.problem.continuous_barrier().is_none() {
            return;
        }
        let Layer { values, stepper, .. } = &mut self.option;
        for place in self.mesh.beyond_levels() {
            let knocked_out = match self.vanilla {
                Some(_) => 0.0,
                None if self.mesh.nodes().contains(&place) => {
                    self.problem.knock_out_value(self.mesh.prices[place], time)
                }
                // A jump gives no chance to exercise on the way.
                None => self.problem.rebate(time),
            };
            for line in 0..self.mesh.variances.len() {
                let target = self
                    .vanilla
                    .as_ref()
                    .map_or(knocked_out, |vanilla| vanilla.values.line(line)[place]);
                stepper.change.line_mut(line)[place] = target - values.line(line)[place];
            }
        }
    }

    fn step(&mut self, from: f64, to: f64, drift: f64) {
        let discount =
            if self.problem.is_american() { self.problem.model.discount(to) } else { 0.0 };
        let mut layers = self.tape.is_some().then(Vec::new);
        if let Some(Layer { values, stepper }) = &mut self.vanilla {
            let exercise = Exercise { intrinsic: &self.intrinsic, discount };
            stepper.step(&self.operator, values, from - to, exercise, layers.as_mut());
        }
        self.follow_barrier(to);
        let Layer { values, stepper } = &mut self.option;
        let exercise = Exercise { intrinsic: &self.intrinsic, discount };
        stepper.step(&self.operator, values, from - to, exercise, layers.as_mut());
        if let Some((tape, layers)) = self.tape.as_mut().zip(layers) {
            tape.push(Record::Step { time: 0.5 * (from + to), length: from - to, drift, layers });
        }
    }
}
