//! What is left to sample of a [conditioned](super::conditional) Asian: `g` at the path's own root,
//! less `g` at the threshold. The root is nearly always close, which makes both parts cheap.

use meanpath_math::simd::{self, PARTS, Simd, SimdBase, SimdFloat, SimdMask, Vector};
use meanpath_math::{Lanes, normal, vectorized};

use crate::program::{Buffers, Stage};

/// `g` is flat at its root, so this error in the root is one of 1e-10 in `g`.
const ROOT_ERROR: f64 = 1e-5;
const MOST_ITERATIONS: usize = 40;
/// The terms of Φ's series. Within `REACH / (|x| + 3)` of `x`, the rest are below 1e-12 of φ(x).
const TERMS: usize = 12;
const REACH: f64 = 0.65;

/// A term of the sum, or several gathered: its mean given the rest of the path is `scale × row`.
#[derive(PartialEq)]
pub(super) struct Node {
    pub(super) row: usize,
    pub(super) scale: f64,
    pub(super) loading: f64,
}

/// `Φ(x - shift) - Φ(x)`, for one `x`.
#[derive(PartialEq)]
struct CdfChange {
    x: f64,
    /// The sign that makes `x` negative, where Φ keeps its digits.
    side: f64,
    tail: f64,
    /// The change over the shift, highest power first.
    series: [f64; TERMS],
}

impl CdfChange {
    fn new(x: f64) -> Self {
        // Coefficient `n` is `-φ(x) Heₙ(x) / (n + 1)!`.
        let (mut series, mut before, mut term) = ([0.0; TERMS], 0.0, -normal::pdf(x));
        for (n, coefficient) in (1..).zip(series.iter_mut().rev()) {
            *coefficient = term / f64::from(n);
            (before, term) = (term, (x * term - before) / f64::from(n));
        }
        Self { x, side: -x.signum(), tail: normal::cdf(-x.abs()), series }
    }

    #[inline(always)]
    fn at<S: Simd>(&self, shift: Vector<S>, is_far: bool) -> Vector<S> {
        if is_far {
            (simd::normal_cdf(shift.mul_add(-self.side, self.side * self.x)) - self.tail)
                * self.side
        } else {
            simd::polynomial(shift, &self.series) * shift
        }
    }
}

#[derive(PartialEq)]
struct Term {
    node: Node,
    /// Its share of the strike at the threshold, for a row of 1.
    share: f64,
    change: CdfChange,
}

#[derive(PartialEq)]
pub(super) struct Remainder {
    terms: Vec<Term>,
    strike: f64,
    for_strike: CdfChange,
    /// The root's bounds, from the threshold.
    range: (f64, f64),
    /// A bound on half the second derivative of the sum's logarithm.
    bend: f64,
    /// The largest shift at which every series holds.
    reach: f64,
}

impl Remainder {
    pub(super) fn new(nodes: Vec<Node>, strike: f64, threshold: f64, range: (f64, f64)) -> Self {
        let loadings = nodes.iter().map(|node| node.loading);
        let (low, high) =
            loadings.fold((f64::MAX, 0.0), |(low, high), b| (b.min(low), b.max(high)));
        let term = |node: Node| Term {
            share: node.scale / strike * (node.loading * (threshold - 0.5 * node.loading)).exp(),
            change: CdfChange::new(node.loading - threshold),
            node,
        };
        Self {
            terms: nodes.into_iter().map(term).collect(),
            strike,
            for_strike: CdfChange::new(-threshold),
            range: (range.0 - threshold, range.1 - threshold),
            bend: (high - low).powi(2) / 8.0,
            reach: REACH / (threshold.abs().max((high - threshold).abs()) + 3.0),
        }
    }

    /// Each root's shift from the threshold, by Newton's method on the logarithm of the sum.
    #[inline(always)]
    fn shifts<S: Simd>(&self, s: S, arena: &[Lanes]) -> [Vector<S>; PARTS.end] {
        let zeros = [simd::splat(s, 0.0); PARTS.end];
        let mut shifts = zeros;
        for iteration in 0..MOST_ITERATIONS {
            let (mut sums, mut slopes) = (zeros, zeros);
            for Term { node, share, .. } in &self.terms {
                for part in PARTS {
                    let mut term = arena[node.row].load(s, part) * *share;
                    if iteration > 0 {
                        term *= simd::exp(shifts[part] * node.loading);
                    }
                    sums[part] += term;
                    slopes[part] = term.mul_add(node.loading, slopes[part]);
                }
            }
            let mut is_moving = false;
            for part in PARTS {
                let sum = sums[part].max(1e-300);
                let inverse_slope = sum / slopes[part].max(1e-305);
                let next = shifts[part] - simd::ln(sum) * inverse_slope;
                let next = next.max(self.range.0).min(self.range.1);
                let step = next - shifts[part];
                is_moving |=
                    (step * step * self.bend * inverse_slope).simd_gt(ROOT_ERROR).any_true();
                shifts[part] = next;
            }
            if !is_moving {
                break;
            }
        }
        shifts
    }
}

impl Stage for Remainder {
    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        vectorized!(s => for (part, shift) in self.shifts(s, earlier).into_iter().enumerate() {
            let is_far = shift.abs().simd_gt(self.reach).any_true();
            let mut total = self.for_strike.at(shift, is_far) * -self.strike;
            for Term { node, change, .. } in &self.terms {
                let amount = earlier[node.row].load(s, part) * node.scale;
                total = amount.mul_add(change.at(shift, is_far), total);
            }
            own[0].set(part, total);
        });
    }
}
