//! Whether a run has seen enough for its error bar to mean anything.

use meanpath_math::Moments;

use super::control_pilot::Fitted;
use crate::setup::Setup;

/// The samples that must carry the variance before an error bar may end a run.
pub(super) const ENOUGH_SAMPLES: f64 = 25.0;
/// Up to this variance of the log price, what conditioning leaves is close to a polynomial of
/// normals. It hides no rare mass, and this many samples count as one whatever their kurtosis.
const TAME_VARIANCE: f64 = 1.0;
const TAME_SAMPLES: f64 = 64.0;

/// What a run's samples say about their own variance.
enum Evidence {
    /// Conditioning, a control or a choice today left nothing to sample.
    NothingLeft,
    /// All samples agree, because the paths that would differ were never drawn.
    NothingSeen,
    /// All agree to rounding, because a drift shift found the one outcome that pays.
    ShiftedOntoIt,
    /// They vary as a polynomial of normals does.
    Tame,
    /// They vary, perhaps on a few rare paths only.
    Varied,
}

/// How many of the samples of a price carry its variance. `known` is the part that is not sampled.
pub(super) fn effective_samples(
    setup: &Setup,
    controls: Option<&Fitted>,
    is_shifted: bool,
    known: f64,
    moments: &Moments,
) -> f64 {
    let size = (known + moments.mean()).abs().max(known.abs());
    let rounding = 1e-11 * size.max(1e-12 * setup.model().largest_spot());
    let all_agree = moments.variance().is_some_and(|variance| variance.sqrt() <= rounding);
    let is_own_control = controls
        .is_some_and(|fitted| fitted.coefficients.iter().any(|beta| (beta - 1.0).abs() < 1e-9))
        && setup.product.payoff().is_settled_by_equal_control();
    let is_ended_today =
        all_agree && !setup.product.payoff().choices_today(setup.model()).is_empty();
    let evidence = if !all_agree {
        let is_tame = setup.is_integrated()
            && setup.model().dispersion(setup.timeline.end()) <= TAME_VARIANCE;
        if is_tame { Evidence::Tame } else { Evidence::Varied }
    } else if setup.is_integrated() || is_own_control || is_ended_today {
        Evidence::NothingLeft
    } else if is_shifted && size > 0.0 {
        Evidence::ShiftedOntoIt
    } else {
        Evidence::NothingSeen
    };
    let (count, carrying) = (moments.count() as f64, moments.effective_count());
    match evidence {
        Evidence::NothingLeft => f64::INFINITY,
        Evidence::NothingSeen => 0.0,
        Evidence::ShiftedOntoIt => carrying,
        Evidence::Tame => carrying.max(count / TAME_SAMPLES),
        Evidence::Varied => {
            carrying.min(controls.map_or(1.0, |fitted| fitted.residual_share) * count)
        }
    }
}
