//! From the quotes of one expiry as they are given to those that a model is fitted to.
//!
//! A model that met noisy quotes would turn their noise into volatility. So outliers are set aside, and the
//! rest give way to a smooth curve, with its standard error. Clean quotes pass through unchanged.

mod banded;
mod choice;
mod clean;
mod noise;
mod outliers;
mod spline;

use std::sync::Arc;

use self::choice::{Choice, Smoother, allowed_misses};
use self::noise::LEAST_SCATTER;
use self::spline::Spline;
use crate::target::{Expiry, Quote};

/// A smooth curve is known well enough from points this many standard deviations apart.
const SPACING: f64 = 0.2;
/// A curve through quotes that make no sense stays above this share of the lowest of them.
const LEAST_SHARE_OF_LOWEST: f64 = 0.5;

/// One expiry, ready for a model.
#[derive(Clone, Debug)]
pub struct Smoothed {
    /// The quotes that are kept, if they are clean; or else points of their curve, lowest strike first.
    pub(crate) expiry: Expiry,
    /// The standard error of each of those points; `None` if they are to be met exactly.
    pub(crate) errors: Option<Vec<f64>>,
    choice: Arc<Choice>,
    /// The number of the given quote at whose strike each point is.
    numbers: Vec<usize>,
}

impl Smoothed {
    pub(crate) fn new(given: &Expiry) -> Self {
        let choice = Choice::new(given);
        let kept = (0..given.quotes.len()).filter(|&number| choice.is_kept[number]).collect();
        let all = Self::at(given, choice.into(), kept);
        let Some(spaced) = all.spaced(SPACING) else { return all };
        let numbers = spaced.into_iter().map(|place| all.numbers[place]).collect();
        Self::at(given, all.choice, numbers)
    }

    /// The same quotes after a small move, with every choice kept.
    pub(crate) fn moved(&self, given: &Expiry) -> Self {
        let smoothed = Self::at(given, self.choice.clone(), self.numbers.clone());
        Self { errors: self.errors.clone(), ..smoothed }
    }

    fn at(given: &Expiry, choice: Arc<Choice>, numbers: Vec<usize>) -> Self {
        let mut quotes: Vec<Quote> = numbers.iter().map(|&number| given.quotes[number]).collect();
        let errors = choice
            .smoother
            .as_ref()
            .and_then(|smoother| smooth(&mut quotes, &numbers, given, smoother));
        let expiry = Expiry { strangles: given.strangles.clone(), ..given.with_quotes(quotes) };
        Self { expiry, errors, choice, numbers }
    }

    /// The numbers of some of its points that are about `spacing` standard deviations apart, lowest strike
    /// first; `None` if each is to be met.
    pub(crate) fn spaced(&self, spacing: f64) -> Option<Vec<usize>> {
        let smoother = self.choice.smoother.as_ref().filter(|_| self.errors.is_some())?;
        Some(smoother.mesh.spaced(&self.expiry.quotes, spacing))
    }

    /// Whether the given quote with this number is set aside as stale or absurd.
    pub fn is_outlier(&self, number: usize) -> bool {
        !self.choice.is_kept[number]
    }

    /// The standard deviation of the quotes around their curve, beyond what their spreads or their rounding
    /// explain. It is `None` if they are met as they are.
    pub fn scatter(&self) -> Option<f64> {
        self.choice.smoother.as_ref().map(|smoother| smoother.noise.scatter())
    }

    /// The standard deviation of the log price that the quotes imply at the money.
    pub fn std_dev_at_the_money(&self) -> f64 {
        self.expiry.std_dev_at_the_money()
    }
}

/// Puts these quotes, which have these `numbers` among the `given` ones, on the curve. Returns its standard
/// errors there, unless it is to be met exactly.
fn smooth(
    quotes: &mut [Quote],
    numbers: &[usize],
    given: &Expiry,
    smoother: &Smoother,
) -> Option<Vec<f64>> {
    let spline = Spline::new(given, smoother.mesh);
    let curve = spline.curve(&smoother.weights, smoother.noise.roughness())?;
    let lowest = quotes.iter().map(|quote| quote.volatility).fold(f64::MAX, f64::min);
    for (quote, &number) in quotes.iter_mut().zip(numbers) {
        let mut miss = curve.miss(number);
        if let Some([low, high]) = given.tolerance.and(allowed_misses(given, number)) {
            miss = miss.clamp(low, high);
        }
        quote.volatility = (quote.volatility + miss).max(LEAST_SHARE_OF_LOWEST * lowest);
    }
    let variances = curve.variances();
    (!smoother.is_strained).then(|| {
        numbers.iter().map(|&number| variances[number].sqrt().max(LEAST_SCATTER)).collect()
    })
}
