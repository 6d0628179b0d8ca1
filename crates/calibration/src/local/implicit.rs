//! Time steps of the forward equation on one set of nodes, and their transposes.
//!
//! With `B` one implicit step of `WEIGHT × length`, a whole step is `B (α B + 1 - α)`. It is of second order,
//! and damps the payoff's kink at once (it is L-stable). The outermost calls have no time value, and stay.

use std::f64::consts::FRAC_1_SQRT_2;

use meanpath_math::vectorized;

const WEIGHT: f64 = 1.0 - FRAC_1_SQRT_2;
const ALPHA: f64 = (1.0 - WEIGHT) / WEIGHT;

/// Steps of one length under one volatility to a lane. They hold Thomas's elimination: first
/// `y = pivot × right side + behind × the y before`, and then `x = y + ahead × the x after`.
pub(super) struct ImplicitSteps<const LANES: usize> {
    behind: Vec<[f64; LANES]>,
    pivots: Vec<[f64; LANES]>,
    ahead: Vec<[f64; LANES]>,
}

impl<const LANES: usize> ImplicitSteps<LANES> {
    /// `count` steps that take `length` in all. `variance_at` gives the variance rate at a node.
    pub(super) fn new(
        levels: &[f64],
        variance_at: impl Fn(usize) -> [f64; LANES],
        length: f64,
        count: usize,
    ) -> Self {
        let (last, implicit) = (levels.len() - 1, WEIGHT * length / count as f64);
        let [mut behind, mut pivots, mut ahead] = [(); 3].map(|()| vec![[0.0; LANES]; last]);
        vectorized!(_ => for node in 1..last {
            let (below, above) = (1.0 - levels[node - 1] / levels[node], levels[node + 1] / levels[node] - 1.0);
            let [lower, upper] = [below, above].map(|cell| implicit / (cell * (below + above)));
            let (variance, earlier) = (variance_at(node), ahead[node - 1]);
            for k in 0..LANES {
                let pivot = 1.0 / (1.0 + variance[k] * (lower + upper - lower * earlier[k]));
                (behind[node][k], pivots[node][k], ahead[node][k]) = (variance[k] * lower * pivot, pivot, variance[k] * upper * pivot);
            }
        });
        Self { behind, pivots, ahead }
    }

    /// Takes the calls this many steps on.
    pub(super) fn advance(&self, calls: &mut [[f64; LANES]], count: usize) {
        let mut stage = calls.to_vec();
        vectorized!(_ => for _ in 0..count {
            stage.copy_from_slice(calls);
            self.solve(&mut stage);
            blend(calls, &stage);
            self.solve(calls);
        });
    }

    /// From the derivatives of some figure in the calls after this many steps, to those in the calls before them.
    pub(super) fn retreat(&self, adjoints: &mut [[f64; LANES]], count: usize) {
        let mut stage = adjoints.to_vec();
        vectorized!(_ => for _ in 0..count {
            self.solve_transposed(adjoints);
            stage.copy_from_slice(adjoints);
            self.solve_transposed(&mut stage);
            blend(adjoints, &stage);
        });
    }

    #[inline(always)]
    fn solve(&self, values: &mut [[f64; LANES]]) {
        let last = values.len() - 1;
        let mut carried = values[0];
        let factors = self.behind[1..].iter().zip(&self.pivots[1..]);
        for (value, (behind, pivot)) in values[1..last].iter_mut().zip(factors) {
            for k in 0..LANES {
                carried[k] = pivot[k] * value[k] + behind[k] * carried[k];
            }
            *value = carried;
        }
        carried = values[last];
        for (value, ahead) in values[1..last].iter_mut().zip(&self.ahead[1..]).rev() {
            for k in 0..LANES {
                carried[k] = value[k] + ahead[k] * carried[k];
            }
            *value = carried;
        }
    }

    #[inline(always)]
    fn solve_transposed(&self, values: &mut [[f64; LANES]]) {
        let (last, mut carried) = (values.len() - 1, [0.0; LANES]);
        for (value, ahead) in values[1..].iter_mut().zip(&self.ahead) {
            for k in 0..LANES {
                carried[k] = value[k] + ahead[k] * carried[k];
            }
            *value = carried;
        }
        carried = [0.0; LANES];
        let factors = self.behind[1..].iter().zip(&self.pivots[1..]);
        for (value, (behind, pivot)) in values[1..last].iter_mut().zip(factors).rev() {
            for k in 0..LANES {
                let own = value[k] + carried[k];
                (value[k], carried[k]) = (pivot[k] * own, behind[k] * own);
            }
        }
        for k in 0..LANES {
            values[0][k] += carried[k];
        }
    }
}

impl ImplicitSteps<1> {
    /// Does what [`retreat`](Self::retreat) does for the steps that began at `start`. It also adds the
    /// derivative in the log of each node's variance rate to `of_variances`.
    pub(super) fn retreat_with_variances(
        &self,
        start: &[[f64; 1]],
        adjoints: &mut [[f64; 1]],
        count: usize,
        of_variances: &mut [f64],
    ) {
        // What a solve adds to a call is in proportion to the variance at its node.
        let solve_noting = |values: &mut Vec<[f64; 1]>| -> Vec<f64> {
            let before = values.clone();
            self.solve(values);
            values.iter().zip(before).map(|([after], [before])| after - before).collect()
        };
        let mut calls = start.to_vec();
        let step = |_| {
            let mut stage = calls.clone();
            let first = solve_noting(&mut stage);
            blend(&mut calls, &stage);
            [first, solve_noting(&mut calls)]
        };
        let gains: Vec<[Vec<f64>; 2]> = (0..count).map(step).collect();
        for [first, second] in gains.iter().rev() {
            self.solve_transposed(adjoints);
            let mut stage = adjoints.to_vec();
            self.solve_transposed(&mut stage);
            for (node, sum) in of_variances.iter_mut().enumerate() {
                *sum += adjoints[node][0] * second[node] + ALPHA * stage[node][0] * first[node];
            }
            blend(adjoints, &stage);
        }
    }
}

/// The values become `α × stage + (1 - α) × values`.
#[inline(always)]
fn blend<const LANES: usize>(values: &mut [[f64; LANES]], stage: &[[f64; LANES]]) {
    for (value, stage) in values.as_flattened_mut().iter_mut().zip(stage.as_flattened()) {
        *value += ALPHA * (stage - *value);
    }
}
