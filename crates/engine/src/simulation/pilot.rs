//! What a plan learns from draws of its own before it prices: a drift shift, and control coefficients.

use meanpath_math::{LANES, Lanes, Moments};
use meanpath_variance::{ControlFit, MeanShift};

use super::driver::Driver;
use super::{Draws, Plan, Program, Purpose, Source, Workspace};
use crate::greeks::Move;
use crate::pricer::Pricer;
use crate::{Error, Invalid};

/// A shift is constant over each of this many spans of time.
const SPANS: usize = 12;
const FIRST_CONTROL_PATHS: u64 = 2048;
const MOST_CONTROL_PATHS: u64 = 1 << 17;
/// The effective samples that a control pilot waits for.
const ENOUGH_SAMPLES: f64 = 20.0;

/// `None` if no path paid wherever the search looked.
pub(crate) fn find_shift(plan: &Plan) -> Result<Option<MeanShift>, Invalid> {
    let (setup, mut program) = (&plan.setup, Program::new(plan.setup.dimension));
    let (payoff, _) = plan.values(&mut program, Move::None)?;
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
    Ok(MeanShift::search(&rays, &directions, Purpose::Importance.seed(&setup.method), integrand))
}

pub(crate) fn fit_controls(pricer: &Pricer, plan: &Plan) -> Result<Vec<f64>, Error> {
    let mut program = Program::new(plan.setup.dimension);
    let (payoff, mut outputs) = plan.values(&mut program, Move::None)?;
    let controls = outputs.len();
    if controls == 0 {
        return Ok(Vec::new());
    }
    outputs.push(payoff);
    let source = Source::new(Draws::pseudo(
        &plan.setup,
        plan.shift.as_ref(),
        Purpose::Controls,
        MOST_CONTROL_PATHS,
    ))?;
    let driver =
        Driver { pricer, source: &source, program: &program, outputs: &outputs, progress: 0.0 };
    let (points, mut workspace) = (source.replicate(0), Workspace::new(&program));
    let (mut means, mut sample) = (vec![Lanes::ZERO; outputs.len()], vec![0.0; controls]);
    let (mut fit, mut payoffs) = (ControlFit::new(controls), Moments::default());
    let fewest_tiles = (FIRST_CONTROL_PATHS / (LANES * source.draws.members()) as u64).max(4);
    for tile in 0..source.draws.tiles().max(fewest_tiles) {
        if tile >= fewest_tiles && payoffs.effective_count() >= ENOUGH_SAMPLES {
            break;
        }
        pricer.advance(0.0)?;
        driver.run_tile(&points, tile, &mut workspace, &mut means);
        for lane in 0..LANES {
            sample.iter_mut().zip(&means).for_each(|(value, row)| *value = row[lane]);
            fit.push(means[controls][lane], &sample);
        }
        payoffs = payoffs.merge(&means[controls].iter().copied().collect());
    }
    Ok(fit.coefficients())
}
