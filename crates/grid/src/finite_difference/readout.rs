//! The figures at the spot, from the nodes around it.

use std::ops::Range;

use meanpath_math::normal::pdf;

use super::boundary::{Boundary, Line};
use super::coefficients::Coefficients;
use super::figures::{Figure, Figures};
use super::mesh::Mesh;
use super::payoff::{level_following, off_grid_value};
use super::sweep::Today;
use crate::problem::Problem;

/// With six prices, interpolation adds an error of fourth order even to gamma.
const PRICES: usize = 6;
const VARIANCES: usize = 4;
/// What rounding leaves in the value at a node, as a share of it.
const ROUNDING: f64 = 1e-13;
/// Errors in time and in price may cancel, and leave sizes that agree far better than they are right. So
/// no error is put below this share of `gamma × cell²`, which is about a third of the usual one.
const LEAST_ERROR: f64 = 0.03;
/// Deep in the money gamma is small today, but an exercise boundary may pass the spot later and leave its
/// ripples. So an American's gamma there counts as at least this share of that at the money.
const LEAST_GAMMA: f64 = 0.1;
/// Nodes that crowd around today's boundary do nothing for the later ones. So its cell counts as at least
/// that of even nodes over this many standard deviations.
const LEAST_SPAN: f64 = 10.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Readout {
    /// A Bermudan's are those of holding on, even if it may be exercised today.
    pub(super) figures: Figures,
    /// What rounding may have done to each.
    rounding: Figures,
    /// The least error that is believed of each, however well the sizes agree.
    least_errors: Figures,
    /// An American's, on the line of prices that is nearest to today's variance.
    pub(super) boundary: Option<Boundary>,
    /// Whether these nodes exercise an American at the spot.
    pub(super) is_exercised: bool,
    /// On that line, the nodes that the price is read from, each with its weight.
    pub(super) weights: Vec<(usize, f64)>,
}

impl Readout {
    /// One of its figures, with the errors that a comparison of sizes would not show.
    pub(super) fn figure(&self, field: fn(&Figures) -> f64) -> Figure {
        Figure {
            value: field(&self.figures),
            doubt: field(&self.least_errors)
                + self.boundary.as_ref().map_or(0.0, |boundary| field(&boundary.doubts())),
            lasting: field(&self.rounding),
        }
    }

    /// The doubt in a slope that is taken from here to the readout of a market moved by `width`.
    pub(super) fn doubt_in_move(&self, moved: &Self, width: f64) -> f64 {
        let both = self.boundary.as_ref().zip(moved.boundary.as_ref());
        both.map_or(0.0, |(own, moved)| own.doubt_in_move(moved, width))
    }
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
    let variance = Coefficients::of(problem.model).variance.map_or(1.0, |heston| heston.v0);
    let upper = mesh.variances.partition_point(|&node| node < variance);
    let lines = around(upper, VARIANCES, &(0..mesh.variances.len()));
    let (mut sum, mut heaviest) = (Readout { is_exercised: true, ..Readout::default() }, 0.0);
    for (line, [weight, ..]) in lines.clone().zip(lagrange(&mesh.variances[lines], variance)) {
        let own = read_line(problem, &mesh.prices, today, line);
        sum.figures.add(&own.figures, weight);
        sum.rounding.add(&own.rounding, weight.abs());
        sum.least_errors.add(&own.least_errors, weight.abs());
        sum.is_exercised &= own.is_exercised || weight.abs() < 1e-9;
        if weight > heaviest {
            (sum.boundary, sum.weights, heaviest) = (own.boundary, own.weights, weight);
        }
    }
    let following = level_following(problem);
    let Figures { price, delta, gamma, theta } = &mut sum.figures;
    *delta += following * (*price / problem.spot - *delta);
    *gamma *= 1.0 - following;
    *price += off_grid_value(problem);
    *theta += problem.model.model.short_rate() * *price;
    sum
}

fn read_line(problem: &Problem, prices: &[f64], today: &Today, number: usize) -> Readout {
    let (values, time_slopes) = (today.values.line(number), today.time_slopes.line(number));
    let line = Line { prices, values, time_slopes, smooth: today.smooth.clone() };
    if !problem.is_american() {
        return interpolate(problem, &line, &line.smooth);
    }
    if let Some(vanilla) = &today.vanilla {
        let vanilla =
            Line { prices, values: vanilla.line(number), time_slopes, smooth: 1..prices.len() - 1 };
        let boundary = Boundary::nearest(problem, &vanilla, problem.nearest_barrier());
        return Readout { boundary, ..interpolate(problem, &line, &line.smooth) };
    }
    let boundary = Boundary::nearest(problem, &line, problem.spot);
    let is_exercised = boundary
        .as_ref()
        .map_or_else(|| line.is_exercised(problem, line.smooth.start), Boundary::is_passed);
    if is_exercised {
        let (price, delta) = (problem.intrinsic(problem.spot), problem.contract.option().sign());
        let theta = -problem.model.model.short_rate() * price;
        let figures = Figures { price, delta, gamma: 0.0, theta };
        return Readout { figures, boundary, is_exercised, ..Readout::default() };
    }
    // Gamma jumps at an exercise boundary, so the polynomial keeps to the spot's side of it.
    let held = interpolate(
        problem,
        &line,
        boundary.as_ref().map_or(&line.smooth, |boundary| &boundary.held),
    );
    Readout { boundary, ..held }
}

/// The figures of the polynomial through those of the `allowed` nodes that are nearest to the spot.
fn interpolate(problem: &Problem, line: &Line, allowed: &Range<usize>) -> Readout {
    let upper =
        line.prices.partition_point(|&price| price <= problem.spot).min(line.prices.len() - 1);
    let nodes = around(upper, PRICES, allowed);
    let mut readout = Readout::default();
    for (node, [value, slope, curvature]) in
        nodes.clone().zip(lagrange(&line.prices[nodes], problem.spot))
    {
        let weights = Figures { price: value, delta: slope, gamma: curvature, theta: 0.0 };
        readout.weights.push((node, value));
        readout.figures.add(&weights, line.values[node]);
        readout.figures.theta += value * line.time_slopes[node];
        let sizes = Figures {
            price: value.abs(),
            delta: slope.abs(),
            gamma: curvature.abs(),
            theta: 1e3 / problem.expiry,
        };
        readout.rounding.add(&sizes, ROUNDING * line.values[node].abs());
    }
    let (mut cell, mut gamma) =
        (line.prices[upper] - line.prices[upper - 1], readout.figures.gamma.abs());
    if problem.is_american() && problem.intrinsic(problem.spot) > 0.0 {
        let std_dev = problem.spot * problem.model.dispersion(problem.expiry).sqrt();
        gamma = gamma.max(LEAST_GAMMA * pdf(0.0) / std_dev);
        cell = cell.max(LEAST_SPAN * problem.bending_distance() / line.prices.len() as f64);
    }
    let (price, distance) = (LEAST_ERROR * gamma * cell * cell, problem.bending_distance() / 3.0);
    readout.least_errors = Figures {
        price,
        delta: price / distance,
        gamma: price / (distance * distance),
        theta: 0.0,
    };
    readout
}
