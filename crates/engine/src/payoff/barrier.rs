//! Barrier options, from each path's chance of survival and its discount factor at the hit.

use meanpath_math::simd::{self, PARTS, SimdBase, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use super::stages::{Amount, Intrinsic, Times};
use super::{Scene, crossing};
use crate::simulation::{Linear, Slot, Spare, Stage};
use crate::{Barrier, Contract, Invalid, RebatePaid};

pub(crate) fn pays_at_hit(barrier: &Barrier) -> bool {
    barrier.rebate() > 0.0 && barrier.rebate_paid() == RebatePaid::AtHit
}

/// The logs of the lower and the upper level; far away where there is none.
pub(crate) fn log_levels(barrier: &Barrier) -> (f64, f64) {
    (barrier.lower().map_or(-1e6, f64::ln), barrier.upper().map_or(1e6, f64::ln))
}

pub(crate) fn value(
    scene: &mut Scene,
    contract: &Contract,
    barrier: &Barrier,
) -> Result<Linear, Invalid> {
    let logs = scene.log_prices(contract);
    let outcome = match barrier.monitoring() {
        None => crossing::outcome(scene, barrier, &logs)?,
        Some(times) => {
            let (lower, upper) = log_levels(barrier);
            let look = |&time: &f64| {
                let index = scene.timeline.index_of(time);
                let offset = logs.offsets[index];
                Look {
                    row: logs.rows.start + index,
                    lower: lower - offset,
                    upper: upper - offset,
                    discount: scene.market.discount(time),
                }
            };
            let stage = Monitored(times.iter().filter(|&&time| time > 0.0).map(look).collect());
            scene.program.add(stage)
        }
    };
    let last = Amount::exp(scene, logs.rows.last(), logs.offsets[logs.rows.len - 1]);
    Ok(assemble(scene, contract, barrier, outcome, last, None))
}

/// The value, from two rows of outcome (survival, then the discount factor at a hit) and the final
/// price. A knock-in is the vanilla less the knock-out: this path's vanilla, unless its price is given.
pub(crate) fn assemble(
    scene: &mut Scene,
    contract: &Contract,
    barrier: &Barrier,
    outcome: Slot,
    last: Amount,
    vanilla_price: Option<f64>,
) -> Linear {
    let (survival, at_hit) = (outcome.start, outcome.start + 1);
    let (discount, rebate) = (scene.market.discount(contract.payment()), barrier.rebate());
    let vanilla = scene.program.add(Intrinsic::on(contract, last, || last)).start;
    let surviving = scene.program.add(Times(vanilla, survival)).start;
    if barrier.knock().is_in() {
        let whole = vanilla_price.map_or(Linear::default().with(vanilla, discount), Linear::known);
        whole.with(surviving, -discount).with(survival, rebate * discount)
    } else if pays_at_hit(barrier) {
        Linear::default().with(surviving, discount).with(at_hit, rebate)
    } else {
        Linear::known(rebate * discount)
            .with(surviving, discount)
            .with(survival, -rebate * discount)
    }
}

#[derive(PartialEq)]
struct Look {
    row: usize,
    lower: f64,
    upper: f64,
    discount: f64,
}

#[derive(PartialEq)]
struct Monitored(Vec<Look>);

impl Stage for Monitored {
    fn rows(&self) -> usize {
        2
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Spare) {
        vectorized!(s => {
            let (mut alive, mut at_hit) = ([simd::splat(s, 1.0); PARTS.end], [simd::splat(s, 0.0); PARTS.end]);
            for look in &self.0 {
                for part in PARTS {
                    let log = earlier[look.row].load(s, part);
                    let still = simd::only(log.simd_gt(look.lower) & log.simd_lt(look.upper), alive[part]);
                    at_hit[part] = (alive[part] - still).mul_add(look.discount, at_hit[part]);
                    alive[part] = still;
                }
            }
            for part in PARTS {
                own[0].set(part, alive[part]);
                own[1].set(part, at_hit[part]);
            }
        });
    }
}
