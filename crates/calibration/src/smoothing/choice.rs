//! What is decided about the quotes of one expiry: which are outliers, and whether and how the rest are smoothed.

use super::noise::{LEAST_SCATTER, Noise, Sample, variance_in_spread};
use super::outliers;
use super::spline::{Mesh, Spline};
use crate::black;
use crate::target::{Expiry, Precision};

/// Quotes are taken as clean unless noise explains them better by this much deviance, which is odds of 7 to 1.
const EVIDENCE_OF_NOISE: f64 = 4.0;
/// A scatter below a fifth of a point does little harm until the quotes are dense, and may be a kink in a
/// clean smile. It takes far more evidence, which dense quotes soon give.
const SLIGHT_SCATTER: f64 = 0.002;
const EVIDENCE_OF_SLIGHT_NOISE: f64 = 20.0;
/// So few quotes cannot tell noise from the shape of their smile. They are clean unless they allow an arbitrage.
const FEW_QUOTES: usize = 7;
/// The curve is pulled into this share of each half of a spread. The rest is left for the model's own miss.
const SHARE_OF_SPREAD: f64 = 0.8;
/// Each pull multiplies the weight of a quote whose spread the curve is outside by this.
const PULL: f64 = 2.0;
/// Spreads may contradict each other, so they get few pulls. A tolerance is the user's own wish.
const PULLS_INTO_SPREADS: usize = 5;
const PULLS_INTO_TOLERANCE: usize = 30;

/// A move behind a Greek keeps all of this, so the smoothed quotes are linear in the given ones.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    /// One for each quote.
    pub(super) is_kept: Vec<bool>,
    /// `None` if the quotes that are kept are to be met as they are.
    pub(super) smoother: Option<Smoother>,
}

#[derive(Clone, Debug)]
pub(super) struct Smoother {
    pub(super) mesh: Mesh,
    pub(super) weights: Vec<f64>,
    pub(super) noise: Noise,
}

impl Choice {
    pub(super) fn new(expiry: &Expiry) -> Self {
        let count = expiry.quotes.len();
        if count == 1 || expiry.tolerance == Some(0.0) || !expiry.strangles.is_empty() {
            return Self { is_kept: vec![true; count], smoother: None };
        }
        let mesh = Mesh::new(expiry);
        let spline = Spline::new(expiry, mesh);
        let mut sample = Sample::new(&spline, expiry);
        let mut noise = noise_of(&sample, expiry);
        if let Some(with_outliers) = noise {
            outliers::remove(
                &mut sample,
                with_outliers,
                count <= FEW_QUOTES && has_arbitrage(expiry, 0..count),
            );
            if sample.is_kept.contains(&false) {
                noise = noise_of(&sample, expiry);
            }
        }
        if let Some(tolerance) = expiry.tolerance {
            sample.own_variances.fill(variance_in_spread(2.0 * tolerance));
            noise = Some(sample.likeliest(sample.likeliest_clean()).noise);
        }
        let smoother = noise.map(|noise| Smoother {
            mesh,
            weights: pulled_weights(&sample, noise, expiry),
            noise,
        });
        Self { is_kept: sample.is_kept, smoother }
    }
}

/// The likeliest noise; or `None` for quotes that may well be clean, and are known too well to need smoothing.
fn noise_of(sample: &Sample, expiry: &Expiry) -> Option<Noise> {
    let is_precise =
        sample.kept().all(|number| sample.own_variances[number] < LEAST_SCATTER.powi(2));
    let is_few = sample.kept().count() <= FEW_QUOTES;
    let passes_as_clean = is_few && !has_arbitrage(expiry, sample.kept());
    if is_precise && passes_as_clean {
        return None;
    }
    let clean = sample.likeliest_clean();
    let likeliest = sample.likeliest(clean);
    let needed = if likeliest.noise.scatter() < SLIGHT_SCATTER {
        EVIDENCE_OF_SLIGHT_NOISE
    } else {
        EVIDENCE_OF_NOISE
    };
    if passes_as_clean || (!is_few && clean.deviance < likeliest.deviance + needed) {
        return (!is_precise).then_some(clean.noise);
    }
    Some(likeliest.noise)
}

/// Whether the calls of the quotes with these numbers fail to fall with the strike, or to fall ever more slowly.
fn has_arbitrage(expiry: &Expiry, numbers: impl Iterator<Item = usize>) -> bool {
    /// A slope may be wrong by this much through rounding.
    const ROUNDING: f64 = 1e-7;
    let call = |number: usize| {
        let quote = &expiry.quotes[number];
        (quote.moneyness.exp(), black::call(quote.moneyness, expiry.std_dev(quote)))
    };
    // At a strike of 0, a call is worth the forward.
    let mut calls: Vec<(f64, f64)> = numbers.map(call).chain([(0.0, 1.0)]).collect();
    calls.sort_by(|a, b| a.0.total_cmp(&b.0));
    calls.dedup();
    let slopes = calls.windows(2).map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0));
    !slopes.chain([0.0]).is_sorted_by(|lower, upper| *lower <= upper + ROUNDING)
}

/// The misses that a quote's spread or the expiry's tolerance allows the curve, from the lowest to the highest.
pub(super) fn allowed_misses(expiry: &Expiry, number: usize) -> Option<[f64; 2]> {
    let ends = match (expiry.tolerance, expiry.quotes[number].precision) {
        (Some(tolerance), _) => [-tolerance, tolerance],
        (None, Precision::Spread { below, above }) => [-below, above],
        (None, Precision::Unknown | Precision::Rounded(_)) => return None,
    };
    let (middle, half_width) = (0.5 * (ends[0] + ends[1]), 0.5 * (ends[1] - ends[0]));
    Some([-1.0, 1.0].map(|side| middle + side * SHARE_OF_SPREAD * half_width))
}

/// The weights of the quotes, raised where the curve would miss one by more than is allowed.
fn pulled_weights(sample: &Sample, noise: Noise, expiry: &Expiry) -> Vec<f64> {
    let mut weights = sample.weights(noise);
    let pulls = if expiry.tolerance.is_some() { PULLS_INTO_TOLERANCE } else { PULLS_INTO_SPREADS };
    for _ in 0..pulls {
        let Some(curve) = sample.spline.curve(&weights, noise.roughness()) else { break };
        let is_outside = |&number: &usize| {
            allowed_misses(expiry, number)
                .is_some_and(|[low, high]| !(low..=high).contains(&curve.miss(number)))
        };
        let outside: Vec<usize> = sample.kept().filter(is_outside).collect();
        if outside.is_empty() {
            break;
        }
        for number in outside {
            weights[number] = (PULL * weights[number]).min(LEAST_SCATTER.powi(-2));
        }
    }
    weights
}
