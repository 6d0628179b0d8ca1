//! Averages, on fixings or on steps that stand in for continuous time.

use meanpath_contract::internal::price_today;
use meanpath_contract::{Asian, Average, Contract, Underlying};
use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use super::nodes::{averaged_steps, nodes};
use crate::method::Averaging;
use crate::program::{
    Buffers, Intrinsic, PathStages, PathValue, RowSum, ScaledRow, Slot, SparseSum, Stage,
    WeightedSum,
};

pub(super) fn value(paths: &mut PathStages, contract: &Contract, asian: &Asian) -> PathValue {
    let intrinsic = if asian.average() == Average::Geometric {
        let known = asian.known_part(price_today(contract, paths.model)).sum;
        let (average, logs) =
            (geometric(paths, contract, asian, known), paths.log_prices(contract));
        Intrinsic::on(contract, average, || logs.last_price(paths.program))
    } else {
        let average = arithmetic_average(paths, contract, asian);
        Intrinsic::on(contract, average, || paths.prices(contract).last())
    };
    PathValue::default()
        .with(paths.program.add(intrinsic).start, paths.model.discount(contract.payment()))
}

fn indexed_nodes(paths: &PathStages, asian: &Asian) -> Vec<(usize, f64)> {
    nodes(paths, asian, 1)
        .into_iter()
        .map(|(time, weight)| (paths.timeline.index_of(time), weight))
        .collect()
}

/// The standard deviation of a Brownian bridge's mean over a step.
fn bridge_std_dev(paths: &PathStages, step: usize) -> f64 {
    (paths.step_variance(step) / 12.0).sqrt()
}

fn geometric(paths: &mut PathStages, contract: &Contract, asian: &Asian, known: f64) -> ScaledRow {
    let (logs, nodes) = (paths.log_prices(contract), indexed_nodes(paths, asian));
    let offset: f64 = nodes.iter().map(|&(index, weight)| weight * logs.offsets[index]).sum();
    let mut sum = paths.program.add(WeightedSum::new(
        nodes.iter().map(|&(index, weight)| (logs.rows.start + index, weight)),
    ));
    if asian.fixings().is_none() && paths.method.averaging == Some(Averaging::Bridge) {
        let (normals, steps) = (paths.normals_within_steps(), averaged_steps(paths, asian));
        let noise =
            WeightedSum::new(steps.iter().map(|&(step, weight)| {
                (normals.start + step, weight * bridge_std_dev(paths, step))
            }));
        let noise = paths.program.add(noise);
        sum = paths.program.add(RowSum(sum.start, noise.start));
    }
    ScaledRow::exp(paths.program, sum.start, known + offset)
}

pub(in crate::payoff) fn arithmetic_average(
    paths: &mut PathStages,
    contract: &Contract,
    asian: &Asian,
) -> ScaledRow {
    let known = asian.known_part(price_today(contract, paths.model)).sum;
    if contract.underlying() == Some(Underlying::Basket) {
        return ScaledRow {
            offset: known,
            ..ScaledRow::of(average_of_basket(paths, contract, asian), 1.0)
        };
    }
    let prices = paths.prices(contract);
    let scheme = paths
        .method
        .averaging
        .filter(|_| asian.fixings().is_none() && paths.model.is_black_scholes());
    let sum = if let Some(scheme @ (Averaging::Trapezoid | Averaging::Bridge)) = scheme {
        let step = |(step, weight): (usize, f64)| TaylorStep {
            step,
            weight: weight * prices.growth[step],
            constant: 1.0
                + 0.5 * (prices.growth[step + 1] / prices.growth[step]).ln()
                + 0.25 * paths.step_variance(step),
            bridge_std_dev: bridge_std_dev(paths, step),
        };
        let steps = averaged_steps(paths, asian).into_iter().map(step).collect();
        let normals = (scheme == Averaging::Bridge).then(|| paths.normals_within_steps());
        let logs = paths.log_prices(contract).rows;
        paths.program.add(TaylorAverage { levels: prices.rows, logs, normals, steps })
    } else {
        let nodes = indexed_nodes(paths, asian);
        paths.program.add(WeightedSum::new(
            nodes.iter().map(|&(i, weight)| (prices.rows.start + i, weight * prices.growth[i])),
        ))
    };
    ScaledRow { offset: known, ..ScaledRow::of(sum.start, prices.unit) }
}

/// The row of a basket's average, as the basket of its prices' averages. Those are the same for any spots, so the moved
/// markets of a delta share them.
fn average_of_basket(paths: &mut PathStages, contract: &Contract, asian: &Asian) -> usize {
    let (nodes, weights) =
        (indexed_nodes(paths, asian), contract.basket_weights(paths.model.prices().len()));
    let holding = |(number, weight): (usize, f64)| {
        let prices = paths.read_prices(number);
        let fixings = nodes
            .iter()
            .map(|&(index, share)| (prices.rows.start + index, share * prices.growth[index]));
        (paths.program.add(WeightedSum::new(fixings)).start, weight * prices.unit)
    };
    let holdings = weights.into_iter().enumerate().map(holding).collect();
    paths.program.add(SparseSum(holdings)).start
}

#[derive(PartialEq)]
struct TaylorStep {
    step: usize,
    weight: f64,
    constant: f64,
    bridge_std_dev: f64,
}

/// Temam's (1998) schemes: a step's mean is `S (1 + μ h / 2 + σ ΔW / 2)`, plus `S σ √(h / 12) Z`
/// for the bridge.
#[derive(PartialEq)]
struct TaylorAverage {
    levels: Slot,
    logs: Slot,
    normals: Option<Slot>,
    steps: Vec<TaylorStep>,
}

impl Stage for TaylorAverage {
    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        let (levels, logs) = (self.levels.of(earlier), self.logs.of(earlier));
        vectorized!(s => {
            let mut sums = [simd::splat(s, 0.0); PARTS.end];
            for &TaylorStep { step, weight, constant, bridge_std_dev } in &self.steps {
                for part in PARTS {
                    let mut factor = (logs[step + 1].load(s, part) - logs[step].load(s, part)).mul_add(0.5, constant);
                    if let Some(normals) = self.normals {
                        factor = earlier[normals.start + step].load(s, part).mul_add(bridge_std_dev, factor);
                    }
                    sums[part] = (levels[step].load(s, part) * weight).mul_add(factor, sums[part]);
                }
            }
            for part in PARTS {
                own[0].set(part, sums[part]);
            }
        });
    }
}
