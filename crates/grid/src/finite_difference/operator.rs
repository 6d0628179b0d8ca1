//! The right-hand side of the pricing equation, by central differences:
//!
//! `½ v S² V_SS + μ S V_S  +  ½ ξ² v V_vv + κ (θ - v) V_v  +  ρ ξ v S V_Sv + jumps`
//!
//! The first two groups are each along one axis, and are stepped implicitly; the last explicitly.
//! Differences are in the price itself, so that forwards are exact.

use std::ops::Range;

use meanpath_contract::Heston;
use meanpath_math::vectorized;

use super::field::Field;
use super::jumps::JumpTerm;
use super::layout::Edge;

/// The weights of a node's lower neighbour, of itself and of its upper neighbour.
pub(super) type Weights = [f64; 3];

/// The first and the second derivative between cells of these widths.
fn derivatives(below: f64, above: f64) -> [Weights; 2] {
    let (lower, upper) = (1.0 / (below * (below + above)), 1.0 / (above * (below + above)));
    [(-above * lower, below * upper), (2.0 * lower, 2.0 * upper)]
        .map(|(lower, upper)| [lower, -lower - upper, upper])
}

/// Weights for each price, stored so that a loop over prices is vectorized.
#[derive(Clone)]
pub(super) struct Stencil([Vec<f64>; 3]);

impl Stencil {
    fn zeros(width: usize) -> Self {
        Self([(); 3].map(|()| vec![0.0; width]))
    }

    fn set(&mut self, node: usize, weights: Weights) {
        self.0.iter_mut().zip(weights).for_each(|(all, weight)| all[node] = weight);
    }

    #[inline(always)]
    pub(super) fn on(&self, nodes: &Range<usize>) -> [&[f64]; 3] {
        let [lower, centre, upper] = &self.0;
        [&lower[nodes.clone()], &centre[nodes.clone()], &upper[nodes.clone()]]
    }
}

/// The terms of one line of a random variance.
pub(super) struct VarianceTerms {
    /// Its own drift and diffusion.
    pub(super) own: Weights,
    /// `ρ ξ v ∂/∂v`.
    mixed: Weights,
}

pub(super) struct Operator<'a> {
    prices: &'a [f64],
    edges: [Edge; 2],
    /// `S ∂/∂S` and `½ S² ∂²/∂S²`.
    slope: Stencil,
    curvature: Stencil,
    /// Those two, times this step's drift and variance rate.
    pub(super) drift: Stencil,
    pub(super) diffusion: Stencil,
    /// What `diffusion` is multiplied by on each line.
    pub(super) variances: &'a [f64],
    /// Empty with one factor.
    pub(super) across: Vec<VarianceTerms>,
    jumps: Option<&'a JumpTerm>,
}

impl<'a> Operator<'a> {
    pub(super) fn new(
        prices: &'a [f64],
        edges: [Edge; 2],
        variances: &'a [f64],
        heston: Option<&Heston>,
        jumps: Option<&'a JumpTerm>,
    ) -> Self {
        let (zeros, last) = (Stencil::zeros(prices.len()), prices.len() - 2);
        let (mut slope, mut curvature) = (zeros.clone(), zeros.clone());
        let cells = |node: usize| {
            (1.0 - prices[node - 1] / prices[node], prices[node + 1] / prices[node] - 1.0)
        };
        for node in 2..last {
            let [first, second] = derivatives(cells(node).0, cells(node).1);
            slope.set(node, first);
            curvature.set(node, second.map(|weight| 0.5 * weight));
        }
        // At an extremum `S V_S = V`, and Taylor's series from the inner neighbour gives the curvature.
        if edges[0] == Edge::Extremum {
            let cell = cells(1).1;
            slope.set(1, [0.0, 1.0, 0.0]);
            curvature.set(1, [0.0, -1.0 - cell, 1.0].map(|weight| weight / (cell * cell)));
        }
        if edges[1] == Edge::Extremum {
            let cell = cells(last).0;
            slope.set(last, [0.0, 1.0, 0.0]);
            curvature.set(last, [1.0, cell - 1.0, 0.0].map(|weight| weight / (cell * cell)));
        }
        let across = heston.map_or(Vec::new(), |heston| variance_terms(heston, variances));
        Self {
            prices,
            edges,
            slope,
            curvature,
            drift: zeros.clone(),
            diffusion: zeros,
            variances,
            across,
            jumps,
        }
    }

