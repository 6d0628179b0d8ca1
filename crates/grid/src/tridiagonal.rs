//! The pricing operator on a mesh of prices, and implicit steps with it.

use std::ops::Range;

/// The rates at which each node's value moves toward its lower and its upper neighbour's.
pub(crate) struct Operator<'a> {
    prices: &'a [f64],
    rates: Vec<(f64, f64)>,
    /// The off-diagonal that is left after elimination.
    eliminated: Vec<f64>,
    other_way: Vec<f64>,
}

impl<'a> Operator<'a> {
    pub(crate) fn new(prices: &'a [f64]) -> Self {
        let (rates, eliminated) = (vec![(0.0, 0.0); prices.len()], vec![0.0; prices.len()]);
        Self { prices, rates, eliminated, other_way: Vec::new() }
    }

    /// Sets the operator to `½ variance S² ∂² + growth S ∂`, by differences in the price itself so
    /// that forwards are exact. At the edges the value is linear, and only flows inward.
    pub(crate) fn set(&mut self, variance: f64, growth: f64) {
        let (prices, last) = (self.prices, self.prices.len() - 1);
        for (rates, near) in self.rates[1..].iter_mut().zip(prices.windows(3)) {
            let (below, above) = (1.0 - near[0] / near[1], near[2] / near[1] - 1.0);
            // Where drift outruns diffusion, extra diffusion keeps both rates positive.
            let variance = variance.max(growth * above).max(-growth * below);
            let scale = 1.0 / (below * above * (below + above));
            *rates = (
                (variance - growth * above) * above * scale,
                (variance + growth * below) * below * scale,
            );
        }
        self.rates[0] = (0.0, growth.max(0.0) / (prices[1] / prices[0] - 1.0));
        self.rates[last] = ((-growth).max(0.0) / (1.0 - prices[last - 1] / prices[last]), 0.0);
    }

    /// Solves `(1 - length × operator) new = values` in place on the nodes `free`. The nodes just
    /// outside them keep their values, as boundary conditions.
    ///
    /// With a floor, it solves the complementarity problem. Brennan and Schwartz's (1977) sweep is exact
    /// from the exercised nodes on, and too low before them; so the larger of both directions is
    /// exact also where negative rates give two boundaries.
    pub(crate) fn implicit_step(
        &mut self,
        length: f64,
        values: &mut [f64],
        free: Range<usize>,
        floor: Option<&[f64]>,
    ) {
        let Some(floor) = floor else {
            return self.sweep::<false>(length, values, free, |_, value| value);
        };
        let mut other = std::mem::take(&mut self.other_way);
        other.clear();
        other.extend_from_slice(values);
        self.sweep::<true>(length, &mut other, free.clone(), |i, value| value.max(floor[i]));
        self.sweep::<false>(length, values, free, |i, value| value.max(floor[i]));
        values.iter_mut().zip(&other).for_each(|(value, other)| *value = value.max(*other));
        self.other_way = other;
    }

    /// Eliminates from the lowest node up, or the reverse, and `settle`s each value on the way back.
    fn sweep<const REVERSED: bool>(
        &mut self,
        length: f64,
        values: &mut [f64],
        free: Range<usize>,
        settle: impl Fn(usize, f64) -> f64,
    ) {
        let oriented = |(low, high)| if REVERSED { (high, low) } else { (low, high) };
        let nodes = free.clone().map(|i| if REVERSED { free.start + free.end - 1 - i } else { i });
        let edge = |i: usize| values.get(i).copied().unwrap_or(0.0);
        let (first, mut next) = oriented((edge(free.start.wrapping_sub(1)), edge(free.end)));
        let mut known = (0.0, first);
        for i in nodes.clone() {
            let (behind, ahead) = oriented((length * self.rates[i].0, length * self.rates[i].1));
            let pivot = 1.0 / (1.0 + behind + ahead - behind * known.0);
            known = (ahead * pivot, (values[i] + behind * known.1) * pivot);
            (self.eliminated[i], values[i]) = known;
        }
        for i in nodes.rev() {
            next = settle(i, values[i] + self.eliminated[i] * next);
            values[i] = next;
        }
    }
}
