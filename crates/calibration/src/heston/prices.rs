//! The time values of one expiry under Heston, by Lewis's (2001) integral on even nodes.
//!
//! Black's price at a like variance is taken out, which cancels the integrand's poles. The trapezoid rule
//! then errs only by the prices at strikes a whole period away, and one set of nodes serves every strike.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as Complex;

use super::riccati::{Exponent, HestonParameters};
use crate::black;

/// What is left out, by the period and by the last node, is about the exponential of minus this.
const LOG_ACCURACY: f64 = 24.0;
/// With next to no variance and a correlation near ±1 it would take more, and accuracy gives way.
const MOST_NODES: usize = 4000;
/// The highest moment that is tried, over the standard deviation. It stands for a tail like a normal one.
const HIGHEST_MOMENT: f64 = 7.0;
const HALVINGS: usize = 12;

/// The integrand of one expiry at its nodes.
pub(crate) struct Transform {
    time: f64,
    /// The variance of the lognormal price that is taken out.
    variance: f64,
    step: f64,
    terms: Vec<Complex>,
}

impl Transform {
    /// For options whose logs of the strike over the forward lie among these.
    pub(crate) fn new(heston: &HestonParameters, time: f64, strikes: &[f64]) -> Self {
        let reach = strikes.iter().fold(0.0, |most: f64, strike| most.max(strike.abs()));
        let memory = -(-heston.kappa * time).exp_m1() / heston.kappa;
        let variance = heston.theta * time + (heston.v0 - heston.theta) * memory;
        let tail = |side: f64| tail_length(heston, time, variance.sqrt(), side);
        let step = TAU / (reach + tail(-1.0).max(tail(1.0)));
        let mut transform = Self { time, variance, step, terms: Vec::new() };
        let negligible = (-LOG_ACCURACY).exp() / step;
        for node in 0..MOST_NODES {
            let (term, size) = transform.term(heston, node);
            transform.terms.push(term);
            if size < negligible {
                break;
            }
        }
        transform
    }

    /// The same nodes under nearby parameters, so that a difference of the two is smooth.
    pub(crate) fn under(&self, heston: &HestonParameters) -> Self {
        let terms = (0..self.terms.len()).map(|node| self.term(heston, node).0).collect();
        Self { terms, ..*self }
    }

    /// The integrand at a node, and the size of its two parts.
    fn term(&self, heston: &HestonParameters, node: usize) -> (Complex, f64) {
        let u = self.step * node as f64;
        let (s, alpha) = (Complex::new(0.5, u), 0.25 + u * u);
        let random = Exponent::default().preceded_by(heston, s, self.time).at(heston.v0);
        let (lognormal, size) = ((-0.5 * alpha * self.variance).exp(), random.re.exp());
        ((lognormal - Complex::from_polar(size, random.im)) / alpha, (lognormal + size) / alpha)
    }

    /// The time value at each log of a strike over the forward, per unit of the forward.
    pub(crate) fn time_values(&self, strikes: &[f64]) -> Vec<f64> {
        let of_black = |&strike: &f64| black::time_value(strike, self.variance.sqrt());
        strikes
            .iter()
            .map(of_black)
            .zip(self.corrections(strikes))
            .map(|(own, more)| own + more)
            .collect()
    }

    /// What the random variance adds to Black's price at each strike. The sum over the nodes is by Horner's
    /// rule, with the strikes side by side.
    pub(crate) fn corrections(&self, strikes: &[f64]) -> Vec<f64> {
        let (sines, cosines): (Vec<f64>, Vec<f64>) =
            strikes.iter().map(|strike| (-self.step * strike).sin_cos()).unzip();
        let (mut reals, mut imaginaries) = (vec![0.0; strikes.len()], vec![0.0; strikes.len()]);
        for term in self.terms.iter().rev() {
            let sums = reals.iter_mut().zip(&mut imaginaries);
            for ((re, im), (sine, cosine)) in sums.zip(sines.iter().zip(&cosines)) {
                (*re, *im) =
                    (*re * cosine - *im * sine + term.re, *re * sine + *im * cosine + term.im);
            }
        }
        let scaled = |(sum, strike): (f64, &f64)| {
            (sum - 0.5 * self.terms[0].re) * (0.5 * strike).exp() * self.step / PI
        };
        reals.into_iter().zip(strikes).map(scaled).collect()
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
