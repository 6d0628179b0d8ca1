//! Averages, on fixings or on steps that stand in for continuous time.

use meanpath_contract::internal::price_today;
use meanpath_contract::{Asian, Average, Contract};
use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use super::nodes::{averaged_steps, nodes};
use crate::method::Averaging;
use crate::program::{
    Buffers, Intrinsic, PathValue, Reading, RowSum, Scene, Slot, Stage, WeightedSum,
};

pub(super) fn value(scene: &mut Scene, contract: &Contract, asian: &Asian) -> PathValue {
    let intrinsic = if asian.average() == Average::Geometric {
        let known = asian.known_part(price_today(contract, scene.model)).sum;
        let (average, logs) =
            (geometric(scene, contract, asian, known), scene.log_prices(contract));
        Intrinsic::on(contract, average, || logs.last_price(scene.program))
    } else {
        let average = arithmetic_average(scene, contract, asian);
        Intrinsic::on(contract, average, || scene.prices(contract).last())
    };
    PathValue::default()
        .with(scene.program.add(intrinsic).start, scene.model.discount(contract.payment()))
}

fn indexed_nodes(scene: &Scene, asian: &Asian) -> Vec<(usize, f64)> {
    nodes(scene, asian, 1)
        .into_iter()
        .map(|(time, weight)| (scene.timeline.index_of(time), weight))
        .collect()
}

/// The standard deviation of a Brownian bridge's mean over a step.
fn bridge_std_dev(scene: &Scene, step: usize) -> f64 {
    (scene.step_variance(step) / 12.0).sqrt()
}

fn geometric(scene: &mut Scene, contract: &Contract, asian: &Asian, known: f64) -> Reading {
    let (logs, nodes) = (scene.log_prices(contract), indexed_nodes(scene, asian));
    let offset: f64 = nodes.iter().map(|&(index, weight)| weight * logs.offsets[index]).sum();
    let mut sum = scene.program.add(WeightedSum::new(
        nodes.iter().map(|&(index, weight)| (logs.rows.start + index, weight)),
    ));
    if asian.fixings().is_none() && scene.method.averaging == Some(Averaging::Bridge) {
        let (normals, steps) = (scene.normals_within_steps(), averaged_steps(scene, asian));
        let noise =
            WeightedSum::new(steps.iter().map(|&(step, weight)| {
                (normals.start + step, weight * bridge_std_dev(scene, step))
            }));
        let noise = scene.program.add(noise);
        sum = scene.program.add(RowSum(sum.start, noise.start));
    }
    Reading::exp(scene.program, sum.start, known + offset)
}

pub(in crate::payoff) fn arithmetic_average(
    scene: &mut Scene,
    contract: &Contract,
    asian: &Asian,
) -> Reading {
    let prices = scene.prices(contract);
    let scheme = scene
        .method
        .averaging
        .filter(|_| asian.fixings().is_none() && scene.model.is_black_scholes());
    let sum = if let Some(scheme @ (Averaging::Trapezoid | Averaging::Bridge)) = scheme {
        let step = |(step, weight): (usize, f64)| TaylorStep {
            step,
            weight: weight * prices.growth[step],
            constant: 1.0
                + 0.5 * (prices.growth[step + 1] / prices.growth[step]).ln()
                + 0.25 * scene.step_variance(step),
            bridge_std_dev: bridge_std_dev(scene, step),
        };
        let steps = averaged_steps(scene, asian).into_iter().map(step).collect();
        let normals = (scheme == Averaging::Bridge).then(|| scene.normals_within_steps());
        let logs = scene.log_prices(contract).rows;
        scene.program.add(TaylorAverage { levels: prices.rows, logs, normals, steps })
    } else {
        let nodes = indexed_nodes(scene, asian);
        scene.program.add(WeightedSum::new(
            nodes.iter().map(|&(i, weight)| (prices.rows.start + i, weight * prices.growth[i])),
        ))
    };
    let known = asian.known_part(price_today(contract, scene.model)).sum;
    Reading { offset: known, ..Reading::of(sum.start, prices.unit) }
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
