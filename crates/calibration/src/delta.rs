//! The strike at a delta, in the four conventions of currency markets (Reiswich and Wystup, 2012).
//!
//! With `k` for the strike over the forward, a call's forward delta is `Φ(d₁)`. Less a premium that is
//! paid in the asset, it is `k Φ(d₂)`. A spot delta is either one times the asset's own discount factor.

use meanpath_math::normal::{cdf, pdf, quantile};
use meanpath_math::root;

/// The delta that stands for the straddle without any, in every convention.
pub const AT_THE_MONEY: f64 = 0.5;
/// No strike is looked for more than this many standard deviations from the forward.
const FURTHEST: f64 = 30.0;

/// What a quoted delta means at one expiry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DeltaRule {
    /// What multiplies a forward delta: the foreign discount factor for a spot delta, and else 1.
    pub discount: f64,
    /// Whether the premium is paid in the asset, and so counts toward the hedge.
    pub is_premium_adjusted: bool,
}

impl DeltaRule {
    /// The log of the strike over the forward at a delta, which is negative for a put. It is `None` if no
    /// option with this standard deviation of the log price has so large a delta.
    pub fn moneyness(self, delta: f64, std_dev: f64) -> Option<f64> {
        let size = if delta == AT_THE_MONEY { delta } else { delta.abs() / self.discount };
        if !self.is_premium_adjusted {
            return (size < 1.0)
                .then(|| std_dev * (0.5 * std_dev - delta.signum() * quantile(size)));
        }
        if delta == AT_THE_MONEY {
            return Some(-0.5 * std_dev * std_dev);
        }
        // The search is in d₂. A call's delta rises to a peak and falls again, and the market's strike is
        // the one to the right of that peak.
        let moneyness = |score: f64| -std_dev * (score + 0.5 * std_dev);
        let excess = |score: f64| moneyness(score) + (cdf(delta.signum() * score) / size).ln();
        let highest = if delta > 0.0 {
            root_of(|score| std_dev * cdf(score) - pdf(score), FURTHEST)?
        } else {
            FURTHEST
        };
        root_of(excess, highest).map(moneyness)
    }
}

/// The root between `-FURTHEST` and `highest`, if the function changes its sign there.
fn root_of(function: impl Fn(f64) -> f64, highest: f64) -> Option<f64> {
    let ends = [-FURTHEST, highest].map(|score| (score, function(score)));
    if (ends[0].1 > 0.0) == (ends[1].1 > 0.0) {
        return None;
    }
    let found = root::narrow(|score| Ok::<_, ()>(function(score)), ends, |_, width| width < 1e-14);
    found.ok().map(|(score, _)| score)
}
