//! What stochastic variance adds to a European price, by Lewis's (2001) single integral.

use std::f64::consts::PI;

use meanpath_contract::{Affine, Heston, Invalid, Market};
use num_complex::Complex64 as Complex;

use crate::needs::no_closed_form;
use crate::quadrature::integrate;

/// The price under Heston less that with the same mean variance but no noise in it, per unit of
/// `√(forward × strike)`; or for a digital put, per unit of `√(forward / strike)`.
///
/// The difference of the two characteristic functions is small and smooth, unlike either alone.
pub(crate) fn correction(
    model: &Affine,
    market: &Market,
    time: f64,
    strike: f64,
    digital: bool,
) -> Result<f64, Invalid> {
    let variance = market.total_variance(0, time);
    let Some(heston) = model.variance.filter(|heston| heston.vol_of_vol > 1e-100 && variance > 0.0)
    else {
        return Ok(0.0);
    };
    let moneyness = (market.forward(0, time) / strike).ln();
    let integrand = |u: f64| {
        let alpha = u * u + 0.25;
        let jumps = model.jumps.map_or(Complex::ZERO, |jumps| {
            let s = Complex::new(0.5, u);
            let one_jump = (s * jumps.mean + s * s * (0.5 * jumps.std_dev * jumps.std_dev)).exp();
            (one_jump - 1.0 - s * jumps.mean_return()) * (jumps.intensity * time)
        });
        let difference =
            (-0.5 * alpha * variance).exp() - log_characteristic(&heston, time, u).exp();
        let weight = if digital { Complex::new(0.5, -u) } else { Complex::ONE };
        (jumps + Complex::new(0.0, u * moneyness)).exp() * difference * weight / alpha
    };
    let (mut sum, mut from, mut to) = (0.0, 0.0, 1.0 / variance.sqrt());
    for panel in 0..22 {
        sum += integrate(&|u| integrand(u).re, from, to, 1e-15);
        if panel >= 3 && integrand(to).norm() * to < 1e-15 {
            return Ok(sum / PI);
        }
        (from, to) = (to, 2.0 * to);
    }
    Err(no_closed_form("these Heston parameters, whose integral does not settle"))
}

/// `ln E[(S / F)^(½ + iu)]`, on the branch that is continuous in `u` (Albrecher et al., 2007) and
/// with the volatility of variance cancelled from every denominator.
fn log_characteristic(heston: &Heston, time: f64, u: f64) -> Complex {
    let &Heston { v0, kappa, theta, vol_of_vol: xi, rho } = heston;
    let alpha = u * u + 0.25;
    let beta = kappa - Complex::new(0.5, u) * (rho * xi);
    let d = (beta * beta + xi * xi * alpha).sqrt();
    let root = -alpha / (beta + d);
    let x = d * time;
    let memory =
        time * if x.norm() < 1e-4 { 1.0 - x * (0.5 - x / 6.0) } else { (1.0 - (-x).exp()) / x };
    let y = root * memory * (0.5 * xi * xi);
    let log_ratio = if y.norm() < 1e-4 {
        1.0 - y * (0.5 - y * (1.0 / 3.0 - y * 0.25))
    } else {
        (1.0 + y).ln() / y
    };
    root * (time - memory * log_ratio) * (kappa * theta) - memory * (0.5 * alpha * v0) / (1.0 + y)
}
