//! Merton's jumps, exact over a step of any length.

use meanpath_market::Jumps;
use meanpath_math::simd::{self, PARTS, SimdBase, SimdFloat, SimdMask};
use meanpath_math::{Lanes, normal, vectorized};

/// Counts rarer than this are never drawn.
const NEGLIGIBLE: f64 = 1e-15;

#[derive(Clone, Debug, PartialEq)]
struct Step {
    compensation: f64,
    fewest: f64,
    /// A normal draws one more jump for each of these that it exceeds.
    thresholds: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct JumpSteps {
    mean: f64,
    std_dev: f64,
    steps: Vec<Step>,
}

impl JumpSteps {
    pub(crate) fn new(jumps: &Jumps, times: &[f64]) -> Self {
        let step = |gap: &[f64]| {
            let expected = jumps.intensity * (gap[1] - gap[0]);
            let (mut log_mass, mut below) = (-expected, 0.0);
            let mut step = Step {
                compensation: -expected * jumps.mean_return(),
                fewest: 0.0,
                thresholds: vec![],
            };
            for count in (1..).map(f64::from) {
                below += log_mass.exp();
                log_mass += (expected / count).ln();
                if below >= 1.0 || (count > expected && log_mass.exp() < NEGLIGIBLE) {
                    break;
                } else if below < NEGLIGIBLE {
                    step.fewest = count;
                } else {
                    step.thresholds.push(normal::quantile(below));
                }
            }
            step
        };
        Self {
            mean: jumps.mean,
            std_dev: jumps.std_dev,
            steps: times.windows(2).map(step).collect(),
        }
    }

    /// Two normals a step: one for the count, one for the total size.
    pub(crate) fn dimension(&self) -> usize {
        2 * self.steps.len()
    }

    /// The logs may be at every other time only.
    pub(crate) fn add_to_logs(&self, normals: &[Lanes], logs: &mut [Lanes]) {
        let stride = self.steps.len() / (logs.len() - 1);
        vectorized!(s => {
            let mut totals = [simd::splat(s, 0.0); PARTS.end];
            for (index, (step, z)) in self.steps.iter().zip(normals.chunks_exact(2)).enumerate() {
                for part in PARTS {
                    let mut count = simd::splat(s, step.fewest);
                    for &threshold in &step.thresholds {
                        let more = z[0].load(s, part).simd_gt(threshold);
                        if !more.any_true() {
                            break;
                        }
                        count += simd::only(more, simd::splat(s, 1.0));
                    }
                    let centre = count.mul_add(self.mean, step.compensation);
                    totals[part] += (count.sqrt() * self.std_dev).mul_add(z[1].load(s, part), centre);
                }
                if stride == 1 || index % 2 == 1 {
                    let log = &mut logs[if stride == 1 { index } else { index / 2 } + 1];
                    for part in PARTS {
                        log.set(part, log.load(s, part) + totals[part]);
                    }
                }
            }
        });
    }
}
