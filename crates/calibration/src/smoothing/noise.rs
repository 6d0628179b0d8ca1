//! How much the quotes of one expiry scatter, and how rough their smile is: the likeliest pair.
//!
//! Both are chosen from fixed steps. So a small change in the quotes nearly always leaves the choice
//! as it is, and running again after a move gives what a Greek does, which holds the choice.

use super::spline::{Curve, Spline};
use crate::target::{Expiry, Precision};

/// Quotes that scatter by no more than this are clean: a hundredth of a volatility point.
pub(super) const LEAST_SCATTER: f64 = 1e-4;
const LEAST_ROUGHNESS: f64 = 0.01;
/// Each step multiplies the scatter or the roughness by √2, so these reach 80 points and 10.
const SCATTER_STEPS: i32 = 26;
const ROUGHNESS_STEPS: i32 = 20;
/// A steep index smile is about this rough. One that is rougher is ever less likely, by a normal law in the log.
const USUAL_ROUGHNESS: f64 = 0.15;
const ROUGHNESS_LOG_STD_DEV: f64 = 0.6;
/// The standard deviation of an error, as a share of its bound. A rounding is uniform, and the middle of a
/// spread is nearer to the truth than a uniform error would be.
const SHARE_OF_ROUNDING: f64 = 0.58;
const SHARE_OF_HALF_SPREAD: f64 = 0.4;

/// A scatter and a roughness, each as its number of steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Noise {
    scatter: i32,
    roughness: i32,
}

impl Noise {
    /// No scatter, and the usual roughness.
    pub(super) const CLEAN: Self = Self { scatter: 0, roughness: 8 };
    /// Half a point of scatter around a gentle smile.
    const NOISY: Self = Self { scatter: 11, roughness: 4 };

    pub(super) fn scatter(self) -> f64 {
        LEAST_SCATTER * (0.5 * f64::from(self.scatter)).exp2()
    }

    pub(super) fn roughness(self) -> f64 {
        LEAST_ROUGHNESS * (0.5 * f64::from(self.roughness)).exp2()
    }

    /// The same scatter, around a smile that is at least as rough as usual.
    pub(super) fn at_least_usually_rough(self) -> Self {
        Self { roughness: self.roughness.max(Self::CLEAN.roughness), ..self }
    }

    fn neighbours(self) -> impl Iterator<Item = Self> {
        [(0, 1), (0, -1), (1, 0), (-1, 0), (1, -1), (-1, 1)]
            .into_iter()
            .map(move |(more, rougher)| Self {
                scatter: self.scatter + more,
                roughness: self.roughness + rougher,
            })
            .filter(|noise| (0..=SCATTER_STEPS).contains(&noise.scatter))
            .filter(|noise| (0..=ROUGHNESS_STEPS).contains(&noise.roughness))
    }
}

/// A choice, with twice its negative log likelihood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rated {
    pub(super) noise: Noise,
    pub(super) deviance: f64,
}

/// The quotes of one expiry, some of which may be left out.
#[derive(Clone)]
pub(super) struct Sample<'a> {
    pub(super) spline: &'a Spline,
    /// The variance that each quote's spread or rounding gives it.
    pub(super) own_variances: Vec<f64>,
    pub(super) is_kept: Vec<bool>,
}

/// The variance of a quote that may be anywhere between a bid and an ask this far apart.
pub(super) fn variance_in_spread(width: f64) -> f64 {
    (SHARE_OF_HALF_SPREAD * 0.5 * width).powi(2)
}

impl<'a> Sample<'a> {
    pub(super) fn new(spline: &'a Spline, expiry: &Expiry) -> Self {
        let own_variances = expiry.quotes.iter().map(|quote| match quote.precision {
            Precision::Unknown => 0.0,
            Precision::Spread { below, above } => variance_in_spread(below + above),
            Precision::Rounded(bound) => (SHARE_OF_ROUNDING * bound).powi(2),
        });
        Self {
            spline,
            own_variances: own_variances.collect(),
            is_kept: vec![true; expiry.quotes.len()],
        }
    }

    /// The numbers of the quotes that are kept.
    pub(super) fn kept(&self) -> impl Iterator<Item = usize> {
        (0..self.is_kept.len()).filter(|&number| self.is_kept[number])
    }

    pub(super) fn weights(&self, noise: Noise) -> Vec<f64> {
        let shared = noise.scatter().powi(2);
        let weight =
            |(own, &is_kept): (&f64, &bool)| if is_kept { 1.0 / (own + shared) } else { 0.0 };
        self.own_variances.iter().zip(&self.is_kept).map(weight).collect()
    }

    pub(super) fn curve(&self, noise: Noise) -> Option<Curve<'a>> {
        self.spline.curve(&self.weights(noise), noise.roughness())
    }

    fn rated(&self, noise: Noise) -> Rated {
        let excess = (noise.roughness() / USUAL_ROUGHNESS).ln().max(0.0) / ROUGHNESS_LOG_STD_DEV;
        let deviance = self.curve(noise).map_or(f64::MAX, |curve| curve.deviance + excess * excess);
        Rated { noise, deviance }
    }

    /// The likeliest choice that is reached by steps from `start`, among those that are `allowed`.
    fn climb(&self, start: Noise, allowed: impl Fn(&Noise) -> bool) -> Rated {
        let (mut best, mut tried) = (self.rated(start), vec![start]);
        loop {
            let mut untried = best.noise.neighbours().filter(&allowed);
            let Some(next) = untried.find(|noise| !tried.contains(noise)) else { return best };
            tried.push(next);
            let rated = self.rated(next);
            if rated.deviance < best.deviance {
                best = rated;
            }
        }
    }

    /// The likeliest choice near an earlier one.
    pub(super) fn likeliest_near(&self, start: Noise) -> Rated {
        self.climb(start, |_| true)
    }

    /// The likeliest choice without any scatter.
    pub(super) fn likeliest_clean(&self) -> Rated {
        self.climb(Noise::CLEAN, |noise| noise.scatter == 0)
    }

    /// The likeliest choice. The likelihood may have a peak without scatter and another with it.
    pub(super) fn likeliest(&self) -> Rated {
        let [clean, noisy] =
            [self.likeliest_clean().noise, Noise::NOISY].map(|start| self.likeliest_near(start));
        if clean.deviance <= noisy.deviance { clean } else { noisy }
    }
}
