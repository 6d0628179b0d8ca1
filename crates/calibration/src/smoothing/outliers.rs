//! Finds the stale and the absurd among the quotes of one expiry.
//!
//! The quote that the others predict worst is taken out, the noise is estimated again without it, and so
//! on. One outlier can hide another, so the search looks a few quotes past the last that it is sure of
//! (Rosner, 1983).

use super::noise::{Noise, Sample};

/// Fewer quotes than this cannot outvote one.
const FEWEST_KEPT: usize = 4;
/// Of every ten quotes, at most this many are taken out.
const MOST_IN_TEN: usize = 3;
/// The search looks this many quotes past the last outlier, and one more for each hundred quotes.
const LOOK_AHEAD: usize = 3;
/// Among many quotes, an outlier is this many standard errors from what the others predict.
const STANDARD_ERRORS: f64 = 4.0;
/// Among `n`, whose noise is less well known, that grows by this over `n` of itself.
const DOUBT_OF_FEW: f64 = 6.0;
/// Where one of them must be wrong, fewer will do.
const STANDARD_ERRORS_IF_CERTAIN: f64 = 2.5;
/// A quote within a quarter of a point of its prediction is no outlier, however smooth the others are.
const LEAST_MISS: f64 = 0.0025;
/// Where all the quotes look clean, that is a whole point.
const LEAST_MISS_IF_CLEAN: f64 = 0.01;

/// How much reason there is to expect an outlier.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Suspicion {
    /// The quotes look clean.
    Slight,
    Usual,
    /// They are few and allow an arbitrage, or nearly, so one of them must be wrong.
    Certain,
}

/// Leaves the outliers out of `sample`.
pub(super) fn remove(sample: &mut Sample, suspicion: Suspicion) {
    let (count, mut noise) = (sample.is_kept.len(), sample.likeliest().noise);
    let most = (count * MOST_IN_TEN / 10).min(count.saturating_sub(FEWEST_KEPT));
    let (mut suspects, mut sure, mut rest) = (Vec::new(), 0, sample.clone());
    while suspects.len() < most && suspects.len() < sure + LOOK_AHEAD + count / 100 {
        let Some(worst) = worst_predicted(&rest, noise) else { break };
        rest.is_kept[worst] = false;
        suspects.push(worst);
        noise = rest.likeliest_near(noise).noise;
        if is_outlier(&rest, noise, worst, suspicion) {
            sure = suspects.len();
        }
    }
    suspects.truncate(sure);
    suspects.iter().for_each(|&number| sample.is_kept[number] = false);
    if sure > 1 {
        // A sound quote beside an absurd one may have been taken out before it.
        let noise = sample.likeliest().noise;
        suspects.retain(|&number| !is_outlier(sample, noise, number, suspicion));
        suspects.iter().for_each(|&number| sample.is_kept[number] = true);
    }
}

/// The kept quote that is the most standard errors from the curve of the others.
fn worst_predicted(sample: &Sample, noise: Noise) -> Option<usize> {
    let (curve, weights) = (sample.curve(noise)?, sample.weights(noise));
    let variances = curve.variances();
    let squared_score = |number: usize| {
        let own_share = (1.0 - weights[number] * variances[number]).max(1e-9);
        (number, curve.miss(number).powi(2) * weights[number] / own_share)
    };
    sample.kept().map(squared_score).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(number, _)| number)
}

/// Whether a quote that is left out is too far from the curve of those that are kept. They may be smooth by
/// chance, so the curve is given the usual roughness at least.
fn is_outlier(sample: &Sample, noise: Noise, number: usize, suspicion: Suspicion) -> bool {
    let Some(curve) = sample.curve(noise.at_least_usually_rough()) else { return false };
    let variance =
        curve.variances()[number] + sample.own_variances[number] + noise.scatter().powi(2);
    let standard_errors = match suspicion {
        Suspicion::Certain => STANDARD_ERRORS_IF_CERTAIN,
        Suspicion::Slight | Suspicion::Usual => {
            STANDARD_ERRORS * (1.0 + DOUBT_OF_FEW / sample.kept().count() as f64)
        }
    };
    let least = if suspicion == Suspicion::Slight { LEAST_MISS_IF_CLEAN } else { LEAST_MISS };
    curve.miss(number).abs() > (standard_errors * variance.sqrt()).max(least)
}
