//! The figures at the spot, from the nodes around it.

use std::ops::Range;

use super::dynamics::Dynamics;
use super::payoff::{level_following, off_grid_value};
use super::sweep::{Mesh, Today};
use crate::problem::Problem;

/// With six prices, interpolation adds an error of fourth order even to gamma.
const PRICES: usize = 6;
const VARIANCES: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Figures {
    pub(super) price: f64,
    pub(super) delta: f64,
    pub(super) gamma: f64,
    pub(super) theta: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Readout {
    pub(super) figures: Figures,
    /// What rounding may have done to each, and what the nodes cannot tell: on which side of an
    /// exercise boundary the spot lies, when that is within a cell.
    pub(super) doubts: Figures,
    pub(super) is_exercised: bool,
}

/// At most `count` consecutive nodes of `allowed`, as evenly around the cell below `upper` as they can be.
fn around(upper: usize, count: usize, allowed: &Range<usize>) -> Range<usize> {
    let count = count.min(allowed.len());
    let start = upper.saturating_sub(count / 2).clamp(allowed.start, allowed.end - count);
    start..start + count
}

/// Each node's weight in the value, slope and curvature at `x` of the polynomial through them.
fn lagrange(nodes: &[f64], x: f64) -> Vec<[f64; 3]> {
    let weights = |&node: &f64| {
        nodes.iter().filter(|&&other| other != node).fold(
            [1.0, 0.0, 0.0],
            |[value, slope, curvature], other| {
                let distance = x - other;
                [distance * value, value + distance * slope, 2.0 * slope + distance * curvature]
                    .map(|term| term / (node - other))
            },
        )
    };
    nodes.iter().map(weights).collect()
}

pub(super) fn read(problem: &Problem, mesh: &Mesh, today: &Today) -> Readout {
    let variance = Dynamics::of(problem.market).variance.map_or(1.0, |heston| heston.v0);
    let upper = mesh.variances.partition_point(|&node| node < variance);
    let lines = around(upper, VARIANCES, &(0..mesh.variances.len()));
    let mut sum = Readout { is_exercised: true, ..Readout::default() };
    for (line, [weight, ..]) in lines.clone().zip(lagrange(&mesh.variances[lines], variance)) {
        let own = read_line(problem, &mesh.prices, today, line);
        sum.figures.add(&own.figures, weight);
        sum.doubts.add(&own.doubts, weight.abs());
        sum.is_exercised &= own.is_exercised || weight.abs() < 1e-9;
    }
    let following = level_following(problem);
    let Figures { price, delta, gamma, theta } = &mut sum.figures;
    *delta += following * (*price / problem.spot - *delta);
    *gamma *= 1.0 - following;
    *price += off_grid_value(problem);
    *theta += problem.market.local_terms()[0] * *price;
    // An American's nodes have been exercised already, and a Bermudan's not yet.
    let is_best = |&cash: &f64| {
        if problem.is_american() { sum.is_exercised } else { sum.figures.price <= cash }
    };
    match problem.exercise_today().filter(is_best) {
        Some(price) => {
            let figures =
                Figures { price, delta: problem.contract.option().sign(), ..Figures::default() };
            Readout { figures, doubts: Figures::default(), is_exercised: true }
        }
        None => Readout { is_exercised: false, ..sum },
    }
}

impl Figures {
    fn add(&mut self, other: &Self, weight: f64) {
        self.price += weight * other.price;
        self.delta += weight * other.delta;
        self.gamma += weight * other.gamma;
        self.theta += weight * other.theta;
    }
}

fn read_line(problem: &Problem, prices: &[f64], today: &Today, line: usize) -> Readout {
    let (values, time_slopes, smooth) =
        (today.values.line(line), today.time_slopes.line(line), &today.smooth);
    let upper = prices
        .partition_point(|&price| price <= problem.spot)
        .clamp(smooth.start + 1, smooth.end - 1);
    let is_exercised = |node: usize| {
        let cash = problem.intrinsic(prices[node]);
        let is_on_barrier =
            problem.continuous_barrier().is_some_and(|barrier| barrier.is_touched_by(prices[node]));
        problem.is_american()
            && !problem.is_knock_in()
            && !is_on_barrier
            && cash > 0.0
            && values[node] <= cash
    };
    // Gamma jumps at an exercise boundary, so the polynomial keeps to the spot's side of it.
    let near = around(upper, 4, smooth);
    let is_beside_boundary = near.clone().any(|node| is_exercised(node) != is_exercised(upper));
    let nodes = if is_beside_boundary {
        near
    } else {
        let differs = |node: &usize| is_exercised(*node) != is_exercised(upper);
        let wide = around(upper, 2 * PRICES, smooth);
        let start = (wide.start..upper).rfind(differs).map_or(wide.start, |node| node + 1);
        around(upper, PRICES, &(start..(upper..wide.end).find(differs).unwrap_or(wide.end)))
    };
    let (mut figures, mut doubts) = (Figures::default(), Figures::default());
    for (node, [value, slope, curvature]) in
        nodes.clone().zip(lagrange(&prices[nodes.clone()], problem.spot))
    {
        let at_node = Figures { price: value, delta: slope, gamma: curvature, theta: 0.0 };
        figures.add(&at_node, values[node]);
        figures.theta += value * time_slopes[node];
        let rounding = 1e-13 * values[node].abs();
        doubts.add(
            &Figures {
                price: value.abs(),
                delta: slope.abs(),
                gamma: curvature.abs(),
                theta: 1e3 / problem.expiry,
            },
            rounding,
        );
    }
    if is_beside_boundary {
        let slope =
            |node: usize| (values[node + 1] - values[node]) / (prices[node + 1] - prices[node]);
        let curvature = |node: usize| {
            2.0 * (slope(node) - slope(node - 1)) / (prices[node + 1] - prices[node - 1])
        };
        let wide = around(upper, 2 * PRICES, smooth);
        let jump =
            (wide.start + 1..wide.end - 1).map(|node| curvature(node).abs()).fold(0.0, f64::max);
        let cell = prices[upper] - prices[upper - 1];
        doubts.add(
            &Figures { price: 0.05 * cell * cell, delta: 0.25 * cell, gamma: 1.0, theta: 0.0 },
            jump,
        );
    }
    Readout { figures, doubts, is_exercised: !is_beside_boundary && is_exercised(upper) }
}
