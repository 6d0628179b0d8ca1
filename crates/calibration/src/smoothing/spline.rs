//! A penalized spline through volatilities, in the log strike (Eilers and Marx, 1996).
//!
//! The penalty is read as a prior law of the smile. That gives each curve a standard error, and each
//! choice of the noise and the roughness a likelihood (Wahba, 1985).

use super::banded::{Banded, Factors, WIDTH};
use crate::target::{Expiry, Quote};

/// The width of a cell, in standard deviations. No market's smile has a narrower feature.
const CELL: f64 = 0.15;
const MOST_CELLS: f64 = 400.0;
/// Under the prior, a smile forgets its curvature over about this many standard deviations,
const CURVATURE_MEMORY: f64 = 2.0;
/// and its slope over the square of this many, divided by those.
const SLOPE_MEMORY: f64 = 4.0;

const FIRST_DIFFERENCE: [f64; 2] = [-1.0, 1.0];
const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];
const THIRD_DIFFERENCE: [f64; 4] = [-1.0, 3.0, -3.0, 1.0];

/// The cells of a spline, which start at the lowest strike. Nothing here depends on the forward, so quotes
/// by strike have the same curve wherever the spot is. The scales are rounded to fixed steps, so nor does a
/// small move in the volatility or the time change anything, but for the rare one across a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mesh {
    cells: usize,
    /// The width of a cell in the log strike.
    width: f64,
    /// A low one among the quotes, as that at the money is.
    volatility: f64,
    /// The standard deviation of the log price at that volatility.
    std_dev: f64,
}

impl Mesh {
    pub(super) fn new(expiry: &Expiry) -> Self {
        let mut volatilities: Vec<f64> =
            expiry.quotes.iter().map(|quote| quote.volatility).collect();
        volatilities.sort_by(f64::total_cmp);
        let volatility = volatilities[volatilities.len().div_ceil(4).min(volatilities.len() - 1)];
        let [volatility, std_dev] = [volatility, volatility * expiry.time.sqrt()].map(to_step);
        let [lowest, highest] = range(expiry);
        let width = (CELL * std_dev).max((highest - lowest) / MOST_CELLS);
        Self { cells: ((highest - lowest) / width) as usize + 1, width, volatility, std_dev }
    }

    /// The numbers of some of these points of a curve, lowest strike first, that are about `spacing` standard
    /// deviations apart or more. Those are wider where the curve is higher. The outermost two points are
    /// among them, unless they are nearer than half of that.
    pub(super) fn spaced(&self, points: &[Quote], spacing: f64) -> Vec<usize> {
        let mut numbers: Vec<usize> = (0..points.len()).collect();
        numbers.sort_by(|&a, &b| points[a].moneyness.total_cmp(&points[b].moneyness));
        let lowest = points.iter().map(|point| point.volatility).fold(f64::MAX, f64::min);
        let distance = |lower: usize, upper: usize| {
            let std_dev =
                self.std_dev * (1.0 + (points[lower].volatility - lowest) / self.volatility);
            (points[upper].moneyness - points[lower].moneyness) / std_dev
        };
        let last = numbers[numbers.len() - 1];
        numbers.dedup_by(|later, kept| {
            distance(*kept, *later) < spacing || distance(*later, last) < 0.5 * spacing
        });
        if distance(numbers[numbers.len() - 1], last) >= 0.5 * spacing {
            numbers.push(last);
        }
        numbers
    }

    /// The weights of the squares of the first, second and third differences of the coefficients.
    fn penalty_weights(&self) -> [f64; 3] {
        let cell = self.width / self.std_dev;
        [
            1.0 / (SLOPE_MEMORY.powi(4) * cell),
            1.0 / (CURVATURE_MEMORY.powi(2) * cell.powi(3)),
            cell.powi(-5),
        ]
    }
}

/// The power of √2 that is nearest to a scale.
fn to_step(scale: f64) -> f64 {
    (0.5 * (2.0 * scale.log2()).round()).exp2()
}

/// The lowest and the highest moneyness of its quotes.
pub(super) fn range(expiry: &Expiry) -> [f64; 2] {
    let places = || expiry.quotes.iter().map(|quote| quote.moneyness);
    [places().fold(f64::MAX, f64::min), places().fold(f64::MIN, f64::max)]
}

/// One quote on the mesh.
struct Point {
    cell: usize,
    /// The four B-splines that reach it.
    basis: [f64; WIDTH],
    /// Its volatility, less the mesh's.
    value: f64,
}

/// The quotes of one expiry on a mesh.
pub(super) struct Spline {
    mesh: Mesh,
    points: Vec<Point>,
    penalty: Banded,
}

