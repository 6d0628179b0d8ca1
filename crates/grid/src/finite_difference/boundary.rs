//! Today's exercise boundary, and the errors that it leaves where no comparison of sizes shows them.
//!
//! A grid exercises at nodes, so it pins the boundary to the nearest one. The value beside it is then too
//! low by up to `jump × cell² / 8`, where `jump` is that of gamma at the boundary. This loss ripples as the
//! boundary moves from node to node, and does not fall evenly with the size. Sizes share nodes, so three
//! of them may pin the boundary to the same one, and agree on a wrong value. If that node lies beyond the
//! spot, all three say "exercise now". So these errors are bounded from the cell and the jump instead.

use std::ops::Range;

use meanpath_math::normal::cdf;

use super::figures::Figures;
use crate::problem::Problem;

/// The jump in gamma is read from the nodes within this many cells of the boundary.
const NEARBY_CELLS: usize = 3;
/// The true boundary is taken to be within half a cell, and this many times its move from the size before.
const MOVES_IN_MARGIN: f64 = 2.0;
/// Two sizes may agree by chance, so the margin is at least this share of that of the size before.
const EARLIER_MARGIN: f64 = 0.25;
/// A ripple that lasts a time `t` fades over a distance of `σ √(t / π)`. This stands for `√π`, with room
/// for a boundary that moved more slowly before.
const FADING: f64 = 0.5;

/// One line of prices, today.
pub(super) struct Line<'a> {
    pub(super) prices: &'a [f64],
    pub(super) values: &'a [f64],
    /// The change a year in the discounted values, as time passes.
    pub(super) time_slopes: &'a [f64],
    /// The nodes on which the value is smooth, but for exercise.
    pub(super) smooth: Range<usize>,
}

impl Line<'_> {
    /// Whether an American holder exercises at this node.
    pub(super) fn is_exercised(&self, problem: &Problem, node: usize) -> bool {
        let (price, cash) = (self.prices[node], problem.intrinsic(self.prices[node]));
        let is_knocked_out = !problem.is_knock_in()
            && problem.continuous_barrier().is_some_and(|barrier| barrier.is_touched_by(price));
        !is_knocked_out && cash > 0.0 && self.values[node] <= cash
    }

    /// The middle of the cell below a node.
    fn middle(&self, upper: usize) -> f64 {
        0.5 * (self.prices[upper - 1] + self.prices[upper])
    }

    /// Delta across the cell below a node.
    fn slope(&self, upper: usize) -> f64 {
        (self.values[upper] - self.values[upper - 1])
            / (self.prices[upper] - self.prices[upper - 1])
    }

    fn gamma(&self, node: usize) -> f64 {
        (self.slope(node + 1) - self.slope(node)) / (self.middle(node + 1) - self.middle(node))
    }
}

/// An exercise boundary, as it is seen from one price: the spot, or the barrier of a knock-in.
#[derive(Clone, Debug)]
pub(super) struct Boundary {
    /// The price at which it lies.
    pub(super) level: f64,
    /// The nodes beside it where the option is held, with the exercised node at each end.
    pub(super) held: Range<usize>,
    /// From the boundary to that one price: negative where that is exercised.
    distance: f64,
    /// How far from `level` the true boundary may be.
    margin: f64,
    /// The width of the cell that it is in.
    cell: f64,
    /// The jump in gamma across it.
    jump: f64,
    /// The middle of that cell.
    middle: f64,
    /// Delta across that cell, less the delta of exercise.
    slope: f64,
    /// How fast it moves as time passes, in price a year.
    speed: f64,
    /// The share of its ripples that is left at that one price.
    reach: f64,
}

