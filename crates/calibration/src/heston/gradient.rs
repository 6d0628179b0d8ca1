//! The derivatives of a log moment in the five parameters, in closed form (after Cui, del Baño Rollin and
//! Germano, 2017).
//!
//! The log moment is `κθ C + v₀ B`. With `m = s² − s`, `β = κ − ρξs`, `d² = β² − mξ²` and `E = exp(−dT)`:
//!
//! `B = m (1 − E) / G` and `ξ² C = (β − d) T − 2 ln(G / 2d)`, where `G = β (1 − E) + d (1 + E)`.
//!
//! So `B` and `C` depend on the parameters only through `β` and `ξ²`.

use num_complex::Complex64 as Complex;

use super::riccati::{Exponent, HestonParameters, square_root};

/// The derivatives in `v0`, `kappa`, `theta`, `vol_of_vol` and `rho` of the `exponent` of the power `s`, which
/// spans all of `time`.
pub(super) fn gradient(
    heston: &HestonParameters,
    s: Complex,
    time: f64,
    exponent: Exponent,
) -> [Complex; 5] {
    let &HestonParameters { v0, kappa, theta, vol_of_vol: xi, rho } = heston;
    let (b, c) = (exponent.per_variance, exponent.constant / (kappa * theta));
    let (m, beta) = (s * s - s, kappa - s * (rho * xi));
    let d = square_root(beta * beta - m * (xi * xi));
    let e = (-d * time).exp();
    let (over_d, over_g) = (d.inv(), (beta * (1.0 - e) + d * (1.0 + e)).inv());
    // The change in the log moment for these changes in β and in ξ².
    let change = |of_beta: f64, of_square: f64| {
        let of_d = (beta * of_beta - m * (0.5 * of_square)) * over_d;
        let of_e = e * of_d * -time;
        let of_g = (1.0 - e) * of_beta + (1.0 + e) * of_d + (d - beta) * of_e;
        let of_b = -(m * of_e + b * of_g) * over_g;
        let of_c =
            ((of_beta - of_d) * time - (of_g * over_g - of_d * over_d) * 2.0 - c * of_square)
                / (xi * xi);
        of_c * (kappa * theta) + of_b * v0
    };
    let (in_beta, in_square) = (change(1.0, 0.0), change(0.0, 1.0));
    [
        b,
        c * theta + in_beta,
        c * kappa,
        in_square * (2.0 * xi) - s * in_beta * rho,
        -s * in_beta * xi,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_that_of_differences() {
        let (s, time, own) = (Complex::new(0.5, 7.0), 1.3, [0.04, 1.5, 0.09, 0.8, -0.6]);
        let model = |[v0, kappa, theta, vol_of_vol, rho]: [f64; 5]| HestonParameters {
            v0,
            kappa,
            theta,
            vol_of_vol,
            rho,
        };
        let exponent = |values| Exponent::default().preceded_by(&model(values), s, time);
        for (number, found) in gradient(&model(own), s, time, exponent(own)).into_iter().enumerate()
        {
            let [down, up] = [-1e-5, 1e-5].map(|bump| {
                let mut moved = own;
                moved[number] += bump;
                exponent(moved).at(moved[0])
            });
            assert!((found - (up - down) / 2e-5).norm() < 1e-7, "parameter {number}");
        }
    }
}
