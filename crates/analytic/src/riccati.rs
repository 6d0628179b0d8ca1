//! Moments of a log price under an affine model, built backward in time one interval after another.

use meanpath_contract::{Heston, Jumps};
use num_complex::Complex64 as Complex;

/// `ln E[exp(s × the jumps of one year, less their compensation)]`.
pub(crate) fn jump_exponent(jumps: &Jumps, s: Complex) -> Complex {
    let one_jump = (s * jumps.mean + s * s * (0.5 * jumps.std_dev * jumps.std_dev)).exp();
    (one_jump - 1.0 - s * jumps.mean_return()) * jumps.intensity
}

/// A log moment under Heston, as `constant + per_variance × v` for the variance `v` at its start.
#[derive(Clone, Copy, Default)]
pub(crate) struct Exponent {
    constant: Complex,
    per_variance: Complex,
}

impl Exponent {
    /// The same moment, times `(S / F)^s` over an earlier interval of this length.
    ///
    /// It solves Riccati's equation `B′ = ½ ξ² B² - β B + ½ (s² - s)` from the later `B`, on the branch
    /// that is continuous in `s` (Albrecher et al., 2007) and with `ξ` cancelled from every denominator.
    pub(crate) fn preceded_by(self, heston: &Heston, s: Complex, length: f64) -> Self {
        let &Heston { kappa, theta, vol_of_vol: xi, rho, .. } = heston;
        let (source, beta) = (s * s - s, kappa - s * (rho * xi));
        if source == Complex::ZERO && self.per_variance == Complex::ZERO {
            return self;
        }
        let d = square_root(beta * beta - source * (xi * xi));
        // The root toward which `B` settles, by whichever form does not cancel.
        let root = if beta.re > 0.0 { source / (beta + d) } else { (beta - d) / (xi * xi) };
        let x = d * length;
        let memory = length
            * if x.norm_sqr() < 1e-8 { 1.0 - x * (0.5 - x / 6.0) } else { (1.0 - (-x).exp()) / x };
        let gap = self.per_variance - root;
        let y = gap * memory * (-0.5 * xi * xi);
        let log_ratio = if y.norm_sqr() < 1e-8 {
            1.0 - y * (0.5 - y * (1.0 / 3.0 - y * 0.25))
        } else {
            Complex::new(0.5 * (y.re * (2.0 + y.re) + y.im * y.im).ln_1p(), (1.0 + y).arg()) / y
        };
        Self {
            constant: self.constant + (root * length + gap * memory * log_ratio) * (kappa * theta),
            per_variance: (self.per_variance + root * y - gap * d * memory) / (1.0 + y),
        }
    }

    pub(crate) fn at(self, variance: f64) -> Complex {
        self.constant + self.per_variance * variance
    }
}

/// The principal root. The library's goes through an angle, which takes several times as long.
fn square_root(z: Complex) -> Complex {
    let larger = (0.5 * (z.norm_sqr().sqrt() + z.re.abs())).sqrt();
    let smaller = if larger > 0.0 { 0.5 * z.im.abs() / larger } else { 0.0 };
    let (re, im) = if z.re >= 0.0 { (larger, smaller) } else { (smaller, larger) };
    Complex::new(re, im.copysign(z.im))
}
