//! Continuously monitored barriers by the method of images.
//!
//! One mirror gives Reiner and Rubinstein's (1991) formulas, and two facing mirrors give Kunitomo
//! and Ikeda's (1992) series.

use meanpath_contract::{Barrier, Contract, Invalid, OptionType, RebatePaid};
use meanpath_market::internal::OneAsset;
use meanpath_math::normal::weighted_cdf_given;

use crate::conditions::{Flat, no_closed_form};
use crate::european;
use crate::forward_path::ForwardPath;
use crate::quadrature::integrate;

/// Within this many standard deviations of its mean time, a hit is certain to rounding.
const LEAP_DEVIATIONS: f64 = 10.0;

pub(crate) fn price(
    contract: &Contract,
    barrier: &Barrier,
    strike: f64,
    model: OneAsset,
) -> Result<f64, Invalid> {
    let (option, expiry, spot) = (contract.option(), contract.expiry(), model.spot());
    let discount = model.discount(contract.payment());
    let vanilla = || european::vanilla(option, strike, expiry, model);
    // The other outcome of each of these is settled.
    if barrier.is_hit(spot)
        || barrier.monitoring().is_some_and(|times| times.iter().all(|&t| t == 0.0))
    {
        return Ok(discount * vanilla()?);
    }
    if barrier.monitoring().is_some() {
        return Err(no_closed_form("a discretely monitored barrier"));
    }
    let flat = Flat::of(model, expiry, "a barrier")?;
    let log_level = |level: f64| (level / spot).ln();
    let corridor = Corridor {
        lower: barrier.lower().map_or(f64::NEG_INFINITY, log_level),
        upper: barrier.upper().map_or(f64::INFINITY, log_level),
        drift: flat.carry - 0.5 * flat.variance,
        variance: flat.variance,
    };
    let paying = match option {
        OptionType::Call => (log_level(strike), f64::INFINITY),
        OptionType::Put => (f64::NEG_INFINITY, log_level(strike)),
    };
    let knock_out = option.sign()
        * (spot * corridor.moment(1.0, paying, expiry)
            - strike * corridor.moment(0.0, paying, expiry));
    let hit_by = |time: f64| 1.0 - corridor.moment(0.0, (corridor.lower, corridor.upper), time);
    if barrier.knock().is_in() {
        return Ok(discount * (vanilla()? - knock_out + barrier.rebate() * (1.0 - hit_by(expiry))));
    }
    let rebate_value = if barrier.rebate_paid() == RebatePaid::AtHit && barrier.rebate() > 0.0 {
        // By parts. Unlike the usual formula this holds at any negative rate, and for two barriers.
        let accrual =
            |root: f64| 2.0 * root * flat.rate * model.discount(root * root) * hit_by(root * root);
        let roots = corridor.panels(expiry).into_iter().map(f64::sqrt).collect::<Vec<_>>();
        let panels = roots.windows(2).map(|ends| integrate(&accrual, ends[0], ends[1], 1e-14));
        model.discount(expiry) * hit_by(expiry) + panels.sum::<f64>()
    } else {
        discount * hit_by(expiry)
    };
    Ok(discount * knock_out + barrier.rebate() * rebate_value)
}

/// The log price as a Brownian motion from 0 that is killed at either level.
struct Corridor {
    lower: f64,
    upper: f64,
    drift: f64,
    variance: f64,
}

impl Corridor {
    /// Times from 0 to `expiry`, between which the chance of a hit is smooth enough to integrate. With
    /// little volatility it leaps from 0 to 1 as the drift reaches a level, and a quadrature would miss when.
    fn panels(&self, expiry: f64) -> Vec<f64> {
        let arrival = if self.drift > 0.0 { self.upper } else { self.lower } / self.drift;
        let leap = LEAP_DEVIATIONS * (self.variance * arrival).sqrt() / self.drift.abs();
        let around = [arrival - leap, arrival, arrival + leap];
        let inner = around.into_iter().filter(|&time| leap < arrival && time < expiry);
        [0.0].into_iter().chain(inner).chain([expiry]).collect()
    }

