//! Across a cash dividend `D`, the value before is that after at the lower price: `V(max(S - D, 0))`.
//!
//! The value is taken as linear between nodes, and averaged over each node's cell. So a kink or a
//! jump that the shift moves between two nodes leaves an error that still falls evenly.

use std::ops::Range;

use super::payoff::{positive_part, positive_part_slopes};
use crate::problem::Problem;

/// One line of values after the dividend, as a function of the price.
pub(super) struct After<'a> {
    pub(super) prices: &'a [f64],
    pub(super) values: &'a [f64],
    /// Whether the first node is a knock-out, with the value beyond it in the place before.
    pub(super) ends_at_barrier: bool,
}

/// What exercise just before the dividend pays: `slope × (price - strike)`.
#[derive(Clone, Copy)]
pub(super) struct Cash {
    strike: f64,
    slope: f64,
}

/// What an American pays just before a dividend at `time`.
pub(super) fn exercise_before(problem: &Problem, time: f64) -> Option<Cash> {
    let slope = problem.contract.option().sign() * problem.model.discount(time);
    problem.is_american().then_some(Cash { strike: problem.strike, slope })
}

/// A part of a node's cell, in the price after the drop, on which the value is a straight line.
struct Piece {
    middle: f64,
    /// A quarter of its width.
    quarter: f64,
    /// Its share of the cell.
    share: f64,
}

impl After<'_> {
    /// Writes the values before a dividend of this `amount`, at these nodes.
    pub(super) fn shift_into(
        &self,
        amount: f64,
        exercise: Option<Cash>,
        nodes: Range<usize>,
        before: &mut [f64],
    ) {
        for node in nodes {
            // Exercise is decided within the mean, since a barrier may make the value jump inside the cell.
            let over_piece = |piece: Piece| {
                let gain = exercise.map(|cash| self.gain(cash, amount, &piece));
                piece.share
                    * (self.at(piece.middle)
                        + gain.map_or(0.0, |[gain, change]| positive_part(gain, change)))
            };
            before[node] = self.pieces(node, amount).map(over_piece).sum();
        }
    }

    /// The transpose of [`shift_into`](Self::shift_into): from the derivatives of some figure in the values
    /// `before`, adds those in the values `after`.
    pub(super) fn shift_back(
        &self,
        amount: f64,
        exercise: Option<Cash>,
        nodes: Range<usize>,
        before: &[f64],
        after: &mut [f64],
    ) {
        for node in nodes {
            for piece in self.pieces(node, amount) {
                let gain = exercise.map(|cash| self.gain(cash, amount, &piece));
                let [by_gain, by_change] =
                    gain.map_or([0.0; 2], |[gain, change]| positive_part_slopes(gain, change));
                for (side, weight) in
                    [(0.0, 1.0 - by_gain), (1.0, -2.0 * by_change), (-1.0, 2.0 * by_change)]
                {
                    let (lower, share) = self.place(piece.middle + side * piece.quarter);
                    after[lower] += before[node] * piece.share * weight * (1.0 - share);
                    after[lower + 1] += before[node] * piece.share * weight * share;
                }
            }
        }
    }

    /// The pieces of a node's cell, once its price has dropped by `amount`.
    fn pieces(&self, node: usize, amount: f64) -> impl Iterator<Item = Piece> {
        let half_cell = 0.25 * (self.prices[node + 1] - self.prices[node - 1]);
        let centre = self.prices[node] - amount;
        let (low, high) = (centre - half_cell, centre + half_cell);
        let nodes = &self.prices[1..self.prices.len() - 1];
        let inner = nodes[nodes.partition_point(|&node| node <= low)..].iter().copied();
        let corners = [0.0].into_iter().filter(move |&zero| low < zero).chain(inner);
        let mut start = low;
        corners.take_while(move |&corner| corner < high).chain([high]).map(move |end| {
            let width = end - std::mem::replace(&mut start, end);
            let share = if high > low { width / (high - low) } else { 1.0 };
            Piece { middle: end - 0.5 * width, quarter: 0.25 * width, share }
        })
    }

    /// What exercise before a dividend of this `amount` gains in the middle of a piece, and how that changes across it.
    fn gain(&self, Cash { strike, slope }: Cash, amount: f64, piece: &Piece) -> [f64; 2] {
        let at = |price: f64| slope * (price + amount - strike) - self.at(price);
        [
            at(piece.middle),
            2.0 * (at(piece.middle + piece.quarter) - at(piece.middle - piece.quarter)),
        ]
    }

    fn at(&self, price: f64) -> f64 {
        let (lower, share) = self.place(price);
        self.values[lower] + share * (self.values[lower + 1] - self.values[lower])
    }

    /// The place below a price, and how far that price is on the way to the next. Beyond the nodes the value goes
    /// on in a straight line, down to a price of 0.
    fn place(&self, price: f64) -> (usize, f64) {
        let prices = self.prices;
        if self.ends_at_barrier && price <= prices[1] {
            return (0, 0.0);
        }
        let upper = prices.partition_point(|&node| node < price).clamp(2, prices.len() - 2);
        (upper - 1, (price.max(0.0) - prices[upper - 1]) / (prices[upper] - prices[upper - 1]))
    }
}
