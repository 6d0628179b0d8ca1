use std::f64::consts::SQRT_2;

/// The inverse of Φ. Probabilities 0 and 1 give infinities.
pub fn quantile(p: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * p)
}