/// The spline for one choice of the weights and the roughness.
pub(super) struct Curve<'a> {
    spline: &'a Spline,
    coefficients: Vec<f64>,
    factors: Factors,
    /// Twice the negative log likelihood of that choice, up to a constant.
    pub(super) deviance: f64,
}

impl Spline {
    pub(super) fn new(expiry: &Expiry, mesh: Mesh) -> Self {
        let [lowest, _] = range(expiry);
        let points = expiry.quotes.iter().map(|quote| {
            let place = (quote.moneyness - lowest) / mesh.width;
            let cell = (place as usize).min(mesh.cells - 1);
            let (t, rest) = (place - cell as f64, 1.0 + cell as f64 - place);
            let middle = |t: f64| 4.0 + t * t * (3.0 * t - 6.0);
            let basis = [rest.powi(3), middle(t), middle(rest), t.powi(3)].map(|own| own / 6.0);
            Point { cell, basis, value: quote.volatility - mesh.volatility }
        });
        let (size, [slope, curvature, change]) = (mesh.cells + WIDTH - 1, mesh.penalty_weights());
        let mut penalty = Banded::zeros(size);
        (0..size - 1).for_each(|first| penalty.add_square(first, &FIRST_DIFFERENCE, slope));
        (0..size - 2).for_each(|first| penalty.add_square(first, &SECOND_DIFFERENCE, curvature));
        (0..size - 3).for_each(|first| penalty.add_square(first, &THIRD_DIFFERENCE, change));
        Self { mesh, points: points.collect(), penalty }
    }

    /// A quote's weight is 1 over its variance, or 0 to leave it out. `roughness` is about how much the
    /// smile's curvature changes over one standard deviation, as a share of the volatility.
    pub(super) fn curve(&self, weights: &[f64], roughness: f64) -> Option<Curve<'_>> {
        let size = self.mesh.cells + WIDTH - 1;
        let stiffness = (roughness * self.mesh.volatility).powi(-2);
        let (mut normal, mut sums) = (Banded::zeros(size), vec![0.0; size]);
        for (Point { cell, basis, value }, &weight) in self.points.iter().zip(weights) {
            normal.add_square(*cell, basis, weight);
            sums[*cell..].iter_mut().zip(basis).for_each(|(sum, own)| *sum += weight * own * value);
        }
        let factors = normal.plus(&self.penalty, stiffness).factors()?;
        let coefficients = factors.solve(sums);
        let mut curve = Curve { spline: self, coefficients, factors, deviance: 0.0 };
        let misses: f64 = weights
            .iter()
            .enumerate()
            .map(|(number, weight)| weight * curve.miss(number).powi(2))
            .sum();
        let log_weights = log_of_product(weights.iter().copied().filter(|&weight| weight > 0.0));
        // The prior leaves the level free, so it has one dimension fewer than the coefficients.
        let log_determinants =
            log_of_product(curve.factors.pivots()) - (size - 1) as f64 * stiffness.ln();
        curve.deviance = misses + stiffness * curve.bending() + log_determinants - log_weights;
        Some(curve)
    }
}

/// It takes a logarithm only now and then, which is several times quicker than one for each factor.
fn log_of_product(factors: impl Iterator<Item = f64>) -> f64 {
    let (mut log, mut product) = (0.0, 1.0_f64);
    for factor in factors {
        product *= factor;
        if !(1e-200..1e200).contains(&product) {
            (log, product) = (log + product.ln(), 1.0);
        }
    }
    log + product.ln()
}

fn sum_of_squares(coefficients: &[f64], difference: &[f64]) -> f64 {
    let of_window = |window: &[f64]| window.iter().zip(difference).map(|(a, b)| a * b).sum::<f64>();
    coefficients.windows(difference.len()).map(|window| of_window(window).powi(2)).sum()
}

impl Curve<'_> {
    /// The curve less the quote with this number.
    pub(super) fn miss(&self, number: usize) -> f64 {
        let Point { cell, basis, value } = &self.spline.points[number];
        self.coefficients[*cell..].iter().zip(basis).map(|(a, b)| a * b).sum::<f64>() - value
    }

    /// The variance of the curve's own error at each quote.
    pub(super) fn variances(&self) -> Vec<f64> {
        let inverse = self.factors.inverse();
        self.spline.points.iter().map(|point| inverse.square_of(point.cell, &point.basis)).collect()
    }

    fn bending(&self) -> f64 {
        let [slope, curvature, change] = self.spline.mesh.penalty_weights();
        slope * sum_of_squares(&self.coefficients, &FIRST_DIFFERENCE)
            + curvature * sum_of_squares(&self.coefficients, &SECOND_DIFFERENCE)
            + change * sum_of_squares(&self.coefficients, &THIRD_DIFFERENCE)
    }
}
