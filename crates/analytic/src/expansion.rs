//! Lognormal Asians and baskets without sampling.
//!
//! Given `Y`, a sum has a mean `m(Y)` and a small variance `v(Y)`. The mean alone gives the lower
//! bound. The variance matters only near the threshold `y`, where to second order it adds
//!
//! `½ φ(y) v(y) / m′(y)`, with `v = Σᵢⱼ eᵢ eⱼ (exp(Cᵢⱼ - bᵢ bⱼ) - 1)`
//!
//! for terms with means `e` there, loadings `b` and covariances `C`.

use meanpath_contract::internal::{AllTerms, price_today};
use meanpath_contract::{Asian, Contract, Invalid};
use meanpath_market::internal::Model;
use meanpath_math::Estimate;
use meanpath_math::normal::pdf;

use crate::exact::settled;
use crate::signed_sum::SignedSum;
use crate::split::Split;

/// Beyond this variance of a term's log given `Y`, the later orders are no longer small.
const MOST_RESIDUAL_VARIANCE: f64 = 0.5;
/// Likewise for the square of a loading, whose series would also lose its digits.
const MOST_SQUARED_LOADING: f64 = 4.0;
/// Likewise for the standard deviation of the sum given `Y`, in units of `Y`.
const MOST_BLUR: f64 = 0.25;
/// The fewest steps that stand in for a continuous average; twice and four times as many follow.
const STEPS: f64 = 16.0;

fn refuse(subject: &str) -> Invalid {
    Invalid::new(
        "method.engine",
        format!("the expansion cannot price {subject}"),
        "use engine = \"auto\"",
    )
}

/// The price of a European average or basket of lognormal prices, with a bound on its error.
pub fn expansion(contract: &Contract, model: &Model) -> Result<Estimate, Invalid> {
    by_rule(contract, model, expand)
}

/// The same value without its bound or its limits, for a moved model beside one that has passed them.
pub fn expansion_nearby(contract: &Contract, model: &Model) -> Result<f64, Invalid> {
    let value = |sum: &SignedSum| {
        let split = sum.split()?;
        Some(Estimate::without_error(sum.lower_bound(&split) + second_order(sum, &split).value))
    };
    by_rule(contract, model, value).map(|estimate| estimate.value())
}

fn by_rule(
    contract: &Contract,
    model: &Model,
    rule: fn(&SignedSum) -> Option<Estimate>,
) -> Result<Estimate, Invalid> {
    if !SignedSum::describes(contract) || !model.properties().has_gaussian_logs {
        return Err(refuse(
            "anything but a European arithmetic average or basket of lognormal prices",
        ));
    }
    if let Some(value) = settled(contract, model) {
        return Ok(Estimate::exact(value));
    }
    let of = |fixings: &[(f64, f64)], known: f64| {
        rule(&SignedSum::new(contract, model, fixings, known)?)
    };
    let estimate = match AllTerms::of(contract) {
        AllTerms::Asian(asian) => {
            let known = asian.known_part(price_today(contract, model)).sum;
            match asian.future_fixings() {
                Some((times, weights)) => of(
                    &times.iter().copied().zip(weights.iter().copied()).collect::<Vec<_>>(),
                    known,
                ),
                None => extrapolate(
                    [1, 2, 4].map(|multiple| of(&midpoints(asian, model, multiple), known)),
                ),
            }
        }
        AllTerms::Vanilla => of(&[(contract.expiry(), 1.0)], 0.0),
        AllTerms::Barrier(_)
        | AllTerms::Digital { .. }
        | AllTerms::Lookback(_)
        | AllTerms::Forward(_)
        | AllTerms::Script(_) => None,
    };
    let estimate = estimate.filter(|estimate| (estimate.value() + estimate.bias()).is_finite());
    let estimate = estimate
        .ok_or_else(|| refuse("this sum, which has too much variance beside its main direction"))?;
    Ok(estimate.with_value(estimate.value().max(0.0)))
}

/// The midpoint rule for a continuous average, with a step ending on each pillar.
fn midpoints(asian: &Asian, model: &Model, multiple: usize) -> Vec<(f64, f64)> {
    let (start, end) = (asian.start().max(0.0), asian.end());
    let pillars = model.pillars(end).into_iter().filter(|&time| time > start);
    let corners: Vec<f64> = [start].into_iter().chain(pillars).chain([end]).collect();
    let fill = |gap: &[f64]| {
        let steps =
            multiple * (STEPS * (gap[1] - gap[0]) / (end - start) - 1e-3).ceil().max(1.0) as usize;
        let (from, step) = (gap[0], (gap[1] - gap[0]) / steps as f64);
        (0..steps).map(move |i| (from + step * (i as f64 + 0.5), step / (end - asian.start())))
    };
    corners.windows(2).flat_map(fill).collect()
}

/// Richardson's extrapolation, which leaves an error of fourth order: a fifteenth of its last change.
fn extrapolate([coarse, middle, fine]: [Option<Estimate>; 3]) -> Option<Estimate> {
    let (coarse, middle, fine) = (coarse?.value(), middle?.value(), fine?);
    let (earlier, later) =
        (middle + (middle - coarse) / 3.0, fine.value() + (fine.value() - middle) / 3.0);
    Some(fine.with_value(later).biased_by(0.5 * (later - earlier)))
}

