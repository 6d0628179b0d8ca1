//! The nodes of one size, and a local volatility on them.

use std::ops::Range;

use meanpath_market::internal::{OneAsset, Slice, Surface};

use super::coefficients::Coefficients;
use super::jumps::{JumpTerm, Tail};
use super::layout::{Edge, Layout};
use super::operator::Operator;
use crate::problem::{Claim, Problem};

/// The nodes of one size. Markets that are moved for a Greek share them.
pub(super) struct Mesh {
    pub(super) prices: Vec<f64>,
    pub(super) variances: Vec<f64>,
    /// The nodes of the lower and upper level; without one, the place beyond the nodes.
    levels: [usize; 2],
    pub(super) multiple: usize,
    pub(super) jumps: Option<JumpTerm>,
}

impl Mesh {
    pub(super) fn new(problem: &Problem, layout: &Layout, multiple: usize) -> Self {
        let prices = layout.prices(multiple);
        let node_of = |level: f64| 1 + prices[1..].partition_point(|&price| price < level);
        let levels = [
            layout.levels[0].map_or(0, node_of),
            layout.levels[1].map_or(prices.len() - 1, node_of),
        ];
        let tail = |side: usize| match (problem.claim, layout.edges[side]) {
            (Claim::Extremum(_), _) if layout.levels[side].is_some() => Tail::Proportional,
            (_, Edge::Barrier) => Tail::Beyond,
            _ => Tail::Flat,
        };
        let jumps = Coefficients::of(problem.model)
            .jumps
            .map(|jumps| JumpTerm::new(&jumps, &prices, [0, 1].map(tail)));
        Self { prices, variances: layout.variances(multiple), levels, multiple, jumps }
    }

    /// The nodes that a contract's own values are solved for: those inside any continuous barrier.
    pub(super) fn free_nodes(&self, problem: &Problem) -> Range<usize> {
        if problem.continuous_barrier().is_some() {
            self.levels[0] + 1..self.levels[1]
        } else {
            self.nodes()
        }
    }

    /// The node of the level that a place is at or beyond.
    pub(super) fn level_of(&self, place: usize) -> usize {
        let [lower, upper] = self.levels;
        if place <= lower && lower > 0 { lower } else { upper }
    }

    /// The share of such a place's cell that is beyond the level. The level's own node is only partly so.
    pub(super) fn share_beyond(&self, place: usize) -> f64 {
        if place != self.level_of(place) {
            return 1.0;
        }
        let (prices, outward) =
            (&self.prices, if place == self.levels[0] { place - 1 } else { place + 1 });
        (prices[outward] - prices[place]).abs() / (prices[place + 1] - prices[place - 1])
    }

    pub(super) fn nodes(&self) -> Range<usize> {
        1..self.prices.len() - 1
    }

    /// The places at or beyond a level.
    pub(super) fn beyond_levels(&self) -> impl Iterator<Item = usize> + use<> {
        let ([lower, upper], width) = (self.levels, self.prices.len());
        (0..if lower > 0 { lower + 1 } else { 0 })
            .chain(if upper < width - 1 { upper } else { width }..width)
    }
}

/// A local volatility at the prices of a mesh.
pub(super) struct SmileAtNodes<'a> {
    model: OneAsset<'a>,
    surface: &'a Surface,
    /// The log of each price.
    pub(super) logs: Vec<f64>,
}

impl<'a> SmileAtNodes<'a> {
    pub(super) fn new(problem: &Problem<'a>, surface: &'a Surface, mesh: &Mesh) -> Self {
        Self {
            model: problem.model,
            surface,
            logs: mesh.prices.iter().map(|price| price.ln()).collect(),
        }
    }

    /// The number of the slice that holds at a time, that slice, and the log of the forward then.
    pub(super) fn at(&self, time: f64) -> (usize, &'a Slice, f64) {
        let number = self.surface.slice_before(time);
        (number, self.surface.slice(number), self.model.spot().ln() + self.model.log_growth(time))
    }

    /// Sets an operator for a step around `time`.
    pub(super) fn set(&self, operator: &mut Operator, drift: f64, time: f64) {
        let (_, slice, log_forward) = self.at(time);
        operator.set(drift, |node| slice.at(self.logs[node] - log_forward).powi(2));
    }
}
