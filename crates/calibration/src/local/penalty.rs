//! What a fit weighs: the miss of each quote, against the distance of each knot from a plain shape.

use super::shape::Spline;
use crate::target::Expiry;

/// Under clean quotes, a knot this far in the log from the line through its neighbours counts as this miss.
const BEND: SteepPenalty = SteepPenalty { distance: 0.5, miss: 3e-4 };
/// Under clean quotes, a knot this far in the log from its own quote counts as this miss.
const LEVEL: SteepPenalty = SteepPenalty { distance: 1.5, miss: 1e-4 };

/// Under noisy quotes, a miss of one standard error counts as a miss of this much volatility.
const STANDARD_MISS: f64 = 1e-3;
/// So does this curvature of the log volatility, over one standard deviation and in those units,
const USUAL_CURVATURE: f64 = 0.7;
/// and a knot that is this far in the log from its own quote.
const USUAL_LEVEL: f64 = 1.0;

/// A penalty that is too small to move a quote that can be met, and grows fast enough to keep the
/// volatility sane beside one that cannot.
struct SteepPenalty {
    distance: f64,
    miss: f64,
}

impl SteepPenalty {
    fn of(&self, distance: f64) -> f64 {
        let share = distance / self.distance;
        0.5 * self.miss * share * (1.0 + share * share)
    }
}

/// The penalties of one expiry. With `errors` its quotes are points of a smoothed curve, and the local
/// volatility is as plain as their standard errors allow. That matters most between two close expiries,
/// where it has to explain the small difference of two curves.
pub(super) struct Penalties<'a> {
    pub(super) expiry: &'a Expiry,
    pub(super) errors: Option<&'a [f64]>,
    pub(super) spline: &'a Spline,
    pub(super) knot_quotes: &'a [usize],
}

impl Penalties<'_> {
    /// What the miss of the quote with this number is multiplied by.
    pub(super) fn weight(&self, number: usize) -> f64 {
        self.errors.map_or(1.0, |errors| STANDARD_MISS / errors[number])
    }

    /// Two residuals for each of these values of the knots.
    pub(super) fn of(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        let knots = &self.spline.knots;
        (0..values.len()).flat_map(move |knot| {
            let quote = &self.expiry.quotes[self.knot_quotes[knot]];
            let level = values[knot] - quote.volatility.ln();
            let (mut bend, mut curvature) = (0.0, 0.0);
            if knot > 0 && knot + 1 < values.len() {
                let share = (knots[knot] - knots[knot - 1]) / (knots[knot + 1] - knots[knot - 1]);
                bend = values[knot]
                    - (values[knot - 1] + share * (values[knot + 1] - values[knot - 1]));
                let width = (knots[knot + 1] - knots[knot - 1]) / self.expiry.std_dev(quote);
                curvature =
                    2.0 * bend / (share * (1.0 - share) * width * width) * (0.5 * width).sqrt();
            }
            match self.errors {
                None => [LEVEL.of(level), BEND.of(bend)],
                Some(_) => [level / USUAL_LEVEL, curvature / USUAL_CURVATURE]
                    .map(|own| STANDARD_MISS * own),
            }
        })
    }
}
