//! Andersen's quadratic-exponential scheme with the martingale correction ("Simple and efficient
//! simulation of the Heston stochastic volatility model", 2008, sections 3.2 and 4).
//!
//! The paper's coefficients divide by the volatility of variance, ξ. Here ξ is cancelled first, so
//! the scheme holds as it goes to 0.

use meanpath_market::internal::heston_memory;
use meanpath_market::{Heston, Invalid};
use meanpath_math::simd::{self, PARTS, SimdBase, SimdFloat, SimdMask};
use meanpath_math::{LANES, Lanes, exp_in_place, vectorized};

use crate::steps::{Rows, Shape, Steps};

/// The paper's ψ at which the quadratic law gives way to the exponential one.
const SWITCH: f64 = 1.5;

/// A step short enough to leave a bias of about 1e-5 × spot on the paper's hardest cases.
pub(crate) fn longest_step(heston: &Heston, horizon: f64) -> f64 {
    let fastest = heston.kappa.max(heston.vol_of_vol * heston.rho.abs());
    (horizon.min(1.0) / 32.0).min(0.1 / fastest)
}

/// `slope × v + constant`, for the variance `v` at the start of a step.
#[derive(Clone, Debug, PartialEq)]
struct LinearInVariance {
    slope: f64,
    constant: f64,
}

#[derive(Clone, Debug, PartialEq)]
struct Step {
    /// The mean of the next variance.
    mean: LinearInVariance,
    /// The variance of the next variance, over ξ².
    dispersion: LinearInVariance,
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
            let (decay, memory) = ((-kappa * length).exp(), heston_memory(heston, length));
            let leverage = rho * (1.0 + 0.5 * kappa * length) - 0.25 * xi * rho * rho * length;
            if leverage * xi * memory >= 1.0 {
                let problem = format!("over a step of {length} years the price has no finite mean");
                return Err(Invalid::new("method.steps", problem, "use more steps"));
            }
            Ok(Step {
                mean: LinearInVariance { slope: decay, constant: theta * kappa * memory },
                dispersion: LinearInVariance {
                    slope: decay * memory,
                    constant: 0.5 * theta * kappa * memory * memory,
                },
                leverage,
                own_share: 0.5 * length * (1.0 - rho * rho),
            })
        };
        Ok(Self { v0, xi, steps: times.windows(2).map(step).collect::<Result<_, _>>()? })
    }
}

impl Steps for HestonSteps {
    fn shape(&self) -> Shape {
        Shape {
            factors: 2,
            has_variances: true,
            needs_scratch: false,
            steps_in_logs: true,
            takes_dividends: false,
            walks_in_place: false,
        }
    }

    fn levels(&self, normals: &[Lanes], rows: &mut Rows) {
        self.logs(normals, rows);
        exp_in_place(rows.levels);
    }

    fn logs(&self, normals: &[Lanes], rows: &mut Rows) {
        let (logs, variances) = (&mut *rows.levels, &mut *rows.variances);
        (logs[0], variances[0]) = (Lanes::ZERO, Lanes::splat(self.v0));
        let mut next = Next::default();
        for (i, (step, z)) in self.steps.iter().zip(normals.chunks_exact(2)).enumerate() {
            let variance = variances[i];
            let exponential_lanes = step.draw_quadratic(self.xi, &variance, &z[1], &mut next);
            if exponential_lanes != 0 {
                step.draw_exponential(self.xi, exponential_lanes, &z[1], &mut next);
            }
            vectorized!(s => {
                for part in PARTS {
                    next.exponent.set(part, simd::ln(next.squared_factor.load(s, part)).mul_add(0.5, next.exponent.load(s, part)));
                }
                for part in PARTS {
                    let own = (variance.load(s, part) + next.variance.load(s, part)) * step.own_share;
                    let increment = own.sqrt().mul_add(z[0].load(s, part), own.mul_add(-0.5, next.exponent.load(s, part)));
                    let log = logs[i].load(s, part) + increment;
                    logs[i + 1].set(part, log);
                }
            });
            variances[i + 1] = next.variance;
        }
    }
}

