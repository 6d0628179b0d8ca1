//! Geometric Asians on fixings, under Heston and jumps (Kim and Wee, 2014).
//!
//! For the average `G`, and `B` the strike or the final price, Lewis's (2001) formula is
//! `E[min(G, B)] = 1/π ∫ Re E[G^z B^(1 - z)] / (u² + ¼) du` with `z = ½ + iu`. A move in the log price
//! counts in `G` by the weight still to be fixed, so that moment is a recursion over the fixings.

use std::f64::consts::PI;

use meanpath_contract::{Contract, Invalid};
use meanpath_market::internal::{Affine, Exponent, OneAsset};
use num_complex::Complex64 as Complex;

use crate::conditions::{no_closed_form, require_affine};
use crate::european::black;
use crate::fourier::jump_exponent;

/// The error aimed for, as a share of the geometric mean of the two sides.
const ACCURACY: f64 = 1e-12;
/// The most intervals times points of the integral: some tenths of a second.
const MOST_WORK: usize = 3_000_000;
const MOST_POINTS: usize = 50_000;

struct Interval {
    length: f64,
    /// Of the diffusion; its mean, where it is random.
    variance: f64,
    /// The weight of the fixings at its end or later.
    weight: f64,
}

struct Moments {
    affine: Affine,
    /// The last first.
    intervals: Vec<Interval>,
    /// 1 if `B` is the final price, and 0 for a strike.
    floats: f64,
}

impl Moments {
    /// `ln E[G^z B^(1 - z)]`, with every price over its forward.
    fn log(&self, z: Complex) -> Complex {
        let heston = self.affine.variance.filter(|heston| heston.vol_of_vol > 1e-100);
        let (mut random, mut rest) = (Exponent::default(), Complex::ZERO);
        for interval in &self.intervals {
            let s = z * interval.weight + (1.0 - z) * self.floats;
            match heston {
                Some(heston) => random = random.preceded_by(&heston.into(), s, interval.length),
                None => rest += (s * s - s) * (0.5 * interval.variance),
            }
            rest += self
                .affine
                .jumps
                .map_or(Complex::ZERO, |jumps| jump_exponent(&jumps, s) * interval.length);
        }
        rest + heston.map_or(Complex::ZERO, |heston| random.at(heston.v0))
    }
}

/// `known` is the weighted sum of the logs of the fixings so far.
pub(crate) fn expected_payoff(
    contract: &Contract,
    (times, weights): (&[f64], &[f64]),
    known: f64,
    model: OneAsset,
) -> Result<f64, Invalid> {
    let (option, strike, expiry) =
        (contract.option(), contract.strike().fixed(), contract.expiry());
    let (mut intervals, mut later, mut weight_left, mut log_centre) =
        (Vec::new(), expiry, 0.0, known);
    for (&time, &weight) in times.iter().zip(weights).rev().chain([(&0.0, &0.0)]) {
        let variance = model.total_variance(later) - model.total_variance(time);
        intervals.push(Interval { length: later - time, variance, weight: weight_left });
        (later, weight_left, log_centre) =
            (time, weight_left + weight, log_centre + weight * model.forward(time).ln());
    }
    let moments = Moments {
        affine: require_affine(model)?,
        intervals,
        floats: if strike.is_some() { 0.0 } else { 1.0 },
    };
    let convexity = moments.log(Complex::ONE).re;
    let (average, other) =
        ((log_centre + convexity).exp(), strike.unwrap_or_else(|| model.forward(expiry)));
    // The lognormal law with the same means and the same moment at `z = ½` is a control.
    let variance = (-8.0 * (moments.log(0.5.into()).re - 0.5 * convexity)).max(0.0);
    let (received, paid) = if strike.is_some() { (average, other) } else { (other, average) };
    let lognormal = black(option, received, paid, variance);
    if other == 0.0 || variance < 1e-14 {
        return Ok(lognormal);
    }
    let moneyness = (average / other).ln();
    let integrand = |u: f64| {
        let (z, alpha) = (Complex::new(0.5, u), u * u + 0.25);
        let difference = (-0.5 * alpha * variance).exp() - (moments.log(z) - z * convexity).exp();
        difference * Complex::cis(u * moneyness) / alpha
    };
    let most_points = (MOST_WORK / moments.intervals.len()).min(MOST_POINTS);
    let integral = trapezoids(integrand, variance.sqrt(), moneyness.abs(), most_points);
    let integral = integral
        .ok_or_else(|| no_closed_form("this geometric Asian, whose integral does not settle"))?;
    Ok(lognormal + (average * other).sqrt() * integral / PI)
}

/// The integral of the real part from 0 on. The trapezoidal rule is exact but for the value of strikes
/// `2π / step` away in the log, so its error is squared each time that the step is halved.
fn trapezoids(
    integrand: impl Fn(f64) -> Complex,
    std_dev: f64,
    moneyness: f64,
    most_points: usize,
) -> Option<f64> {
    let mut step = 2.0 * PI / (2.0 * moneyness + 10.0 * std_dev);
    let (mut sum, mut points, mut small_in_a_row) = (0.5 * integrand(0.0).re, 0, 0);
    while small_in_a_row < 3 || (points as f64) * step * std_dev < 8.0 {
        points += 1;
        let value = integrand(points as f64 * step);
        sum += value.re;
        small_in_a_row = if value.norm() * step * (points as f64).sqrt() < ACCURACY {
            small_in_a_row + 1
        } else {
            0
        };
        if 2 * points > most_points {
            return None;
        }
    }
    let mut last_change = std_dev;
    while 2 * points <= most_points {
        let between: f64 = (0..points).map(|i| integrand((i as f64 + 0.5) * step).re).sum();
        let change = (0.5 * step * (between - sum)).abs();
        (sum, points, step) = (sum + between, 2 * points, 0.5 * step);
        if change * (change / last_change).min(1.0) < ACCURACY {
            return Some(sum * step);
        }
        last_change = change;
    }
    None
}