    /// Sets the drift a year, and the variance rate at each node.
    pub(super) fn set(&mut self, drift: f64, variance: impl Fn(usize) -> f64) {
        for node in 1..self.prices.len() - 1 {
            let variance = variance(node);
            for k in 0..3 {
                self.drift.0[k][node] = drift * self.slope.0[k][node];
                self.diffusion.0[k][node] = variance * self.curvature.0[k][node];
            }
        }
        // At a far edge the value is linear, and only what drifts inward is known.
        let (prices, last) = (self.prices, self.prices.len() - 2);
        if self.edges[0] == Edge::Far {
            let rate = drift.max(0.0) / (prices[2] / prices[1] - 1.0);
            self.drift.set(1, [0.0, -rate, rate]);
        }
        if self.edges[1] == Edge::Far {
            let rate = (-drift).max(0.0) / (1.0 - prices[last - 1] / prices[last]);
            self.drift.set(last, [rate, -rate, 0.0]);
        }
    }

    /// Adds to `sums`, at the nodes `free`, the implicit and the explicit terms of `values`, each
    /// times its weight. `slopes` is scratch space.
    pub(super) fn add(
        &self,
        values: &Field,
        (implicit, explicit): (f64, f64),
        free: &Range<usize>,
        slopes: &mut Field,
        sums: &mut Field,
    ) {
        self.add_along_prices(values, implicit, free, sums);
        vectorized!(_ => {
            if !self.across.is_empty() {
                self.add_across(values, (implicit, explicit), free, slopes, sums);
            }
            if let Some(jumps) = self.jumps {
                for line in 0..self.variances.len() {
                    jumps.add(values.line(line), explicit, free.clone(), sums.line_mut(line));
                }
            }
        });
    }

    /// The same for the drift and the diffusion of the price alone.
    pub(super) fn add_along_prices(
        &self,
        values: &Field,
        weight: f64,
        free: &Range<usize>,
        sums: &mut Field,
    ) {
        let count = free.len();
        let [drift_lower, drift_centre, drift_upper] = self.drift.on(free);
        let [lower, centre, upper] = self.diffusion.on(free);
        vectorized!(_ => for (line, &variance) in self.variances.iter().enumerate() {
            let [before, own, after] = neighbours(values.line(line), free);
            let sums = &mut sums.line_mut(line)[free.clone()];
            for i in 0..count {
                let diffused = lower[i] * before[i] + centre[i] * own[i] + upper[i] * after[i];
                let drifted = drift_lower[i] * before[i] + drift_centre[i] * own[i] + drift_upper[i] * after[i];
                sums[i] += weight * (variance * diffused + drifted);
            }
        });
    }

    #[inline(always)]
    fn add_across(
        &self,
        values: &Field,
        (implicit, explicit): (f64, f64),
        free: &Range<usize>,
        slopes: &mut Field,
        sums: &mut Field,
    ) {
        let ([lower, centre, upper], last) = (self.slope.on(free), self.across.len() - 1);
        for line in 0..=last {
            let [before, own, after] = neighbours(values.line(line), free);
            let slopes = &mut slopes.line_mut(line)[free.clone()];
            for i in 0..slopes.len() {
                slopes[i] = lower[i] * before[i] + centre[i] * own[i] + upper[i] * after[i];
            }
        }
        for (line, terms) in self.across.iter().enumerate() {
            let sums = &mut sums.line_mut(line)[free.clone()];
            let near = [line.saturating_sub(1), line, last.min(line + 1)];
            let [v0, v1, v2] = near.map(|line| &values.line(line)[free.start..][..sums.len()]);
            let [s0, s1, s2] = near.map(|line| &slopes.line(line)[free.start..][..sums.len()]);
            let ([a, b, c], [d, e, f]) =
                (terms.own.map(|w| w * implicit), terms.mixed.map(|w| w * explicit));
            for i in 0..sums.len() {
                sums[i] +=
                    (a * v0[i] + b * v1[i] + c * v2[i]) + (d * s0[i] + e * s1[i] + f * s2[i]);
            }
        }
    }
}

