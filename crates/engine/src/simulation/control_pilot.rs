//! The pilot that fits control coefficients, on draws of its own.

use meanpath_math::{LANES, Lanes, Moments};
use meanpath_variance::{ControlFit, ShiftMixture};

use super::estimator::{Estimator, Steps};
use crate::differences::Move;
use crate::error::Error;
use crate::program::{Program, Workspace};
use crate::progress::Progress;
use crate::sampling::{Draws, Purpose, Source};

const FIRST_PATHS: u64 = 2048;
const MOST_PATHS: u64 = 1 << 17;
/// The effective samples that the pilot waits for.
const ENOUGH_SAMPLES: f64 = 20.0;

#[derive(Clone, Debug)]
pub(crate) struct Fitted {
    pub(crate) coefficients: Vec<f64>,
    /// The share of samples that carry the payoff's variance.
    pub(crate) payoff_share: f64,
    /// The same for what the controls leave. A run cannot tell this for itself: where it draws none of
    /// the rare paths, the noise of the coefficients passes for a well-behaved error.
    pub(crate) residual_share: f64,
}

/// `None` without a control to fit.
pub(crate) fn fit(
    progress: Progress,
    estimator: &Estimator,
    shift: Option<&ShiftMixture>,
) -> Result<Option<Fitted>, Error> {
    let mut program = Program::new(estimator.setup.dimension);
    let (payoff, mut outputs) = estimator.values(&mut program, Move::None, Steps::All)?;
    let controls = outputs.len();
    if controls == 0 {
        return Ok(None);
    }
    outputs.push(payoff);
    let draws = Draws::pseudo(&estimator.setup, shift, Purpose::Controls, MOST_PATHS);
    let source = Source::new(draws)?;
    let (points, mut workspace) = (source.replicate(0), Workspace::new(&program));
    let (mut means, mut samples) = (vec![Lanes::ZERO; outputs.len()], Vec::new());
    let mut fit = ControlFit::new(controls);
    let mut tiles = 0..(FIRST_PATHS / (LANES * source.draws.members()) as u64).max(4);
    loop {
        for tile in tiles.clone() {
            progress.proceed()?;
            means.fill(Lanes::ZERO);
            for member in 0..source.draws.members() {
                let weights = source.fill(&points, tile, member, &mut workspace);
                program.run(&mut workspace);
                for (output, mean) in outputs.iter().zip(&mut means) {
                    output.accumulate(&workspace.arena, &weights, mean);
                }
            }
            for lane in 0..LANES {
                samples.extend(means.iter().map(|row| row[lane]));
                fit.push(
                    means[controls][lane],
                    &samples[samples.len() - outputs.len()..][..controls],
                );
            }
        }
        let fitted = Fitted::new(
            fit.coefficients(),
            &samples,
            !estimator.setup.product.payoff().is_settled_by_equal_control(),
        );
        let count = (tiles.end * LANES as u64) as f64;
        let is_enough = count * fitted.payoff_share.min(fitted.residual_share) >= ENOUGH_SAMPLES;
        if is_enough || tiles.end >= source.draws.tiles() {
            return Ok(Some(fitted));
        }
        tiles = tiles.end..2 * tiles.end;
    }
}

impl Fitted {
    /// Each sample is its controls, and then its payoff. With `may_hide`, the payoff may differ from a
    /// control on paths that were never drawn.
    fn new(coefficients: Vec<f64>, samples: &[f64], may_hide: bool) -> Self {
        let samples = samples.chunks(coefficients.len() + 1);
        let payoff = |sample: &[f64]| sample[coefficients.len()];
        let residual = |sample: &[f64]| {
            payoff(sample) - coefficients.iter().zip(sample).map(|(beta, x)| beta * x).sum::<f64>()
        };
        let payoffs: Moments = samples.clone().map(payoff).collect();
        let residuals: Moments = samples.map(residual).collect();
        let share = |moments: &Moments| moments.effective_count() / moments.count() as f64;
        let is_rounding = residuals.variance() <= payoffs.variance().map(|whole| 1e-16 * whole);
        // A control that leaves nothing is the payoff itself, unless the paths that differ were never drawn.
        let residual_share = if !is_rounding {
            share(&residuals)
        } else if may_hide {
            0.0
        } else {
            1.0
        };
        Self { payoff_share: share(&payoffs), residual_share, coefficients }
    }
}