struct SecondOrder {
    value: f64,
    /// The standard deviation of the sum at the threshold, in units of `Y`.
    blur: f64,
}

fn most_loading(split: &Split) -> f64 {
    split.loadings.iter().fold(0.0, |most, loading| loading.abs().max(most))
}

fn second_order(sum: &SignedSum, split: &Split) -> SecondOrder {
    let slope: f64 =
        split.means.iter().zip(&split.loadings).map(|(mean, loading)| mean * loading).sum();
    let variance = residual_variance(sum, split, most_loading(split)).max(0.0);
    SecondOrder {
        value: 0.5 * sum.discount * pdf(split.threshold) * variance / slope,
        blur: variance.sqrt() / slope,
    }
}

fn expand(sum: &SignedSum) -> Option<Estimate> {
    let own = expand_about(sum, &sum.split()?)?;
    if sum.moves_together && sum.terms.iter().all(|term| term.mean > 0.0) {
        return Some(own);
    }
    // Where terms pull against each other, a few turns may leave the direction off, which costs a first order.
    let turned = expand_about(sum, &sum.stationary_split()?)?;
    let bound = (turned.value() - own.value()).abs() + turned.bias();
    Some(Estimate::within(own.value(), bound.max(own.bias())))
}

fn expand_about(sum: &SignedSum, split: &Split) -> Option<Estimate> {
    let residuals = split
        .loadings
        .iter()
        .enumerate()
        .map(|(term, loading)| sum.variance(term) - loading * loading);
    let most_residual = residuals.fold(0.0, f64::max);
    if most_residual > MOST_RESIDUAL_VARIANCE || most_loading(split).powi(2) > MOST_SQUARED_LOADING
    {
        return None;
    }
    let (SecondOrder { value, blur }, y) = (second_order(sum, split), split.threshold);
    if !(0.0..=MOST_BLUR).contains(&blur) {
        return None;
    }
    // What is left given `Y` is close to a sum of squared normals, whose skew and kurtosis are bounded.
    // They give the third and fourth orders; the last term is for the slope, which is random too.
    let later_orders =
        2.0 * blur * y.abs() + 2.0 * blur * blur * (1.0 + y * y) + 1.5 * most_residual;
    let size: f64 = sum.terms.iter().map(|term| term.mean.abs()).sum();
    let bound = value * later_orders + sum.discount * (other_crossings(sum, split) + 1e-14 * size);
    Some(Estimate::within(sum.lower_bound(split) + value, bound))
}

/// `v`, in time linear in the terms: `exp(-bᵢ bⱼ)` is a short series, and each of its powers separates.
fn residual_variance(sum: &SignedSum, split: &Split, most_loading: f64) -> f64 {
    let growths: Vec<f64> = sum.rows().flatten().map(|covariance| covariance.exp_m1()).collect();
    let (mut amounts, mut later) = (split.means.clone(), vec![0.0; sum.series]);
    let (mut variance, mut coefficient, mut size) = (0.0, 1.0, 1.0);
    for power in 0.. {
        let mut shared = 0.0;
        later.fill(0.0);
        for ((term, row), amount) in
            sum.terms.iter().zip(growths.chunks_exact(sum.series)).zip(&amounts).rev()
        {
            let with_later: f64 =
                row.iter().zip(&later).map(|(growth, later)| growth * later).sum();
            shared += amount * (amount * row[term.series] + 2.0 * with_later);
            later[term.series] += amount;
        }
        // The 1 of `exp(C)`, whose first power cancels the -1 in `v`.
        let apart = if power == 0 { 0.0 } else { later.iter().sum::<f64>().powi(2) };
        variance += coefficient * (shared + apart);
        if power >= 2 && size < 1e-14 {
            break;
        }
        coefficient /= -f64::from(power + 1);
        size *= most_loading * most_loading / f64::from(power + 1);
        amounts.iter_mut().zip(&split.loadings).for_each(|(amount, loading)| *amount *= loading);
    }
    variance
}

/// A bound on what is gained where the sum passes its strike in another way than through the threshold.
///
/// With several assets, one of them may move alone, against the others or far beyond them. So each
/// asset's own direction is scanned for places on the wrong side of the strike for their `Y`.
fn other_crossings(sum: &SignedSum, split: &Split) -> f64 {
    if sum.moves_together {
        return 0.0;
    }
    let along = |loadings: &[f64]| {
        let correlation: f64 =
            loadings.iter().zip(&split.direction).map(|(loading, weight)| loading * weight).sum();
        let is_near_threshold = |z: f64| (correlation * z - split.threshold).abs() < 1.5;
        let gain = |z: f64| {
            let terms = sum
                .terms
                .iter()
                .zip(loadings)
                .map(|(term, b)| term.mean * (b * (z - 0.5 * b)).exp());
            let side = (split.threshold - correlation * z).signum();
            (side * (terms.sum::<f64>() - sum.strike)).max(0.0) * pdf(z)
        };
        (-7..=7).map(f64::from).filter(|&z| !is_near_threshold(z)).map(gain).sum::<f64>()
    };
    let own_direction =
        |series: usize| sum.loadings_on_series(series).map_or(0.0, |loadings| along(&loadings));
    3.0 * (along(&split.loadings) + (0..sum.series).map(own_direction).sum::<f64>())
}
