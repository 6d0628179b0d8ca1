use std::collections::VecDeque;

use meanpath_math::simd::{PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

/// Halving the step between two times that differ by rounding leaves one of no length.
const LEAST_STEP: f64 = 1e-20;

/// A point of the path, drawn given its nearest known neighbours.
#[derive(Clone, Debug, PartialEq)]
struct Midpoint {
    left: usize,
    middle: usize,
    right: usize,
    left_weight: f64,
    right_weight: f64,
    std_dev: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bridge {
    end_std_dev: f64,
    midpoints: Vec<Midpoint>,
    inverse_std_devs: Vec<f64>,
}

impl Bridge {
    pub(crate) fn new(times: &[f64]) -> Self {
        let last = times.len() - 1;
        let mut midpoints = Vec::with_capacity(last);
        let mut gaps = VecDeque::from([(0, last)]);
        while let Some((left, right)) = gaps.pop_front() {
            if right - left < 2 {
                continue;
            }
            // The middle in time, not in index: a forward start is one long step.
            let centre = 0.5 * (times[left] + times[right]);
            let middle = times.partition_point(|&time| time < centre).clamp(left + 1, right - 1);
            let [before, after] = [times[middle] - times[left], times[right] - times[middle]]
                .map(|gap| gap.max(LEAST_STEP));
            let (left_weight, right_weight) = (after / (before + after), before / (before + after));
            let std_dev = (before * left_weight).sqrt();
            midpoints.push(Midpoint { left, middle, right, left_weight, right_weight, std_dev });
            gaps.extend([(left, middle), (middle, right)]);
        }
        let inverse_std_devs =
            times.windows(2).map(|gap| 1.0 / (gap[1] - gap[0]).max(LEAST_STEP).sqrt()).collect();
        Self { end_std_dev: times[last].sqrt(), midpoints, inverse_std_devs }
    }

    pub(crate) fn apply(&self, rows: &mut [Lanes], stride: usize, path: &mut [Lanes]) {
        path[0] = Lanes::ZERO;
        vectorized!(s => {
            for part in PARTS {
                path[self.inverse_std_devs.len()].set(part, rows[0].load(s, part) * self.end_std_dev);
            }
            for (rank, point) in self.midpoints.iter().enumerate() {
                let normal = &rows[(rank + 1) * stride];
                for part in PARTS {
                    let noise = normal.load(s, part) * point.std_dev;
                    let left = path[point.left].load(s, part).mul_add(point.left_weight, noise);
                    let value = path[point.right].load(s, part).mul_add(point.right_weight, left);
                    path[point.middle].set(part, value);
                }
            }
            let steps = path.windows(2).zip(&self.inverse_std_devs);
            for (row, (ends, &inverse_std_dev)) in rows.iter_mut().step_by(stride).zip(steps) {
                for part in PARTS {
                    row.set(part, (ends[1].load(s, part) - ends[0].load(s, part)) * inverse_std_dev);
                }
            }
        });
    }
}
