//! An arithmetic Asian with its geometric average integrated out.
//!
//! Given the rest of the path, the sum is `Σ eᵢ exp(bᵢ y - bᵢ² / 2)`, which rises with `y` and meets
//! the strike `K` at one root. The call is then `g(y) = Σ eᵢ Φ(bᵢ - y) - K Φ(-y)` at that root. The
//! same `g` at a fixed `y₀` has a known mean, the lower bound, so only their small difference is sampled.
//!
//! A term enters only through smooth functions of its loading `bᵢ`. Interpolating those at a few
//! Chebyshev nodes gathers any number of fixings into that few terms before the costly part.

use std::f64::consts::PI;

use meanpath_analytic::in_model::{LognormalSum, Term};
use meanpath_contract::internal::price_today;
use meanpath_contract::{Asian, Contract, Invalid};
use meanpath_market::internal::OneAsset;
use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use super::nodes::nodes;
use super::remainder::{Node, Remainder};
use crate::method::Averaging;
use crate::payoff::sum;
use crate::program::{Buffers, PathStages, PathValue, Stage, WeightedSum};

/// Beyond this many Chebyshev nodes, gathering saves too little.
const MOST_NODES: usize = 32;

pub(super) fn value(
    paths: &mut PathStages,
    contract: &Contract,
    asian: &Asian,
) -> Result<PathValue, Invalid> {
    let is_extrapolated = paths.method.averaging == Some(Averaging::Extrapolated);
    let mut with_stride = |stride: usize| {
        let fixings = nodes(paths, asian, stride);
        let one = paths.model.one_asset();
        if let Some(one) = one.filter(|&one| LognormalSum::describes(contract, asian, one)) {
            let sum = LognormalSum::new(contract, asian, one, &fixings);
            return Ok(value_of_sum(paths, contract, one, &sum));
        }
        let known = asian.known_part(price_today(contract, paths.model));
        sum::value(paths, contract, &fixings, known.sum)
    };
    if is_extrapolated {
        // Richardson's weights for an error of second order.
        Ok(PathValue::sum(&[(with_stride(1)?, 4.0 / 3.0), (with_stride(2)?, -1.0 / 3.0)]))
    } else {
        with_stride(1)
    }
}

fn value_of_sum(
    paths: &mut PathStages,
    contract: &Contract,
    one: OneAsset,
    sum: &LognormalSum,
) -> PathValue {
    if let Some(price) = sum.certain_price() {
        return PathValue::known(price);
    }
    let threshold = sum.threshold();
    let bound = PathValue::known(sum.lower_bound(threshold).max(0.0));
    if sum.terms.len() == 1 {
        return bound;
    }
    let first_row = residuals(paths, contract, &sum.terms);
    let nodes = gather(paths, one, sum, first_row);
    let stage = Remainder::new(nodes, sum.strike, threshold, sum.range());
    bound.with(paths.program.add(stage).start, sum.scale)
}

/// Adds each term over its mean, with `Y` integrated out, and returns the first one's row.
fn residuals(paths: &mut PathStages, contract: &Contract, terms: &[Term]) -> usize {
    let logs = paths.log_prices(contract).rows;
    let row = |term: &Term| logs.start + paths.timeline.index_of(term.time);
    // Row 0 is today's log, which is 0. Against the final price, the drift changes sign.
    let (origin, drift) =
        if contract.strike().fixed().is_some() { (logs.start, -0.5) } else { (logs.last(), 0.5) };
    let total: f64 = terms.iter().map(|term| term.direction).sum();
    let mean: f64 = terms.iter().map(|term| term.direction * drift * term.variance).sum();
    let direction = WeightedSum::new(
        terms.iter().map(|term| (row(term), term.direction)).chain([(origin, -total)]),
    );
    let residual = |term: &Term| {
        // The term's log is `X = E[X] + b y + residual`, where `y = direction - mean` and the residual has
        // variance `v - b²`. So `exp(X - E[X] - b y - (v - b²) / 2)` has mean 1, and `E[X] = drift × v`.
        let b = term.loading;
        Residual {
            row: row(term),
            loading: b,
            offset: b * mean + 0.5 * b * b - (drift + 0.5) * term.variance,
        }
    };
    let terms = terms.iter().map(residual).collect();
    let direction = paths.program.add(direction).start;
    paths.program.add(Residuals { origin, direction, terms }).start
}

