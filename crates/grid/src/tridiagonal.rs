//! The pricing operator on a mesh of prices, and implicit steps with it.

/// The rates at which each node's value moves toward its lower and its upper neighbour's.
pub(crate) struct Operator<'a> {
    prices: &'a [f64],
    rates: Vec<(f64, f64)>,
    /// The upper diagonal after elimination.
    eliminated: Vec<f64>,
}

impl<'a> Operator<'a> {
    pub(crate) fn new(prices: &'a [f64]) -> Self {
        Self { prices, rates: vec![(0.0, 0.0); prices.len()], eliminated: vec![0.0; prices.len()] }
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
    pub(crate) fn implicit_step(
        &mut self,
        length: f64,
        values: &mut [f64],
        free: std::ops::Range<usize>,
    ) {
        let mut known = (0.0, free.start.checked_sub(1).map_or(0.0, |edge| values[edge]));
        for i in free.clone() {
            let (down, up) = (length * self.rates[i].0, length * self.rates[i].1);
            let pivot = 1.0 / (1.0 + down + up - down * known.0);
            known = (up * pivot, (values[i] + down * known.1) * pivot);
            (self.eliminated[i], values[i]) = known;
        }
        let mut above = values.get(free.end).copied().unwrap_or(0.0);
        for i in free.rev() {
            values[i] += self.eliminated[i] * above;
            above = values[i];
        }
    }
}