    /// `E[exp(power × X); alive, X in range]` at `time`.
    fn moment(&self, power: f64, range: (f64, f64), time: f64) -> f64 {
        let (low, high) = (range.0.max(self.lower), range.1.min(self.upper));
        let (variance, width) = (self.variance * time, self.upper - self.lower);
        // Survival falls as exp(-π² variance / 2 width²).
        if low >= high || variance > 10.0 * width * width {
            return 0.0;
        }
        let image = |source: f64| {
            let mean = source + self.drift * time;
            let log_weight =
                source * self.drift / self.variance + power * (mean + 0.5 * power * variance);
            let score = |x: f64| (x - mean - power * variance) / variance.sqrt();
            // With little volatility the weight and the tail are both extreme, and cancel to this.
            let log_density = |x: f64| {
                power * x
                    - ((x - self.drift * time).powi(2) + source * (source - 2.0 * x))
                        / (2.0 * variance)
            };
            let tail = |x: f64, side: f64| match side * score(x) {
                f64::NEG_INFINITY => 0.0,
                score => weighted_cdf_given(log_weight, score, log_density(x)),
            };
            // Subtract in whichever tail keeps the digits.
            if score(low) > 0.0 {
                tail(low, -1.0) - tail(high, -1.0)
            } else {
                tail(high, 1.0) - tail(low, 1.0)
            }
        };
        let mirror = 2.0 * if self.lower.is_finite() { self.lower } else { self.upper };
        if width.is_infinite() {
            return image(0.0) - image(mirror);
        }
        let reach = (5.0 * variance.sqrt() / width) as i32 + 2;
        (-reach..=reach)
            .map(|n| 2.0 * f64::from(n) * width)
            .map(|shift| image(shift) - image(mirror + shift))
            .sum()
    }
}

/// The value, if it is known whether the barrier is hit and no option is left after that.
pub(crate) fn settled(path: &ForwardPath, barrier: &Barrier) -> Option<f64> {
    let is_certain = path.is_certain();
    let is_over = barrier.monitoring().is_some_and(|times| times.iter().all(|&time| time == 0.0));
    let hit_time = if barrier.is_hit(path.at(0.0)) {
        Some(0.0)
    } else if is_certain {
        first_hit(path, barrier)
    } else if is_over {
        None
    } else {
        return None;
    };
    let is_alive = hit_time.is_some() == barrier.knock().is_in();
    if is_alive {
        return is_certain.then(|| path.best_exercise(hit_time.unwrap_or(0.0), None));
    }
    let rebate_discount = match (hit_time, barrier.rebate_paid()) {
        (Some(_), RebatePaid::AtHit) if barrier.already_hit() => 0.0,
        (Some(time), RebatePaid::AtHit) => path.model.discount(time),
        _ => path.model.discount(path.contract.payment()),
    };
    let before_hit =
        hit_time.filter(|&time| time > 0.0).map_or(0.0, |time| path.best_exercise(0.0, Some(time)));
    Some((barrier.rebate() * rebate_discount).max(before_hit))
}

fn first_hit(path: &ForwardPath, barrier: &Barrier) -> Option<f64> {
    let corners = path.corners(barrier.monitoring());
    let index = corners.iter().position(|&time| barrier.is_touched_by(path.at(time)))?;
    let (from, to) = (index.checked_sub(1).map_or(0.0, |i| corners[i]), corners[index]);
    if barrier.monitoring().is_some() {
        return Some(to);
    }
    let level = if path.at(to) < path.at(from) { barrier.lower() } else { barrier.upper() }?;
    Some(from + (to - from) * (level / path.at(from)).ln() / (path.at(to) / path.at(from)).ln())
}
