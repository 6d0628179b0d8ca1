//! Continuous barriers: the chance that the Brownian bridge between two steps leaves the corridor.
//! At distances `a` and `b` from one level, with variance `v`, it is `exp(-2 a b / v)` (Glasserman,
//! 2004, section 6.4); two levels take a sum over mirror images.
//!
//! For a lognormal asset this has no bias at any step count, and nor has the time of the hit.

use meanpath_contract::internal::std_dev_of_price;
use meanpath_contract::{Barrier, Contract, Invalid};
use meanpath_math::simd::{self, Mask, PARTS, Simd, SimdBase, SimdFloat, SimdMask, Vector};
use meanpath_math::{Lanes, vectorized};

use super::outcome::{levels_on, pays_at_hit};
use crate::method::refuse;
use crate::program::{Axis, Buffers, PathStages, Places, Slot, Stage};

/// Each mirror image costs as much as a step. This many serve a corridor of 1% at a volatility of 80%, for steps of a year.
const MOST_IMAGES: f64 = 2000.0;

/// A chance of hitting below the exponential of this is lost in rounding.
const LEAST_EXPONENT: f64 = -37.0;

/// Two rows: the chance of survival, and the expected discount factor at a hit.
pub(super) fn outcome(
    paths: &mut PathStages,
    contract: &Contract,
    barrier: &Barrier,
    prices: &Places,
) -> Result<Slot, Invalid> {
    let log_discounts =
        || paths.times().iter().map(|&time| paths.model.discount(time).ln()).collect();
    let timing = pays_at_hit(barrier).then(|| (paths.normals_within_steps(), log_discounts()));
    let stage = Crossing { timing, ..crossing(paths, contract, barrier, prices)? };
    Ok(paths.program.add(stage))
}

/// For each step, the chance of surviving it from inside the corridor.
pub(super) fn survival_of_steps(
    paths: &mut PathStages,
    contract: &Contract,
    barrier: &Barrier,
    prices: &Places,
) -> Result<Slot, Invalid> {
    let stage = Crossing { keeps_steps: true, ..crossing(paths, contract, barrier, prices)? };
    Ok(paths.program.add(stage).part(2, paths.timeline.steps()))
}

fn crossing(
    paths: &mut PathStages,
    contract: &Contract,
    barrier: &Barrier,
    prices: &Places,
) -> Result<Crossing, Invalid> {
    let (lower, upper) = levels_on(prices.axis, barrier);
    let mut images = 0.0;
    if barrier.lower().is_some() && barrier.upper().is_some() {
        // Enough to leave out only terms below exp(-30). A random variance can be many times its mean.
        let is_random =
            paths.model.properties().has_variance_by_path() || paths.model.one_asset().is_none();
        let margin = if is_random { 20.0 } else { 1.0 };
        let widest =
            (0..paths.timeline.steps()).map(|step| paths.step_variance(step)).fold(0.0, f64::max);
        let end = paths.timeline.end();
        let per_log = match prices.axis {
            Axis::Log => 1.0,
            Axis::Linear => {
                std_dev_of_price(contract, paths.model, end).powi(2) / paths.model.dispersion(end)
            }
        };
        images = ((15.0 * per_log * margin * widest).sqrt() / (upper - lower)).ceil();
        if images > MOST_IMAGES {
            return Err(refuse(
                "steps",
                "the barriers are far closer together than one step's move",
                "use more steps",
            ));
        }
    }
    let sides = [barrier.lower().map(|_| (1.0, lower)), barrier.upper().map(|_| (-1.0, upper))];
    Ok(Crossing {
        places: prices.rows,
        offsets: prices.offsets.clone(),
        variances: paths.bridge_variances(contract, prices.axis),
        sides: sides.into_iter().flatten().collect(),
        width: upper - lower,
        images: images as i32,
        timing: None,
        keeps_steps: false,
    })
}

