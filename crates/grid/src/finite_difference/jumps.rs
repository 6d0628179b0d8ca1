//! The jump term of the pricing equation: `intensity × (E[V(S × jump)] - V(S))`.
//!
//! The value is taken as linear between nodes, which makes it a sum of puts struck at them. So each
//! node's weight is a second difference of Black's formula.

use std::ops::Range;

use meanpath_contract::Jumps;
use meanpath_math::{LANES, Lanes, normal};

/// What the value does beyond the first or last node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tail {
    /// It stays at the node's.
    Flat,
    /// It is the one kept in the place beyond the node.
    Beyond,
    /// It is proportional to the price.
    Proportional,
}

pub(super) struct JumpTerm {
    /// For each place that a jump may land on, its weight for each place that it starts from.
    columns: Vec<Vec<f64>>,
}

impl JumpTerm {
    pub(super) fn new(jumps: &Jumps, prices: &[f64], tails: [Tail; 2]) -> Self {
        let (width, last) = (prices.len(), prices.len() - 2);
        let mut logs = vec![Lanes::ZERO; width.div_ceil(LANES)];
        (0..width).for_each(|i| logs[i / LANES][i % LANES] = prices[i].ln());
        let (std_dev, mean_factor) = (jumps.std_dev.max(1e-9), 1.0 + jumps.mean_return());
        // From each node: the chance of landing below `level`, and the mean price there times that chance.
        let below = |level: f64| -> Vec<(f64, f64)> {
            let centre = level.ln() - jumps.mean;
            let [chances, shares] = [0.0, std_dev].map(|shift| {
                let mut scores: Vec<Lanes> = logs
                    .iter()
                    .map(|row| Lanes::from_fn(|lane| (centre - row[lane]) / std_dev - shift))
                    .collect();
                normal::cdf_in_place(&mut scores);
                scores
            });
            let at = |rows: &[Lanes], i: usize| rows[i / LANES][i % LANES];
            (0..width)
                .map(|i| (at(&chances, i), prices[i] * mean_factor * at(&shares, i)))
                .collect()
        };
        let mut columns = vec![vec![0.0; width]; width];
        let mut add_tail = |tail: Tail,
                            (node, beyond): (usize, usize),
                            from: usize,
                            (chance, mean): (f64, f64)| match tail {
            Tail::Flat => columns[node][from] += chance,
            Tail::Beyond => columns[beyond][from] += chance,
            Tail::Proportional => columns[node][from] += mean / prices[node],
        };
        let mut lower = below(prices[1]);
        for (from, (&under, all_but_over)) in lower.iter().zip(below(prices[last])).enumerate() {
            add_tail(tails[0], (1, 0), from, under);
            let over =
                (1.0 - all_but_over.0, (prices[from] * mean_factor - all_but_over.1).max(0.0));
            add_tail(tails[1], (last, last + 1), from, over);
        }
        for node in 1..last {
            let (upper, cell) = (below(prices[node + 1]), prices[node + 1] - prices[node]);
            for from in 0..width {
                let (chance, mean) = (upper[from].0 - lower[from].0, upper[from].1 - lower[from].1);
                let upper_weight = ((mean - prices[node] * chance) / cell).min(chance).max(0.0);
                columns[node][from] += chance - upper_weight;
                columns[node + 1][from] += upper_weight;
            }
            lower = upper;
        }
        for (node, column) in columns.iter_mut().enumerate() {
            column[node] -= 1.0;
            // Weights this small would only cost time as their products go subnormal.
            column.iter_mut().for_each(|weight| {
                *weight = if weight.abs() < 1e-100 { 0.0 } else { *weight * jumps.intensity }
            });
        }
        Self { columns }
    }

    /// Adds `scale` × the term of one line of `values` to `sums`, at the nodes `free`.
    #[inline(always)]
    pub(super) fn add(&self, values: &[f64], scale: f64, free: Range<usize>, sums: &mut [f64]) {
        let sums = &mut sums[free.clone()];
        let (fours, rest) = self.columns.as_chunks::<4>();
        // Four columns at a time save three loads and stores of the sums.
        for (columns, values) in fours.iter().zip(values.as_chunks::<4>().0) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| &columns[k][free.start..][..sums.len()]);
            let [wa, wb, wc, wd] = values.map(|value| value * scale);
            for i in 0..sums.len() {
                sums[i] += (a[i] * wa + b[i] * wb) + (c[i] * wc + d[i] * wd);
            }
        }
        for (column, value) in rest.iter().zip(&values[4 * fours.len()..]) {
            for (sum, weight) in sums.iter_mut().zip(&column[free.start..]) {
                *sum += weight * (value * scale);
            }
        }
    }
}
