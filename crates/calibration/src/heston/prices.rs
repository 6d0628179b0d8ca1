//! The time values of one expiry under Heston, by Lewis's (2001) integral on even nodes.
//!
//! Black's price at a like variance is taken out, which cancels the integrand's poles. The trapezoid rule
//! then errs only by the prices at strikes a whole period away, and one set of nodes serves every strike.

use std::f64::consts::{PI, TAU};

use meanpath_math::vectorized;
use num_complex::Complex64 as Complex;

use super::gradient::gradient;
use super::riccati::{Exponent, HestonParameters};
use crate::black;

/// What is left out, by the period and by the last node, is about the exponential of minus this.
const LOG_ACCURACY: f64 = 24.0;
/// With next to no variance and a correlation near ±1 it would take more, and accuracy gives way.
const MOST_NODES: usize = 4000;
/// The highest moment that is tried, over the standard deviation. It stands for a tail like a normal one.
const HIGHEST_MOMENT: f64 = 7.0;
const HALVINGS: usize = 12;

/// An option's time value per unit of the forward, and its derivatives in the five parameters.
#[derive(Clone, Copy)]
pub(crate) struct Priced {
    pub(crate) time_value: f64,
    pub(crate) gradient: [f64; 5],
}

/// The real or the imaginary parts of the integrand and of its five derivatives, filled up to a vector.
type Parts = [f64; 8];

/// The integrand of one expiry at its nodes.
pub(crate) struct Transform {
    /// The standard deviation of the lognormal price that is taken out.
    std_dev: f64,
    step: f64,
    terms: Vec<[Parts; 2]>,
}

impl Transform {
    /// For options whose logs of the strike over the forward lie among these.
    pub(crate) fn new(heston: &HestonParameters, time: f64, strikes: &[f64]) -> Self {
        let reach = strikes.iter().fold(0.0, |most: f64, strike| most.max(strike.abs()));
        let memory = -(-heston.kappa * time).exp_m1() / heston.kappa;
        let variance = heston.theta * time + (heston.v0 - heston.theta) * memory;
        let tail = |side: f64| tail_length(heston, time, variance.sqrt(), side);
        let step = TAU / (reach + tail(-1.0).max(tail(1.0)));
        let (negligible, mut terms) = ((-LOG_ACCURACY).exp() / step, Vec::new());
        for node in 0..MOST_NODES {
            let u = step * node as f64;
            let (s, alpha) = (Complex::new(0.5, u), 0.25 + u * u);
            let exponent = Exponent::default().preceded_by(heston, s, time);
            let (lognormal, random) =
                ((-0.5 * alpha * variance).exp(), exponent.at(heston.v0).exp());
            let weight = if node == 0 { 0.5 } else { 1.0 } / alpha;
            // The lognormal price is taken out and put back, so it adds nothing to a derivative.
            let derivatives = gradient(heston, s, time, exponent).map(|own| -own * random);
            let mut term = [Parts::default(); 2];
            for (place, own) in [lognormal - random].into_iter().chain(derivatives).enumerate() {
                (term[0][place], term[1][place]) = (weight * own.re, weight * own.im);
            }
            terms.push(term);
            if lognormal + random.norm_sqr().sqrt() < negligible * alpha {
                break;
            }
        }
        Self { std_dev: variance.sqrt(), step, terms }
    }

    /// The option at the log of a strike over the forward.
    pub(crate) fn price(&self, strike: f64) -> Priced {
        let turn = Complex::from_polar(1.0, -self.step * strike);
        let (mut phase, mut sums) = (Complex::ONE, Parts::default());
        vectorized!(_ => for [reals, imaginaries] in &self.terms {
            for (sum, (re, im)) in sums.iter_mut().zip(reals.iter().zip(imaginaries)) {
                *sum += re * phase.re - im * phase.im;
            }
            phase *= turn;
        });
        let [correction, gradient @ .., _, _] =
            sums.map(|sum| sum * (0.5 * strike).exp() * self.step / PI);
        Priced { time_value: black::time_value(strike, self.std_dev) + correction, gradient }
    }
}

/// How far from the forward, in the log and on one side, the integral's own value has died out. It falls
/// at the rate of the highest moment that is finite (Lee, 2004), which is found by bisection.
fn tail_length(heston: &HestonParameters, time: f64, std_dev: f64, side: f64) -> f64 {
    let (mut finite, mut infinite) = (0.5, 0.5 + HIGHEST_MOMENT / std_dev);
    for _ in 0..HALVINGS {
        let middle = (finite * infinite).sqrt();
        if explosion_time(heston, 0.5 + side * middle) > time {
            finite = middle
        } else {
            infinite = middle
        }
    }
    LOG_ACCURACY / finite + 0.5 * finite * std_dev * std_dev
}

/// When the moment of this power becomes infinite (Andersen and Piterbarg, 2007, proposition 3.1).
fn explosion_time(heston: &HestonParameters, power: f64) -> f64 {
    let pull = heston.rho * heston.vol_of_vol * power - heston.kappa;
    let discriminant = pull * pull - heston.vol_of_vol.powi(2) * power * (power - 1.0);
    let root = discriminant.abs().sqrt();
    match (discriminant >= 0.0, pull > 0.0) {
        (true, false) => f64::INFINITY,
        (true, true) => ((pull + root) / (pull - root)).ln() / root,
        (false, _) => 2.0 * root.atan2(pull) / root,
    }
}