#[derive(PartialEq)]
struct Crossing {
    places: Slot,
    offsets: Vec<f64>,
    variances: Slot,
    /// The direction into the corridor, and the place of the level.
    sides: Vec<(f64, f64)>,
    width: f64,
    images: i32,
    /// For a rebate at the hit: a normal for each step, and the log discount factor at each time.
    timing: Option<(Slot, Vec<f64>)>,
    /// Whether a row follows for each step, with the chance of surviving it.
    keeps_steps: bool,
}

impl Stage for Crossing {
    fn rows(&self) -> usize {
        2 + if self.keeps_steps { self.variances.len } else { 0 }
    }

    fn work(&self) -> f64 {
        // Of the mirror images, only those that some path comes near are worked out.
        let chances = self.sides.len() as f64 * (1.0 + 0.5 * f64::from(self.images));
        self.variances.len as f64 * chances * if self.timing.is_some() { 6.0 } else { 2.0 }
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        let (places, variances) = (self.places.of(earlier), self.variances.of(earlier));
        let (outcome, of_steps) = own.split_at_mut(2);
        vectorized!(s => {
            let (zeros, ones) = ([simd::splat(s, 0.0); PARTS.end], [simd::splat(s, 1.0); PARTS.end]);
            let (mut alive, mut paid) = (ones, zeros);
            for (step, (variance, ends)) in variances.iter().zip(places.windows(2)).enumerate() {
                let (mut rate, mut hit, mut at_hit, mut survives) = (zeros, zeros, zeros, ones);
                for part in PARTS {
                    rate[part] = simd::splat(s, -0.5) / variance.load(s, part);
                }
                for &(inward, level) in &self.sides {
                    let (mut from, mut to) = (zeros, zeros);
                    for part in PARTS {
                        from[part] = (ends[0].load(s, part) + (self.offsets[step] - level)) * inward;
                        to[part] = (ends[1].load(s, part) + (self.offsets[step + 1] - level)) * inward;
                        survives[part] = simd::only(to[part].simd_gt(0.0), survives[part]);
                    }
                    // Leaving by this side first is an alternating sum over the start's mirror images.
                    for image in -self.images..self.images + 1 {
                        let (mut start, mut exponent, mut counts) = (zeros, zeros, [Mask::splat(s, false); PARTS.end]);
                        for part in PARTS {
                            start[part] = (from[part] + 2.0 * f64::from(image) * self.width).abs();
                            let (around, direct) = (start[part] + to[part].abs(), (from[part] - to[part]).abs());
                            exponent[part] = ((around - direct) * (around + direct) * rate[part]).min(0.0);
                            counts[part] = exponent[part].simd_gt(LEAST_EXPONENT) & alive[part].simd_gt(0.0);
                        }
                        // Most images are out of every path's reach.
                        if !(counts[0] | counts[1] | counts[2] | counts[3]).any_true() {
                            continue;
                        }
                        let mut chance = zeros;
                        for part in PARTS {
                            chance[part] = simd::only(counts[part], simd::exp(exponent[part]) * if image < 0 { -1.0 } else { 1.0 });
                            hit[part] += chance[part];
                        }
                        let Some((normals, log_discounts)) = &self.timing else { continue };
                        for part in PARTS {
                            let z = earlier[normals.start + step].load(s, part);
                            let (noise, ends) = (variance.load(s, part) * z * z, (log_discounts[step], log_discounts[step + 1]));
                            at_hit[part] = chance[part].mul_add(discount_at_hit(start[part], to[part].abs(), noise, ends), at_hit[part]);
                        }
                    }
                }
                for part in PARTS {
                    survives[part] *= hit[part].mul_add(-1.0, 1.0).max(0.0);
                    paid[part] = alive[part].mul_add(at_hit[part], paid[part]);
                    // A weight this small only costs time as it goes subnormal.
                    alive[part] = simd::only(alive[part].simd_gt(1e-150), alive[part] * survives[part]);
                    if let Some(row) = of_steps.get_mut(step) {
                        row.set(part, survives[part]);
                    }
                }
            }
            for part in PARTS {
                outcome[0].set(part, alive[part]);
                outcome[1].set(part, paid[part]);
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
