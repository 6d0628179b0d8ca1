//! The method of Levenberg (1944) and Marquardt (1963), for parameters that are logarithms or as gentle as those.

use nalgebra::{DMatrix, DVector};

/// The fit has converged once a step moves no residual by more than this. It is so small because gamma is
/// a second difference of fits.
const CONVERGED: f64 = 1e-9;
/// What that leaves in a price, as a share of its scale.
pub const FIT_ROUNDING: f64 = CONVERGED;
const MOST_ITERATIONS: usize = 80;
/// No step changes a parameter by more than this, which for a logarithm is a factor of e.
const LONGEST_STEP: f64 = 1.0;
/// A step this small is taken without a test, since it may gain less than the rounding of the sum of squares.
const SMALL_STEP: f64 = 1e-6;
/// Once this many small steps were no smaller than the one before, they are only the rounding of the derivatives,
/// and the fit ends. One alone may come from the fall of the damping.
const MOST_STALLS: usize = 3;

// The damping is a share of the mean of the normal matrix's diagonal.
const FIRST_DAMPING: f64 = 1e-6;
const DAMPING_AFTER_SUCCESS: f64 = 0.05;
const DAMPING_AFTER_FAILURE: f64 = 10.0;
const LEAST_DAMPING_AFTER_FAILURE: f64 = 1e-4;

/// What one choice of the parameters gives.
pub(crate) struct Trial<Outcome> {
    pub(crate) parameters: Vec<f64>,
    pub(crate) residuals: DVector<f64>,
    /// The derivative of each residual, one to a row, in each parameter.
    pub(crate) jacobian: DMatrix<f64>,
    /// Whatever else the caller wants to keep of the best trial.
    pub(crate) outcome: Outcome,
}

impl<Outcome> Trial<Outcome> {
    /// The trial whose derivatives are differences of `residuals_at`, over a `bump` of each parameter.
    pub(crate) fn by_differences(
        parameters: Vec<f64>,
        bump: f64,
        (residuals, outcome): (DVector<f64>, Outcome),
        residuals_at: impl Fn(&[f64]) -> DVector<f64>,
    ) -> Self {
        let mut jacobian = DMatrix::zeros(residuals.len(), parameters.len());
        for number in 0..parameters.len() {
            let mut bumped = parameters.clone();
            bumped[number] += bump;
            jacobian.set_column(number, &((residuals_at(&bumped) - &residuals) / bump));
        }
        Self { parameters, residuals, jacobian, outcome }
    }
}

/// The trial with the least sum of squared residuals that is reached from `start`.
pub(crate) fn minimize<Outcome>(
    start: Vec<f64>,
    try_parameters: impl Fn(Vec<f64>) -> Trial<Outcome>,
) -> Trial<Outcome> {
    minimize_within(MOST_ITERATIONS, start, try_parameters)
}

/// The same, for trials that are dear enough to be given fewer iterations.
pub(crate) fn minimize_within<Outcome>(
    iterations: usize,
    start: Vec<f64>,
    try_parameters: impl Fn(Vec<f64>) -> Trial<Outcome>,
) -> Trial<Outcome> {
    let (mut best, mut damping) = (try_parameters(start), FIRST_DAMPING);
    let (mut effect_before, mut stalls) = (f64::MAX, 0);
    for _ in 0..iterations {
        let mut normal = best.jacobian.tr_mul(&best.jacobian);
        let size = normal.trace() / normal.nrows() as f64;
        (0..normal.nrows()).for_each(|row| normal[(row, row)] += damping * size);
        let Some(factors) = normal.cholesky() else { break };
        let step = factors.solve(&best.jacobian.tr_mul(&best.residuals));
        let effect = (&best.jacobian * &step).amax();
        let is_small = effect < SMALL_STEP && step.amax() < SMALL_STEP.sqrt();
        stalls += usize::from(is_small && effect >= effect_before);
        if effect < CONVERGED || stalls == MOST_STALLS {
            break;
        }
        effect_before = effect;
        let share = LONGEST_STEP / step.amax().max(LONGEST_STEP);
        let stepped = best.parameters.iter().zip(&step).map(|(value, step)| value - share * step);
        let next = try_parameters(stepped.collect());
        if is_small || next.residuals.norm_squared() <= best.residuals.norm_squared() {
            (best, damping) = (next, DAMPING_AFTER_SUCCESS * damping);
        } else {
            damping = (DAMPING_AFTER_FAILURE * damping).max(LEAST_DAMPING_AFTER_FAILURE);
        }
    }
    best
}
