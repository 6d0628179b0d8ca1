//! Expectations of a lognormal price by Gauss–Legendre quadrature. They share no numerics with a simulation.

use std::num::NonZeroUsize;
use std::sync::LazyLock;

use gauss_quad::GaussLegendre;
use meanpath_math::normal;

/// The normal is integrated this far on each side, in pieces of at most this width.
const REACH: f64 = 8.0;
const WIDEST_PIECE: f64 = 2.0;
const NODES_TO_A_PIECE: NonZeroUsize = NonZeroUsize::new(10).unwrap();
/// A table has this many nodes to a standard deviation of one step.
const NODES_TO_A_DEVIATION: f64 = 8.0;

static RULE: LazyLock<Vec<(f64, f64)>> =
    LazyLock::new(|| GaussLegendre::new(NODES_TO_A_PIECE).as_node_weight_pairs().to_vec());

#[derive(Clone, Copy)]
pub struct Lognormal {
    pub spot: f64,
    pub rate: f64,
    pub dividend: f64,
    pub volatility: f64,
}

impl Lognormal {
    pub fn discount(&self, years: f64) -> f64 {
        (-self.rate * years).exp()
    }

    /// The mean and the variance of a log return.
    pub fn moments(&self, years: f64) -> (f64, f64) {
        let variance = self.volatility.powi(2) * years;
        ((self.rate - self.dividend) * years - 0.5 * variance, variance)
    }

    /// The discounted mean of a function of the price some years on, which is smooth between these prices.
    pub fn value(
        &self,
        price: f64,
        years: f64,
        breaks: &[f64],
        payoff: impl Fn(f64) -> f64,
    ) -> f64 {
        let (mean, variance) = self.moments(years);
        let normal_at =
            |&level: &f64| (((level / price).ln() - mean) / variance.sqrt()).clamp(-REACH, REACH);
        let even = (0..=(2.0 * REACH / WIDEST_PIECE) as u32)
            .map(|piece| f64::from(piece) * WIDEST_PIECE - REACH);
        let mut ends: Vec<f64> =
            breaks.iter().filter(|&&level| level > 0.0).map(normal_at).chain(even).collect();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let of_piece = |ends: &[f64]| {
            let (middle, half) = (0.5 * (ends[0] + ends[1]), 0.5 * (ends[1] - ends[0]));
            let term = |&(node, weight): &(f64, f64)| {
                let z = middle + half * node;
                weight * normal::pdf(z) * payoff(price * (mean + variance.sqrt() * z).exp())
            };
            half * RULE.iter().map(term).sum::<f64>()
        };
        self.discount(years) * ends.windows(2).map(of_piece).sum::<f64>()
    }

    /// A function of the price that bends no faster than a `step` smooths it, wherever the price gets to in `years`.
    pub fn table(&self, step: f64, years: f64, function: impl Fn(f64) -> f64) -> Table {
        let spacing = self.moments(step).1.sqrt() / NODES_TO_A_DEVIATION;
        let (mean, variance) = self.moments(years);
        let reach = 6.0 * variance.sqrt() + mean.abs() + variance + 0.2;
        // The nodes do not move with the spot, so that its differences are smooth.
        Table::new(100f64.ln() - reach, spacing, (2.0 * reach / spacing) as usize, |log| {
            function(log.exp())
        })
    }
}

/// A function on an even grid, which is flat beyond it.
pub struct Table {
    first: f64,
    spacing: f64,
    values: Vec<f64>,
}

impl Table {
    pub fn new(first: f64, spacing: f64, count: usize, function: impl Fn(f64) -> f64) -> Self {
        Self {
            first,
            spacing,
            values: (0..count).map(|node| function(first + spacing * node as f64)).collect(),
        }
    }

    pub fn at(&self, place: f64) -> f64 {
        cubic((place - self.first) / self.spacing, self.values.len(), |node| self.values[node])
    }

    /// For a table of the log price.
    pub fn at_price(&self, price: f64) -> f64 {
        self.at(price.ln())
    }
}

/// Lagrange's cubic through the four nearest of some values, at a place that counts them from 0.
pub fn cubic(place: f64, count: usize, value: impl Fn(usize) -> f64) -> f64 {
    let place = place.clamp(0.0, (count - 1) as f64);
    let first = (place as usize).clamp(1, count - 3) - 1;
    let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|node| place - first as f64 - node);
    let weights = [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0];
    weights.iter().zip(first..).map(|(weight, node)| weight * value(node)).sum()
}
