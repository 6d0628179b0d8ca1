//! The average so far, on which an Asian is exercised early.

use meanpath_contract::internal::price_today;
use meanpath_contract::{Asian, Average, Contract};
use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use super::nodes::averaged_steps;
use crate::payoff::definition::ExerciseLevel;
use crate::program::{Buffers, PathStages, Slot, Stage};

/// The average of what is fixed by each time.
pub(super) fn running_average(
    paths: &mut PathStages,
    contract: &Contract,
    asian: &Asian,
) -> ExerciseLevel {
    let is_geometric = asian.average() == Average::Geometric;
    let (rows, readings): (Slot, Vec<(f64, f64)>) = if is_geometric {
        let logs = paths.log_prices(contract);
        (logs.rows, logs.offsets.iter().map(|&offset| (1.0, offset)).collect())
    } else {
        let prices = paths.prices(contract);
        (prices.rows, prices.growth.iter().map(|growth| (growth * prices.unit, 0.0)).collect())
    };
    // What each time adds: the weights of the reading before it, and of its own.
    let mut weights = vec![(0.0, 0.0); rows.len];
    match asian.future_fixings() {
        Some((times, shares)) => times
            .iter()
            .zip(shares)
            .for_each(|(&time, &w)| weights[paths.timeline.index_of(time)].1 = w),
        None => averaged_steps(paths, asian)
            .into_iter()
            .for_each(|(step, w)| weights[step + 1] = (0.5 * w, 0.5 * w)),
    }
    let known = asian.known_part(price_today(contract, paths.model));
    let first = if known.weight > 0.0 {
        0
    } else {
        weights.iter().position(|weight| weight.1 > 0.0).unwrap_or(0)
    };
    let stage =
        RunningAverage { rows, readings, weights, known: (known.sum, known.weight), is_geometric };
    ExerciseLevel { rows: paths.program.add(stage), first }
}

#[derive(PartialEq)]
struct RunningAverage {
    rows: Slot,
    /// The scale and offset that make each row a price or a log price.
    readings: Vec<(f64, f64)>,
    weights: Vec<(f64, f64)>,
    known: (f64, f64),
    is_geometric: bool,
}

impl Stage for RunningAverage {
    fn rows(&self) -> usize {
        self.rows.len
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        vectorized!(s => {
            let (mut sums, mut previous) = ([simd::splat(s, self.known.0); PARTS.end], [simd::splat(s, 0.0); PARTS.end]);
            let mut total = self.known.1;
            for (index, (average, row)) in own.iter_mut().zip(self.rows.of(earlier)).enumerate() {
                let ((scale, offset), (before, now)) = (self.readings[index], self.weights[index]);
                total += before + now;
                let inverse = if total > 0.0 { 1.0 / total } else { 0.0 };
                for part in PARTS {
                    let reading = row.load(s, part).mul_add(scale, offset);
                    sums[part] = reading.mul_add(now, previous[part].mul_add(before, sums[part]));
                    previous[part] = reading;
                    let mean = sums[part] * inverse;
                    average.set(part, if self.is_geometric { simd::exp(mean) } else { mean });
                }
            }
        });
    }
}
