//! The pilot that finds the drift shifts of importance sampling.

use meanpath_contract::Invalid;
use meanpath_math::Lanes;
use meanpath_variance::ShiftMixture;

use super::estimator::{Estimator, Steps};
use crate::differences::Move;
use crate::program::{Program, Workspace};
use crate::sampling::Purpose;

/// A shift is constant over each of this many spans of time.
const SPANS: usize = 12;

/// `None` if no path paid wherever the search looked, or paths pay in too many directions.
pub(crate) fn find_shift(estimator: &Estimator) -> Result<Option<ShiftMixture>, Invalid> {
    let (setup, mut program) = (&estimator.setup, Program::new(estimator.setup.dimension));
    let (payoff, _) = estimator.values(&mut program, Move::None, Steps::All)?;
    let (times, steps, factors) = (setup.timeline.times(), setup.timeline.steps(), setup.factors);
    // The unit vector that gives one factor a constant drift over these steps.
    let drift = |factor: usize, span: std::ops::Range<usize>| {
        let mut vector = vec![0.0; setup.dimension];
        for step in span.clone() {
            vector[step * factors + factor] =
                ((times[step + 1] - times[step]) / (times[span.end] - times[span.start])).sqrt();
        }
        vector
    };
    let spans = (SPANS / factors).clamp(1, steps);
    let span = |index: usize| index * steps / spans..(index + 1) * steps / spans;
    let rays: Vec<Vec<f64>> =
        (0..factors.min(SPANS)).map(|factor| drift(factor, 0..steps)).collect();
    let directions: Vec<Vec<f64>> =
        (0..factors * spans).map(|i| drift(i % factors, span(i / factors))).collect();
    let mut workspace = Workspace::new(&program);
    let integrand = |normals: &[Lanes]| {
        workspace.arena[..normals.len()].copy_from_slice(normals);
        program.run(&mut workspace);
        let mut values = Lanes::ZERO;
        payoff.accumulate(&workspace.arena, &Lanes::splat(1.0), &mut values);
        values
    };
    Ok(ShiftMixture::search(&rays, &directions, Purpose::Importance.seed(&setup.method), integrand))
}
