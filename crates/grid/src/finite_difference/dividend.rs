//! Across a cash dividend `D`, the value before is that after at the lower price: `V(max(S - D, 0))`.
//!
//! The value is taken as linear between nodes, and averaged over each node's cell. So a kink or a
//! jump that the shift moves between two nodes leaves an error that still falls evenly.

use std::ops::Range;

/// One line of values after the dividend, as a function of the price.
pub(super) struct After<'a> {
    pub(super) prices: &'a [f64],
    pub(super) values: &'a [f64],
    /// Whether the first node is a knock-out, with the value beyond it in the place before.
    pub(super) ends_at_barrier: bool,
}

impl After<'_> {
    /// Writes the values before a dividend of this `amount`, at these nodes.
    pub(super) fn shift_into(&self, amount: f64, nodes: Range<usize>, before: &mut [f64]) {
        for node in nodes {
            let half_cell = 0.25 * (self.prices[node + 1] - self.prices[node - 1]);
            let centre = self.prices[node] - amount;
            before[node] = self.mean(centre - half_cell, centre + half_cell);
        }
    }

    fn mean(&self, low: f64, high: f64) -> f64 {
        let nodes = &self.prices[1..self.prices.len() - 1];
        let inner = nodes[nodes.partition_point(|&node| node <= low)..].iter().copied();
        let corners = [0.0].into_iter().filter(|&zero| low < zero).chain(inner);
        let (mut from, mut sum) = (low, 0.0);
        for to in corners.take_while(|&corner| corner < high).chain([high]) {
            sum += (to - from) * self.at(0.5 * (from + to));
            from = to;
        }
        if high > low { sum / (high - low) } else { self.at(low) }
    }

    /// Beyond the nodes the value goes on in a straight line, down to a price of 0.
    fn at(&self, price: f64) -> f64 {
        let Self { prices, values, ends_at_barrier } = *self;
        if ends_at_barrier && price <= prices[1] {
            return values[0];
        }
        let upper = prices.partition_point(|&node| node < price).clamp(2, prices.len() - 2);
        let share = (price.max(0.0) - prices[upper - 1]) / (prices[upper] - prices[upper - 1]);
        values[upper - 1] + share * (values[upper] - values[upper - 1])
    }
}