/// The next variance on each path, and its part in the price's growth.
struct Next {
    mean: Lanes,
    /// Its own variance, over ξ².
    dispersion: Lanes,
    variance: Lanes,
    /// That part is `exp(exponent) × √squared_factor`, whose mean is 1.
    exponent: Lanes,
    squared_factor: Lanes,
}

impl Default for Next {
    fn default() -> Self {
        let [mean, dispersion, variance, exponent, squared_factor] = [Lanes::ZERO; 5];
        Self { mean, dispersion, variance, exponent, squared_factor }
    }
}

impl Step {
    /// Draws by the quadratic law, and returns a bit for each lane on which that does not hold.
    ///
    /// The next variance is `(√a + ξ √e z)²`, with `a` and `e` set by its mean and its own variance.
    fn draw_quadratic(&self, xi: f64, variance: &Lanes, normal: &Lanes, next: &mut Next) -> u64 {
        let (mut at_zero, mut curvatures, mut exponential_lanes) = (Lanes::ZERO, Lanes::ZERO, 0);
        // Short passes over all parts let their divisions and roots overlap.
        vectorized!(s => {
            for part in PARTS {
                let variance = variance.load(s, part);
                let mean = variance.mul_add(self.mean.slope, self.mean.constant).max(1e-100);
                let (dispersion, square) = (variance.mul_add(self.dispersion.slope, self.dispersion.constant), mean * mean);
                exponential_lanes |= (dispersion * (xi * xi)).simd_gt(square * SWITCH).to_bitmask() << (part * simd::WIDTH);
                next.mean.set(part, mean);
                next.dispersion.set(part, dispersion);
                at_zero.set(part, dispersion.mul_add(-0.5 * xi * xi, square).max(0.0).sqrt());
            }
            for part in PARTS {
                curvatures.set(part, next.dispersion.load(s, part) * 0.5 / (next.mean.load(s, part) + at_zero.load(s, part)));
            }
            for part in PARTS {
                let (a, e, z) = (at_zero.load(s, part), curvatures.load(s, part), normal.load(s, part));
                let slope = (a * e).sqrt() * 2.0;
                let rise = z * (e * xi).mul_add(z, slope);
                let damping = e.mul_add(-2.0 * self.leverage * xi, 1.0);
                next.variance.set(part, rise.mul_add(xi, a).max(0.0));
                next.exponent.set(part, (rise - slope * slope * (0.5 * self.leverage) / damping) * self.leverage);
                next.squared_factor.set(part, damping);
            }
        });
        exponential_lanes
    }

    /// Draws these lanes again by the exponential law. They are few, so they are packed together first.
    fn draw_exponential(&self, xi: f64, mut lanes: u64, normal: &Lanes, next: &mut Next) {
        let weight = self.leverage / xi;
        vectorized!(s => while lanes != 0 {
            // The last of them fills any places that are left.
            let mut packed = [0; simd::WIDTH];
            let mut lane = 0;
            for place in &mut packed {
                lane = if lanes == 0 { lane } else { lanes.trailing_zeros() as usize % LANES };
                (*place, lanes) = (lane, lanes & lanes.wrapping_sub(1));
            }
            let (mean, z) = (next.mean.gather(s, &packed), normal.gather(s, &packed));
            let positive = mean * mean * 2.0 / next.dispersion.gather(s, &packed).mul_add(xi * xi, mean * mean);
            let size = mean / positive;
            let drawn = simd::ln((positive / simd::normal_cdf(-z).max(1e-200)).max(1.0)) * size;
            let rest = size.mul_add(-weight, 1.0);
            let factor = rest / mean.mul_add(weight, rest);
            next.variance.scatter(&packed, drawn);
            next.exponent.scatter(&packed, drawn * weight);
            next.squared_factor.scatter(&packed, factor * factor);
        });
    }
}
