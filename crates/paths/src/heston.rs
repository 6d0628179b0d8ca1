//! Andersen's quadratic-exponential scheme with the martingale correction ("Simple and efficient
//! simulation of the Heston stochastic volatility model", 2008, sections 3.2 and 4).
//!
//! The paper's coefficients divide by the volatility of variance, ξ. Here ξ is cancelled first, so
//! the scheme holds as it goes to 0.

use meanpath_contract::{Heston, Invalid};
use meanpath_math::simd::{self, PARTS, Select, Simd, SimdBase, SimdFloat, SimdMask, Vector};
use meanpath_math::{Lanes, vectorized};

/// The paper's ψ at which the quadratic law gives way to the exponential one.
const SWITCH: f64 = 1.5;

/// A step short enough to leave a bias of about 1e-5 × spot on the paper's hardest cases.
pub(crate) fn longest_step(heston: &Heston, horizon: f64) -> f64 {
    let fastest = heston.kappa.max(heston.vol_of_vol * heston.rho.abs());
    (horizon.min(1.0) / 32.0).min(0.1 / fastest)
}

#[derive(Clone, Debug, PartialEq)]
struct Step {
    /// The next variance has mean `mean.0 × v + mean.1`, and variance ξ² × (`spread.0 × v + spread.1`).
    mean: (f64, f64),
    spread: (f64, f64),
    /// ξ times the weight of the next variance in the log price.
    leverage: f64,
    /// Times the sum of both variances, the variance of the price's own noise.
    own_share: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HestonSteps {
    v0: f64,
    xi: f64,
    steps: Vec<Step>,
}

impl HestonSteps {
    pub(crate) fn new(heston: &Heston, times: &[f64]) -> Result<Self, Invalid> {
        let &Heston { v0, kappa, theta, vol_of_vol: xi, rho } = heston;
        let step = |gap: &[f64]| {
            let length = gap[1] - gap[0];
            let (decay, memory) = ((-kappa * length).exp(), heston.memory(length));
            let leverage = rho * (1.0 + 0.5 * kappa * length) - 0.25 * xi * rho * rho * length;
            if leverage * xi * memory >= 1.0 {
                let problem = format!("over a step of {length} years the price has no finite mean");
                return Err(Invalid::new("method.steps", problem, "use more steps"));
            }
            Ok(Step {
                mean: (decay, theta * kappa * memory),
                spread: (decay * memory, 0.5 * theta * kappa * memory * memory),
                leverage,
                own_share: 0.5 * length * (1.0 - rho * rho),
            })
        };
        Ok(Self { v0, xi, steps: times.windows(2).map(step).collect::<Result<_, _>>()? })
    }

    pub(crate) fn logs_and_variances(&self, normals: &[Lanes], rows: &mut [Lanes]) {
        let (logs, variances) = rows.split_at_mut(self.steps.len() + 1);
        (logs[0], variances[0]) = (Lanes::ZERO, Lanes::splat(self.v0));
        vectorized!(s => for (i, (step, z)) in self.steps.iter().zip(normals.chunks_exact(2)).enumerate() {
            for part in PARTS {
                let variance = variances[i].load(s, part);
                let (next, correlated) = step.draw(self.xi, variance, z[1].load(s, part));
                let own = (variance + next) * step.own_share;
                let increment = own.sqrt().mul_add(z[0].load(s, part), own.mul_add(-0.5, correlated));
                variances[i + 1].set(part, next);
                logs[i + 1].set(part, logs[i].load(s, part) + increment);
            }
        });
    }
}

impl Step {
    /// The next variance, and its part of the log increment, whose exponential has mean 1.
    #[inline(always)]
    fn draw<S: Simd>(&self, xi: f64, variance: Vector<S>, z: Vector<S>) -> (Vector<S>, Vector<S>) {
        let one = simd::splat(z.simd, 1.0);
        let mean = variance.mul_add(self.mean.0, self.mean.1).max(1e-100);
        let dispersion = variance.mul_add(self.spread.0, self.spread.1) / (mean * mean);
        let psi = dispersion * (xi * xi);

        // Quadratic law: the next variance is `scale × (1 + c z)²`, with `c = ξ × unit`.
        let room = psi.mul_add(-1.0, 2.0).max(2.0 - SWITCH);
        let unit = (dispersion / (room + (room * 2.0).sqrt())).sqrt();
        let c = unit * xi;
        let scale = mean / c.mul_add(c, 1.0);
        let root = c.mul_add(z, 1.0);
        let linear = scale * unit * (2.0 * self.leverage);
        let damping = one - linear * c;
        let mut next = scale * root * root;
        let mut exponent = linear * (z * (c * z).mul_add(0.5, 1.0) - linear * 0.5 / damping);
        let mut squared_factor = damping;

        let is_exponential = psi.simd_gt(SWITCH);
        if is_exponential.any_true() {
            let positive = simd::splat(z.simd, 2.0) / (psi + 1.0);
            let size = mean / positive;
            let drawn = simd::ln((positive / simd::normal_cdf(-z).max(1e-200)).max(1.0)) * size;
            let weight = self.leverage / xi;
            let rest = size.mul_add(-weight, 1.0);
            let factor = rest / mean.mul_add(weight, rest);
            next = is_exponential.select(drawn, next);
            exponent = is_exponential.select(drawn * weight, exponent);
            squared_factor = is_exponential.select(factor * factor, squared_factor);
        }
        (next, simd::ln(squared_factor).mul_add(0.5, exponent))
    }
}
