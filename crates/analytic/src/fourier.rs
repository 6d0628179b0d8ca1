//! What stochastic variance adds to a European price, by Lewis's (2001) single integral.

use std::f64::consts::PI;

use meanpath_contract::{Invalid, Jumps};
use meanpath_market::internal::{Affine, Exponent, OneAsset};
use num_complex::Complex64 as Complex;

use crate::conditions::no_closed_form;
use crate::quadrature::integrate;

/// Each panel is as long as all before it. After these, the lognormal part has died out.
const REAL_PANELS: usize = 5;
/// On the real axis, later panels would hold too many turns to follow.
const MOST_REAL_PANELS: usize = 16;
const MOST_PANELS: usize = 200;
/// Below 45°, a normal law's characteristic function still decays.
const TILT: f64 = PI / 8.0;

/// `ln E[exp(s × the jumps of one year, less their compensation)]`.
pub(crate) fn jump_exponent(jumps: &Jumps, s: Complex) -> Complex {
    let one_jump = (s * jumps.mean + s * s * (0.5 * jumps.std_dev * jumps.std_dev)).exp();
    (one_jump - 1.0 - s * jumps.mean_return()) * jumps.intensity
}

/// The price under Heston less that with the same mean variance but no noise in it, per unit of
/// `√(forward × strike)`; or for a digital put, per unit of `√(forward / strike)`.
///
/// The difference of the two characteristic functions is small and smooth, unlike either alone.
pub(crate) fn correction(
    affine: &Affine,
    model: OneAsset,
    time: f64,
    strike: f64,
    digital: bool,
) -> Result<f64, Invalid> {
    let variance = model.total_variance(time);
    let Some(heston) =
        affine.variance.filter(|heston| heston.vol_of_vol > 1e-100 && variance > 0.0)
    else {
        return Ok(0.0);
    };
    let moneyness = (model.forward(time) / strike).ln();
    let integrand = |u: Complex| {
        let s = 0.5 + Complex::I * u;
        let alpha = s - s * s;
        let shared = affine.jumps.map_or(Complex::ZERO, |jumps| jump_exponent(&jumps, s) * time)
            + Complex::I * u * moneyness;
        let random = Exponent::default().preceded_by(&heston.into(), s, time).at(heston.v0);
        let weight = if digital { 1.0 - s } else { Complex::ONE };
        ((shared - 0.5 * alpha * variance).exp() - (shared + random).exp()) * weight / alpha
    };
    // Far out, the integrand turns at this rate. At a correlation near ±1 it hardly decays, but it does
    // on a ray that is tilted toward that turn (Andersen and Lake, 2018).
    let compensation =
        affine.jumps.map_or(0.0, |jumps| jumps.intensity * jumps.mean_return() * time);
    let turn = moneyness
        - compensation
        - heston.rho * (heston.v0 + heston.kappa * heston.theta * time) / heston.vol_of_vol;
    let (mut sum, mut from, mut length) = (0.0, Complex::ZERO, 1.0 / variance.sqrt());
    for panel in 0..MOST_PANELS {
        // A jump's own term would grow on that ray, unless it has died out before.
        let may_tilt =
            panel >= REAL_PANELS && affine.jumps.is_none_or(|jumps| jumps.std_dev * from.re > 10.0);
        let direction = Complex::from_polar(1.0, if may_tilt { TILT.copysign(turn) } else { 0.0 });
        sum += integrate(&|t| (integrand(from + direction * t) * direction).re, 0.0, length, 1e-15);
        from += direction * length;
        length = from.norm();
        if panel >= 3 && integrand(from).norm() * length < 1e-15 {
            return Ok(sum / PI);
        }
        if !may_tilt && panel >= MOST_REAL_PANELS {
            break;
        }
    }
    Err(no_closed_form("these Heston parameters, whose integral does not settle"))
}
