//! The one normal that best tells whether a lognormal sum passes its strike, and the lower bound that it gives.

use meanpath_math::normal::cdf;

use crate::signed_sum::{SignedSum, Summand};

/// No path has any probability beyond this many standard deviations.
const FURTHEST: f64 = 12.0;
/// Each turn of the direction gains a factor of about the variance.
const TURNS: usize = 3;

/// The standard normal `Y` that best tells whether a sum passes its strike.
#[derive(Clone, Debug)]
pub struct Split {
    /// The weight in `Y` of each term's log, less its mean.
    pub direction: Vec<f64>,
    /// The covariance of each term's log with `Y`.
    pub(crate) loadings: Vec<f64>,
    /// Where the sum's mean given `Y` meets the strike.
    pub threshold: f64,
    /// Each term's mean there.
    pub(crate) means: Vec<f64>,
}

impl SignedSum {
    /// The direction is the sum's own gradient at the threshold, so that what is left there is of
    /// second order. `None` if the sum has no variance.
    pub fn split(&self) -> Option<Split> {
        let means: Vec<f64> = self.terms.iter().map(|term| term.mean).collect();
        let mut split =
            Split { direction: means.clone(), loadings: means.clone(), threshold: 0.0, means };
        for iteration in 0..50 {
            if iteration < TURNS {
                self.covary(&split.means, &mut split.loadings);
                let variance: f64 =
                    split.means.iter().zip(&split.loadings).map(|(e, b)| e * b).sum();
                let inverse = Some(1.0 / variance.sqrt())
                    .filter(|inverse| inverse.is_finite() && *inverse > 0.0)?;
                split.loadings.iter_mut().for_each(|loading| *loading *= inverse);
                split
                    .direction
                    .iter_mut()
                    .zip(&split.means)
                    .for_each(|(weight, mean)| *weight = mean * inverse);
            }
            let step = self.newton_step(&split);
            let next = (split.threshold + step).clamp(-FURTHEST, FURTHEST);
            let moved = (next - std::mem::replace(&mut split.threshold, next)).abs();
            for ((mean, term), loading) in
                split.means.iter_mut().zip(&self.terms).zip(&split.loadings)
            {
                *mean = term.mean * (loading * (next - 0.5 * loading)).exp();
            }
            if iteration >= TURNS && moved < 1e-7 {
                break;
            }
        }
        split.threshold.is_finite().then_some(split)
    }

    /// On the log of what is received over what is paid, which is nearly straight in `Y`.
    fn newton_step(&self, split: &Split) -> f64 {
        let (mut received, mut paid) =
            (((-self.strike).max(0.0), 0.0), (self.strike.max(0.0), 0.0));
        for (&mean, loading) in split.means.iter().zip(&split.loadings) {
            let (sum, slope) = if mean > 0.0 { &mut received } else { &mut paid };
            *sum += mean.abs();
            *slope += mean.abs() * loading;
        }
        if received.0 == 0.0 || paid.0 == 0.0 {
            return (paid.0 - received.0).signum() * 2.0 * FURTHEST;
        }
        (paid.0 / received.0).ln() / (received.1 / received.0 - paid.1 / paid.0).max(1e-300)
    }

    /// The value of exercising just when `Y` passes the threshold: Rogers and Shi's (1995) lower bound.
    pub fn lower_bound(&self, split: &Split) -> f64 {
        let (sign, y) = (self.sign, split.threshold);
        let share = |(term, loading): (&Summand, &f64)| term.mean * cdf(sign * (loading - y));
        let received: f64 = self.terms.iter().zip(&split.loadings).map(share).sum();
        self.discount * sign * (received - self.strike * cdf(-sign * y))
    }
}