/// The Chebyshev nodes that keep both Φ and, over the whole range of `y`, the root accurate.
fn nodes_needed(half_width: f64, reach: f64) -> Option<usize> {
    let (mut cdf_error, mut root_error) = (2.0, 2.0 * (2.0 * half_width * reach).exp());
    (1..=MOST_NODES).find(|&n| {
        cdf_error *= 0.5 * half_width / (n as f64).sqrt();
        root_error *= 0.5 * half_width * reach / n as f64;
        n >= 2 && cdf_error < 1e-12 && root_error < 1e-4
    })
}

fn gather(
    paths: &mut PathStages,
    one: OneAsset,
    sum: &LognormalSum,
    first_row: usize,
) -> Vec<Node> {
    let alone = |(index, term): (usize, &Term)| Node {
        row: first_row + index,
        scale: term.mean,
        loading: term.loading,
    };
    // What is fixed today does not scale with the spot as the rest do, so it stays apart.
    let (later, today) = sum.terms.split_at(sum.terms.partition_point(|term| term.time > 0.0));
    let (low, high) = (sum.terms[0].loading, later.last().map_or(0.0, |term| term.loading));
    let half_width = 0.5 * (high - low);
    let count = nodes_needed(half_width, sum.range().1)
        .filter(|&count| count < later.len() && half_width > 1e-9 * high);
    let Some(count) = count else { return sum.terms.iter().enumerate().map(alone).collect() };

    let angles = (0..count).map(|j| PI * (j as f64 + 0.5) / count as f64);
    let signs = [1.0, -1.0].into_iter().cycle();
    let points: Vec<(f64, f64)> = angles
        .zip(signs)
        .map(|(angle, sign)| (low + half_width * (1.0 + angle.cos()), sign * angle.sin()))
        .collect();
    // The barycentric form of each node's Lagrange polynomial.
    let pull = |term: &Term, (loading, weight): (f64, f64)| {
        weight / if term.loading == loading { 1e-200 } else { term.loading - loading }
    };
    let shares: Vec<f64> =
        later.iter().map(|term| term.direction * one.log_growth(term.time).exp()).collect();
    let scale = later.iter().map(|term| term.mean).sum::<f64>() / shares.iter().sum::<f64>();
    let factors: Vec<f64> = later
        .iter()
        .zip(shares)
        .map(|(term, share)| share / points.iter().map(|&p| pull(term, p)).sum::<f64>())
        .collect();
    let gathered = |&point: &(f64, f64)| {
        let weights: Vec<f64> =
            later.iter().zip(&factors).map(|(term, factor)| factor * pull(term, point)).collect();
        let row = paths
            .program
            .add(WeightedSum::new(
                (first_row..first_row + later.len()).zip(weights.iter().copied()),
            ))
            .start;
        Node { row, scale, loading: point.0 }
    };
    points.iter().map(gathered).chain((later.len()..).zip(today).map(alone)).collect()
}

#[derive(PartialEq)]
struct Residual {
    row: usize,
    loading: f64,
    offset: f64,
}

/// For each term: `exp(row - origin - loading × direction + offset)`.
#[derive(PartialEq)]
struct Residuals {
    origin: usize,
    direction: usize,
    terms: Vec<Residual>,
}

impl Stage for Residuals {
    fn rows(&self) -> usize {
        self.terms.len()
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        let (origin, direction) = (&earlier[self.origin], &earlier[self.direction]);
        vectorized!(s => for (out, &Residual { row, loading, offset }) in own.iter_mut().zip(&self.terms) {
            for part in PARTS {
                let log = earlier[row].load(s, part) - origin.load(s, part);
                out.set(part, simd::exp(log + direction.load(s, part).mul_add(-loading, offset)));
            }
        });
    }
}