/// What an adjoint needs of an operator with one factor and no jumps.
impl Operator<'_> {
    /// A node's weight on its lower neighbour for a `diagonal` of 0, on itself for 1, and on its upper neighbour for 2.
    fn entry(&self, diagonal: usize, node: usize) -> f64 {
        self.drift.0[diagonal][node] + self.diffusion.0[diagonal][node]
    }

    /// `weight` times the diffusion of these values, at each place.
    pub(super) fn diffused(&self, weight: f64, value_at: impl Fn(usize) -> f64) -> Vec<f64> {
        let [lower, centre, upper] = &self.diffusion.0;
        let inner = (1..self.prices.len() - 1).map(|node| {
            weight
                * (lower[node] * value_at(node - 1)
                    + centre[node] * value_at(node)
                    + upper[node] * value_at(node + 1))
        });
        [0.0].into_iter().chain(inner).chain([0.0]).collect()
    }

    /// `weight × Fᵀ values`.
    pub(super) fn apply_transposed(&self, weight: f64, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; values.len()];
        for node in 1..values.len() - 1 {
            for diagonal in 0..3 {
                sums[node + diagonal - 1] += weight * self.entry(diagonal, node) * values[node];
            }
        }
        sums
    }

    /// Solves `(1 - weight × Fᵀ) x = right side` on the nodes that are held. At the others `x` is 0.
    pub(super) fn solve_transposed(
        &self,
        weight: f64,
        is_held: &[bool],
        right_side: &[f64],
    ) -> Vec<f64> {
        let (mut solution, mut ahead) = (vec![0.0; is_held.len()], vec![0.0; is_held.len()]);
        for node in (1..is_held.len() - 1).filter(|&node| is_held[node]) {
            let behind = weight * self.entry(2, node - 1);
            let pivot = 1.0 / (1.0 - weight * self.entry(1, node) - behind * ahead[node - 1]);
            ahead[node] = weight * self.entry(0, node + 1) * pivot;
            solution[node] = (right_side[node] + behind * solution[node - 1]) * pivot;
        }
        for node in (1..is_held.len() - 1).rev() {
            solution[node] += ahead[node] * solution[node + 1];
        }
        solution
    }
}

/// The values at each node's lower neighbour, at itself and at its upper neighbour.
#[inline(always)]
fn neighbours<'a>(line: &'a [f64], nodes: &Range<usize>) -> [&'a [f64]; 3] {
    let count = nodes.len();
    [
        &line[nodes.start - 1..][..count],
        &line[nodes.start..][..count],
        &line[nodes.start + 1..][..count],
    ]
}

/// At both ends the variance only drifts, and inward, so neither needs a boundary condition.
fn variance_terms(heston: &Heston, variances: &[f64]) -> Vec<VarianceTerms> {
    let terms = |(line, &variance): (usize, &f64)| {
        let drift = heston.kappa * (heston.theta - variance);
        let below = line.checked_sub(1).map(|lower| variance - variances[lower]);
        let (own, mixed) = match (below, variances.get(line + 1).map(|upper| upper - variance)) {
            (Some(below), Some(above)) => {
                let [first, second] = derivatives(below, above);
                let diffusion = 0.5 * heston.vol_of_vol * heston.vol_of_vol * variance;
                let own = [0, 1, 2].map(|k| drift * first[k] + diffusion * second[k]);
                (own, first.map(|weight| weight * heston.rho * heston.vol_of_vol * variance))
            }
            (None, Some(above)) => ([0.0, -drift / above, drift / above], [0.0; 3]),
            (Some(below), None) => ([-drift / below, drift / below, 0.0], [0.0; 3]),
            (None, None) => ([0.0; 3], [0.0; 3]),
        };
        VarianceTerms { own, mixed }
    };
    variances.iter().enumerate().map(terms).collect()
}
