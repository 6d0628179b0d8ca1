//! The derivatives of a price in the local volatility, by the transpose of its sweep.
//!
//! It runs from today to expiry, and carries the price's derivative in the value at each node, which is the
//! discounted chance of being there and still holding the option. Exercise stays where the sweep put it: the
//! value is at its best there, so a small move of the boundary changes nothing.

use std::ops::Range;

use meanpath_market::internal::{LocalGradient, Surface};

use super::dividend::{After, exercise_before};
use super::layout::Layout;
use super::mesh::{Mesh, SmileAtNodes};
use super::operator::Operator;
use super::payoff::positive_part_slopes;
use super::stepper::ONE_FACTOR;
use super::tape::{Record, Solved};
use crate::problem::Problem;

/// The derivatives in one contract's values.
struct Layer {
    adjoints: Vec<f64>,
    /// The nodes that are solved for.
    free: Range<usize>,
}

struct Reversal<'a> {
    problem: &'a Problem<'a>,
    mesh: &'a Mesh,
    operator: Operator<'a>,
    smile: SmileAtNodes<'a>,
    /// For a knock-in, the vanilla that it becomes.
    vanilla: Option<Layer>,
    option: Layer,
    gradient: LocalGradient,
}

/// The price is the sum of these `weights` times the values at their nodes, after the sweep on the `tape`.
pub(super) fn gradient(
    (problem, surface): (&Problem, &Surface),
    layout: &Layout,
    mesh: &Mesh,
    tape: &[Record],
    weights: &[(usize, f64)],
) -> LocalGradient {
    let layer = |free: Range<usize>| Layer { adjoints: vec![0.0; mesh.prices.len()], free };
    let mut reversal = Reversal {
        problem,
        mesh,
        operator: Operator::new(&mesh.prices, layout.edges, &mesh.variances, None, None),
        smile: SmileAtNodes::new(problem, surface, mesh),
        vanilla: problem.is_knock_in().then(|| layer(mesh.nodes())),
        option: layer(mesh.free_nodes(problem)),
        gradient: LocalGradient::default(),
    };
    weights.iter().for_each(|&(node, weight)| reversal.option.adjoints[node] = weight);
    for record in tape.iter().rev() {
        match record {
            Record::Step { time, length, drift, layers } => {
                reversal.step(*time, *length, *drift, layers)
            }
            Record::Exercise { gains } => reversal.exercise(gains),
            Record::Monitoring => reversal.hit(|place| mesh.share_beyond(place)),
            Record::Dividend { amount, time, ends_at_barrier, after } => {
                reversal.dividend(*amount, *time, *ends_at_barrier, after)
            }
        }
    }
    reversal.gradient
}

impl Reversal<'_> {
    fn step(&mut self, time: f64, length: f64, drift: f64, layers: &[[Solved; 2]]) {
        self.smile.set(&mut self.operator, drift, time);
        let mut by_variance = vec![0.0; self.mesh.prices.len()];
        let mut solves = layers.iter().rev();
        let mut step = |layer: &mut Layer| {
            solves.next().map_or(Vec::new(), |solves| {
                layer.step(&self.operator, length, solves, &mut by_variance)
            })
        };
        let of_barrier = step(&mut self.option);
        if let Some(vanilla) = &mut self.vanilla {
            vanilla.adjoints.iter_mut().zip(of_barrier).for_each(|(own, passed)| *own += passed);
            step(vanilla);
        }
        let (number, slice, log_forward) = self.smile.at(time);
        for (log, derivative) in self.smile.logs.iter().zip(by_variance) {
            let level = log - log_forward;
            self.gradient.add_at(number, slice, level, 2.0 * derivative / slice.at(level));
        }
    }

    /// Of each place at or beyond a level, this share took the value of a hit.
    fn hit(&mut self, share_at: impl Fn(usize) -> f64) {
        for place in self.mesh.beyond_levels() {
            let passed = share_at(place) * self.option.adjoints[place];
            self.option.adjoints[place] -= passed;
            self.vanilla.iter_mut().for_each(|vanilla| vanilla.adjoints[place] += passed);
        }
    }

    fn exercise(&mut self, gains: &[f64]) {
        let Layer { adjoints, free } = self.vanilla.as_mut().unwrap_or(&mut self.option);
        let later = adjoints.clone();
        for node in free.clone() {
            let (below, above) = ((node - 1).max(free.start), (node + 1).min(free.end - 1));
            let [by_gain, by_change] =
                positive_part_slopes(gains[node], 0.5 * (gains[above] - gains[below]));
            adjoints[node] -= later[node] * by_gain;
            adjoints[above] -= later[node] * 0.5 * by_change;
            adjoints[below] += later[node] * 0.5 * by_change;
        }
    }

    fn dividend(&mut self, amount: f64, time: f64, ends_at_barrier: bool, after: &[Vec<f64>]) {
        if self.problem.continuous_barrier().is_some() {
            self.hit(|_| 1.0);
        }
        let mut exercise = exercise_before(self.problem, time);
        for (layer, values) in self.vanilla.iter_mut().chain([&mut self.option]).zip(after) {
            let before = layer.adjoints.clone();
            layer.adjoints[layer.free.clone()].fill(0.0);
            let after = After { prices: &self.mesh.prices, values, ends_at_barrier };
            after.shift_back(
                amount,
                exercise.take(),
                layer.free.clone(),
                &before,
                &mut layer.adjoints,
            );
        }
    }
}

impl Layer {
    /// The transpose of one step. It adds to the derivatives in the log of each variance rate, and returns those
    /// in the values that were given to the nodes that it did not solve for.
    fn step(
        &mut self,
        operator: &Operator,
        length: f64,
        [first, second]: &[Solved; 2],
        by_variance: &mut [f64],
    ) -> Vec<f64> {
        let mut of_given = vec![0.0; by_variance.len()];
        // From the derivatives in a solve's changes, to those in its right side times the transposed operator.
        let mut solve = |solved: &Solved, of_changes: &[f64]| {
            let of_right_side =
                operator.solve_transposed(ONE_FACTOR * length, &solved.is_held, of_changes);
            let applied = operator.apply_transposed(length, &of_right_side);
            for node in 0..applied.len() {
                by_variance[node] += of_right_side[node] * solved.by_variance[node];
                if !solved.is_held[node] {
                    of_given[node] += of_changes[node] + ONE_FACTOR * applied[node];
                }
            }
            applied
        };
        let of_second = solve(second, &self.adjoints);
        let of_first_changes: Vec<f64> =
            of_second.iter().map(|own| (0.5 - ONE_FACTOR) * own).collect();
        let of_first = solve(first, &of_first_changes);
        // The change that a node is given is its new value less its old one.
        for (node, own) in self.adjoints.iter_mut().enumerate() {
            *own += of_first[node] + of_second[node] - of_given[node];
        }
        of_given
    }
}