impl Boundary {
    /// The one on this line that is nearest to `price`.
    pub(super) fn nearest(problem: &Problem, line: &Line, price: f64) -> Option<Self> {
        let (smooth, is_exercised) = (&line.smooth, |node: usize| line.is_exercised(problem, node));
        // Each cell that a boundary crosses, by its upper node.
        let crossed = || {
            (smooth.start + 1..smooth.end)
                .filter(|&upper| is_exercised(upper - 1) != is_exercised(upper))
        };
        let from_price = |upper: &usize| (line.middle(*upper) - price).abs();
        let upper = crossed().min_by(|a, b| from_price(a).total_cmp(&from_price(b)))?;
        let is_held_above = !is_exercised(upper);
        let held = if is_held_above {
            upper - 1..crossed().find(|&other| other > upper).map_or(smooth.end, |other| other + 1)
        } else {
            crossed().rfind(|&other| other < upper).map_or(smooth.start, |other| other - 1)
                ..upper + 1
        };
        // The value less what exercise pays is a parabola, with its vertex at the boundary.
        let cell = line.prices[upper] - line.prices[upper - 1];
        let slope = line.slope(upper) - problem.contract.option().sign();
        let nearby =
            (held.start + 1..held.end - 1).filter(|node| node.abs_diff(upper) <= NEARBY_CELLS);
        let least_jump = (slope.abs() / cell).max(f64::MIN_POSITIVE);
        let jump = nearby.clone().map(|node| line.gamma(node).abs()).fold(least_jump, f64::max);
        let level = (line.middle(upper) - slope / jump).max(0.5 * line.prices[upper - 1]);
        // Theta beside it is the jump, times the distance, times its speed.
        let speed_from = |node: usize| {
            let theta =
                line.time_slopes[node] + problem.model.model.short_rate() * line.values[node];
            theta.abs() / (jump * (line.prices[node] - level).abs().max(cell))
        };
        let speed = nearby.map(speed_from).fold(0.0, f64::max).min(f64::MAX.sqrt());
        Some(Self {
            level,
            held,
            distance: if is_held_above { price - level } else { level - price },
            margin: 0.5 * cell,
            cell,
            jump,
            middle: line.middle(upper),
            slope,
            speed,
            reach: reach(problem, (level / price).ln(), cell / speed),
        })
    }

    /// Widens the margin by what the size before says of the same boundary.
    pub(super) fn compare_with(&mut self, coarser: Option<&Self>) {
        let moved = coarser.map_or(self.cell, |coarser| (self.distance - coarser.distance).abs());
        let least = coarser.map_or(0.0, |coarser| EARLIER_MARGIN * coarser.margin);
        self.margin = (self.margin + MOVES_IN_MARGIN * moved).max(least);
    }

    /// Whether the price is on the side that is exercised, as far as these nodes tell.
    pub(super) fn is_passed(&self) -> bool {
        self.distance < 0.0
    }

    /// Whether the price may be on either side.
    pub(super) fn is_in_doubt(&self) -> bool {
        self.distance.abs() < self.margin
    }

    /// The share of its errors that shows at the price: none, if that is surely exercised.
    pub(super) fn influence(&self) -> f64 {
        if self.is_passed() && !self.is_in_doubt() { 0.0 } else { self.reach }
    }

    /// Bounds on what it leaves in the figures that are read from the nodes.
    pub(super) fn doubts(&self) -> Figures {
        let Self { distance, margin, cell, jump, .. } = *self;
        let (ripple, theta) =
            (self.influence() * jump * cell * cell / 8.0, self.doubt_in_slope(self.speed));
        if self.is_in_doubt() {
            let missed =
                if self.is_passed() { 0.5 * jump * (margin + distance).powi(2) } else { 0.0 };
            // The jump is itself only read from the nodes.
            return Figures {
                price: ripple + missed,
                delta: jump * margin,
                gamma: 1.1 * jump,
                theta,
            };
        }
        let across = distance.abs().max(cell);
        Figures { price: ripple, delta: ripple / across, gamma: ripple / (across * across), theta }
    }

    /// The same for the slope of the price in an input, if moving that by `width` takes it to `moved`.
    pub(super) fn doubt_in_move(&self, moved: &Self, width: f64) -> f64 {
        // Its `level` would not do: the jump is read too roughly to be differenced.
        let travel = moved.middle - self.middle - (moved.slope - self.slope) / self.jump;
        self.doubt_in_slope(travel / width)
    }

    /// Beside the boundary a slope is the jump, times the distance, times the boundary's own slope.
    fn doubt_in_slope(&self, speed: f64) -> f64 {
        let in_distance =
            if self.is_in_doubt() { self.margin } else { 0.5 * self.cell * self.influence() };
        self.jump * in_distance * speed.abs()
    }
}

/// The share of a ripple that is left at this distance in the log price: the chance that a path gets
/// there, less what averages out if the boundary takes only a short time to cross a cell.
fn reach(problem: &Problem, log_distance: f64, time_in_cell: f64) -> f64 {
    let (volatility, (lowest, highest)) = (problem.volatility(), problem.growth_range());
    let beyond_forwards = (log_distance - highest).max(lowest - log_distance).max(0.0);
    let chance = 2.0 * cdf(-beyond_forwards / (volatility * problem.expiry.sqrt()));
    chance * (-FADING * log_distance.abs() / (volatility * time_in_cell.sqrt())).exp()
}
