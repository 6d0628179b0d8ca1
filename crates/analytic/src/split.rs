//! The one normal that best tells whether a lognormal sum passes its strike, and the lower bound that it gives.

use meanpath_math::normal::cdf;

use crate::signed_sum::{SignedSum, Summand};

/// No path has any probability beyond this many standard deviations.
const FURTHEST: f64 = 12.0;
/// A turn points `Y` along the sum's gradient. Each shrinks the direction's error by a factor of about the variance.
const TURNS: usize = 3;
/// The further turns in search of a stationary split.
const MOST_TURNS: usize = 100;
const MOST_NEWTON_STEPS: usize = 47;
/// A direction, in radians, or a threshold has settled when its next move is less than this.
const SETTLED: f64 = 1e-6;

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
    /// The direction is close to the sum's own gradient at the threshold, so that what is left there is of
    /// second order. `None` if the sum has no variance.
    pub(crate) fn split(&self) -> Option<Split> {
        let means: Vec<f64> = self.terms.iter().map(|term| term.mean).collect();
        let mut split =
            Split { direction: means.clone(), loadings: means.clone(), threshold: 0.0, means };
        for _ in 0..TURNS {
            self.turn(&mut split)?;
            self.step_threshold(&mut split);
        }
        self.settle_threshold(&mut split);
        split.threshold.is_finite().then_some(split)
    }

    /// A split whose bound does not change, to first order, with its direction or its threshold.
    ///
    /// A simulation's Greeks need that. What the bound's choice pays jumps at the threshold, and a pathwise
    /// derivative misses the paths that a move takes across it. Only at such a split is their mean payment 0.
    /// If there is no such split, the choice is never to exercise.
    pub fn stationary_split(&self) -> Option<Split> {
        let mut split = self.split()?;
        let (mut share, mut last_change) = (1.0, vec![0.0; self.terms.len()]);
        for _ in 0..MOST_TURNS {
            if split.threshold.abs() == FURTHEST {
                return Some(split);
            }
            let mut turned = split.clone();
            if self.newton_step(&split).abs() > SETTLED || self.turn(&mut turned).is_none() {
                break;
            }
            let change = difference(&turned.direction, &split.direction);
            let squared_angle = self.variance_of(&change);
            if squared_angle < SETTLED * SETTLED {
                return Some(split);
            }
            // Where the variance is high, whole turns overshoot and swing back.
            if self.variance_of(&difference(&change, &last_change))
                > 2.0 * self.variance_of(&last_change).max(squared_angle)
            {
                share *= 0.5;
            }
            for ((mean, weight), change) in
                split.means.iter_mut().zip(&split.direction).zip(&change)
            {
                *mean = weight + share * change;
            }
            self.turn(&mut split)?;
            self.set_threshold(&mut split, turned.threshold);
            self.settle_threshold(&mut split);
            last_change = change;
        }
        self.set_threshold(&mut split, self.sign * FURTHEST);
        Some(split)
    }

    /// Points `Y` along the terms' means at the threshold. `None` if the sum has no variance that way.
    fn turn(&self, split: &mut Split) -> Option<()> {
        self.covary(&split.means, &mut split.loadings);
        let variance: f64 = split.means.iter().zip(&split.loadings).map(|(e, b)| e * b).sum();
        let inverse =
            Some(1.0 / variance.sqrt()).filter(|inverse| inverse.is_finite() && *inverse > 0.0)?;
        split.loadings.iter_mut().for_each(|loading| *loading *= inverse);
        for (weight, mean) in split.direction.iter_mut().zip(&split.means) {
            *weight = mean * inverse;
        }
        Some(())
    }

    fn settle_threshold(&self, split: &mut Split) {
        for _ in 0..MOST_NEWTON_STEPS {
            if self.step_threshold(split) < 0.1 * SETTLED {
                break;
            }
        }
    }

    /// Returns how far the threshold has moved.
    fn step_threshold(&self, split: &mut Split) -> f64 {
        let before = split.threshold;
        let next = (before + self.newton_step(split)).clamp(-FURTHEST, FURTHEST);
        self.set_threshold(split, next);
        (next - before).abs()
    }

    fn set_threshold(&self, split: &mut Split, threshold: f64) {
        split.threshold = threshold;
        for ((mean, term), loading) in split.means.iter_mut().zip(&self.terms).zip(&split.loadings)
        {
            *mean = term.mean * (loading * (threshold - 0.5 * loading)).exp();
        }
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

fn difference(one: &[f64], other: &[f64]) -> Vec<f64> {
    one.iter().zip(other).map(|(one, other)| one - other).collect()
}
