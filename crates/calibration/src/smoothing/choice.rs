//! What is decided about the quotes of one expiry: which are outliers, and whether and how the rest are smoothed.

use super::clean::{FEW_QUOTES, look_clean};
use super::noise::{LEAST_SCATTER, Noise, Sample, variance_in_spread};
use super::outliers::{self, Suspicion};
use super::spline::{Mesh, Spline, range};
use crate::target::{Expiry, Precision};

/// Quotes are taken to scatter only if that explains them better by this much deviance, which is odds of 7 to 1.
const EVIDENCE_OF_SCATTER: f64 = 4.0;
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
    /// Whether it takes a rough curve to keep within the tolerance. A model must then meet that curve exactly.
    pub(super) is_strained: bool,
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
        match (look_clean(expiry, 0..count), count <= FEW_QUOTES) {
            (true, true) => {}
            (true, false) => {
                outliers::remove(&mut sample, Suspicion::Slight);
                keep_inner_quotes(&mut sample, expiry);
            }
            (false, true) => outliers::remove(&mut sample, Suspicion::Certain),
            (false, false) => outliers::remove(&mut sample, Suspicion::Usual),
        }
        let mut noise = noise_of(&sample, expiry);
        if let Some(tolerance) = expiry.tolerance {
            sample.own_variances.fill(variance_in_spread(2.0 * tolerance));
            noise = Some(sample.likeliest().noise);
        }
        let smoother = noise.map(|noise| Smoother::new(&sample, noise, expiry, mesh));
        Self { is_kept: sample.is_kept, smoother }
    }
}

/// In a smile that looks clean, a sharp turn is its own. But the outermost quotes could be anywhere.
fn keep_inner_quotes(sample: &mut Sample, expiry: &Expiry) {
    let [lowest, highest] = range(expiry);
    for (is_kept, quote) in sample.is_kept.iter_mut().zip(&expiry.quotes) {
        *is_kept |= lowest < quote.moneyness && quote.moneyness < highest;
    }
}

/// The likeliest noise; or `None` for quotes that look clean, and have no spread or rounding to speak of.
fn noise_of(sample: &Sample, expiry: &Expiry) -> Option<Noise> {
    let is_clean = look_clean(expiry, sample.kept());
    if is_clean && sample.kept().all(|number| sample.own_variances[number] < LEAST_SCATTER.powi(2))
    {
        return None;
    }
    let without_scatter = sample.likeliest_clean();
    let likeliest = sample.likeliest();
    // Few quotes that do not look clean need no more evidence.
    let needed = if sample.kept().count() <= FEW_QUOTES { 0.0 } else { EVIDENCE_OF_SCATTER };
    let has_scatter = !is_clean && likeliest.deviance + needed < without_scatter.deviance;
    Some(if has_scatter { likeliest.noise } else { without_scatter.noise })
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

impl Smoother {
    /// The weights of the quotes are raised where the curve would miss one by more than is allowed.
    fn new(sample: &Sample, noise: Noise, expiry: &Expiry, mesh: Mesh) -> Self {
        let (mut weights, mut pulls) = (sample.weights(noise), 0);
        let most_pulls =
            if expiry.tolerance.is_some() { PULLS_INTO_TOLERANCE } else { PULLS_INTO_SPREADS };
        while pulls < most_pulls
            && let Some(curve) = sample.spline.curve(&weights, noise.roughness())
        {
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
            pulls += 1;
        }
        Self { mesh, weights, noise, is_strained: pulls > PULLS_INTO_SPREADS }
    }
}
