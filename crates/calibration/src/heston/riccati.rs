//! Moments of a log price under Heston's model, built backward in time one interval after another.

use num_complex::Complex64 as Complex;

/// The parameters of `dv = kappa (theta - v) dt + vol_of_vol √v dW`, as plain numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HestonParameters {
    /// Today's variance.
    pub v0: f64,
    /// The speed of mean reversion.
    pub kappa: f64,
    /// The long-run variance.
    pub theta: f64,
    /// The volatility of the variance.
    pub vol_of_vol: f64,
    /// The correlation of the variance with the price.
    pub rho: f64,
}

/// A log moment under Heston, as `constant + per_variance × v` for the variance `v` at its start.
#[derive(Clone, Copy, Default)]
pub struct Exponent {
    pub(super) constant: Complex,
    pub(super) per_variance: Complex,
}

impl Exponent {
    /// The same moment, times `(S / F)^s` over an earlier interval of this length.
    ///
    /// It solves Riccati's equation `B′ = ½ ξ² B² - β B + ½ (s² - s)` from the later `B`, on the branch
    /// that is continuous in `s` (Albrecher et al., 2007) and with `ξ` cancelled from every denominator.
    pub fn preceded_by(self, heston: &HestonParameters, s: Complex, length: f64) -> Self {
        let &HestonParameters { kappa, theta, vol_of_vol: xi, rho, .. } = heston;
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

    /// The log moment, for this variance at its start.
    pub fn at(self, variance: f64) -> Complex {
        self.constant + self.per_variance * variance
    }
}

/// The principal root. The library's goes through an angle, which takes several times as long.
pub(super) fn square_root(z: Complex) -> Complex {
    let larger = (0.5 * (z.norm_sqr().sqrt() + z.re.abs())).sqrt();
    let smaller = if larger > 0.0 { 0.5 * z.im.abs() / larger } else { 0.0 };
    let (re, im) = if z.re >= 0.0 { (larger, smaller) } else { (smaller, larger) };
    Complex::new(re, im.copysign(z.im))
}
