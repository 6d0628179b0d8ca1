//! Continuous barriers: the chance that the Brownian bridge between two steps leaves the corridor.
//! At distances `a` and `b` from one level, with variance `v`, it is `exp(-2 a b / v)` (Glasserman,
//! 2004, section 6.4); two levels take a sum over mirror images.
//!
//! For a lognormal asset this has no bias at any step count, and nor has the time of the hit.

use meanpath_contract::{Barrier, Invalid};
use meanpath_math::simd::{self, PARTS, Simd, SimdBase, SimdFloat, Vector};
use meanpath_math::{Lanes, vectorized};

use super::outcome::{log_levels, pays_at_hit};
use crate::method::refuse;
use crate::program::{Buffers, LogPrices, PathStages, Slot, Stage};

/// Each mirror image costs as much as a step, so beyond this many, more steps are cheaper.
const MOST_IMAGES: f64 = 50.0;

/// Two rows: the chance of survival, and the expected discount factor at a hit.
pub(super) fn outcome(
    paths: &mut PathStages,
    barrier: &Barrier,
    logs: &LogPrices,
) -> Result<Slot, Invalid> {
    let (lower, upper) = log_levels(barrier);
    let mut images = 0.0;
    if barrier.lower().is_some() && barrier.upper().is_some() {
        // Enough to leave out only terms below exp(-30). A random variance can be many times its mean.
        let margin = if paths.model.properties().has_variance_by_path() { 20.0 } else { 1.0 };
        let widest =
            (0..paths.timeline.steps()).map(|step| paths.step_variance(step)).fold(0.0, f64::max);
        images = ((15.0 * margin * widest).sqrt() / (upper - lower)).ceil();
        if images > MOST_IMAGES {
            return Err(refuse(
                "steps",
                "the barriers are far closer together than one step's move",
                "use more steps",
            ));
        }
    }
    let sides = [barrier.lower().map(|_| (1.0, lower)), barrier.upper().map(|_| (-1.0, upper))];
    let stage = Crossing {
        logs: logs.rows,
        offsets: logs.offsets.clone(),
        variances: paths.step_variances()?,
        sides: sides.into_iter().flatten().collect(),
        width: upper - lower,
        images: images as i32,
        timing: pays_at_hit(barrier).then(|| {
            (
                paths.normals_within_steps(),
                paths.times().iter().map(|&time| paths.model.discount(time).ln()).collect(),
            )
        }),
    };
    Ok(paths.program.add(stage))
}

#[derive(PartialEq)]
struct Crossing {
    logs: Slot,
    offsets: Vec<f64>,
    variances: Slot,
    /// The direction into the corridor, and the log level.
    sides: Vec<(f64, f64)>,
    width: f64,
    images: i32,
    /// For a rebate at the hit: a normal for each step, and the log discount factor at each time.
    timing: Option<(Slot, Vec<f64>)>,
}

impl Stage for Crossing {
    fn rows(&self) -> usize {
        2
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        let (logs, variances) = (self.logs.of(earlier), self.variances.of(earlier));
        (own[0], own[1]) = (Lanes::splat(1.0), Lanes::ZERO);
        vectorized!(s => for step in 0..variances.len() {
            for part in PARTS {
                let (variance, zero) = (variances[step].load(s, part), simd::splat(s, 0.0));
                let rate = simd::splat(s, -0.5) / variance;
                let (mut hit, mut at_hit, mut alive) = (zero, zero, own[0].load(s, part));
                let was_alive = alive;
                for &(inward, level) in &self.sides {
                    let from = (logs[step].load(s, part) + (self.offsets[step] - level)) * inward;
                    let to = (logs[step + 1].load(s, part) + (self.offsets[step + 1] - level)) * inward;
                    alive = simd::only(to.simd_gt(0.0), alive);
                    // Leaving by this side first is an alternating sum over the start's mirror images.
                    for image in -self.images..=self.images {
                        let start = (from + 2.0 * f64::from(image) * self.width).abs();
                        let (around, direct) = (start + to.abs(), (from - to).abs());
                        let chance = simd::exp(((around - direct) * (around + direct) * rate).min(0.0));
                        let chance = if image < 0 { -chance } else { chance };
                        hit += chance;
                        if let Some((normals, log_discounts)) = &self.timing {
                            let z = earlier[normals.start + step].load(s, part);
                            let ends = (log_discounts[step], log_discounts[step + 1]);
                            at_hit = chance.mul_add(discount_at_hit(start, to.abs(), variance * z * z, ends), at_hit);
                        }
                    }
                }
                own[0].set(part, alive * hit.mul_add(-1.0, 1.0).max(0.0));
                let paid = was_alive.mul_add(at_hit, own[1].load(s, part));
                own[1].set(part, paid);
            }
        });
    }
}

/// An unbiased sample of the discount factor when a bridge first hits a level, at these distances
/// from its ends. Time before over time after is inverse Gaussian; both roots of Michael, Schucany
/// and Haas's (1976) method are weighed, rather than one drawn.
#[inline(always)]
fn discount_at_hit<S: Simd>(
    before: Vector<S>,
    after: Vector<S>,
    noise: Vector<S>,
    (start, end): (f64, f64),
) -> Vector<S> {
    let (before, after) = (before.max(1e-50), after.max(1e-50));
    let q = noise / (before * after * 2.0);
    let ratio = q + (q * (q + 2.0)).sqrt() + 1.0;
    let (early, late) =
        (before / after.mul_add(ratio, before), before * ratio / before.mul_add(ratio, after));
    let (early, late) =
        (simd::exp(early.mul_add(end - start, start)), simd::exp(late.mul_add(end - start, start)));
    early.mul_add(ratio, late) / (ratio + 1.0)
}
