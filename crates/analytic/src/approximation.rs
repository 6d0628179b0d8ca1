use meanpath_contract::internal::{AllTerms, derived};
use meanpath_contract::{Asian, Average, Contract, Exercise, Invalid};
use meanpath_market::internal::{Model, OneAsset};
use strum::{Display, EnumString, VariantNames};

use crate::conditions::finite;
use crate::european::black;
use crate::exact;
use crate::lognormal_sum::LognormalSum;

/// A formula that is close to the price, by an amount that it cannot tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Approximation {
    /// Arithmetic Asians: a lognormal with the average's mean and variance (Turnbull and Wakeman, 1991).
    TurnbullWakeman,
    /// Arithmetic Asians: a lower bound, by conditioning on the geometric average (Curran, 1994).
    Curran,
    /// Discrete barriers: the continuous formula with each level moved outward by `0.5826 σ √Δt`
    /// (Broadie, Glasserman and Kou, 1997). For equally spaced monitoring until expiry.
    BroadieGlassermanKou,
}

/// `-ζ(½) / √(2π)`.
const OVERSHOOT: f64 = 0.582_597_157_939_010_7;
/// How far holidays can put a business day from its place, in years.
const LONG_WEEKEND: f64 = 5.0 / 365.0;
/// The midpoints that stand in for a continuous average.
const MIDPOINTS: u32 = 4000;

/// An approximate price. A settled contract gets its exact one.
pub fn approximate(
    contract: &Contract,
    model: &Model,
    approximation: Approximation,
) -> Result<f64, Invalid> {
    let refuse = |scope: &str| {
        let problem = format!(
            "\"{approximation}\" is for {scope}, with European exercise, on one lognormal asset"
        );
        Invalid::new("method.approximation", problem, "use engine = \"auto\"")
    };
    let lognormal = model.black_scholes().filter(|_| *contract.exercise() == Exercise::European);
    let on_average = |formula: fn(&LognormalSum) -> f64| {
        let (AllTerms::Asian(asian), Some(one)) = (AllTerms::of(contract), lognormal) else {
            return Err(refuse("arithmetic Asians"));
        };
        if asian.average() != Average::Arithmetic {
            return Err(refuse("arithmetic Asians"));
        }
        if let Some(value) = exact::settled(contract, model) {
            return Ok(value);
        }
        if !LognormalSum::describes(contract, asian, one) {
            return Err(refuse("averages whose past part is not negative"));
        }
        let sum = LognormalSum::new(contract, asian, one, &fixings_to_come(asian));
        finite(sum.certain_price().unwrap_or_else(|| formula(&sum)))
    };
    match approximation {
        Approximation::TurnbullWakeman => on_average(turnbull_wakeman),
        Approximation::Curran => on_average(curran),
        Approximation::BroadieGlassermanKou => broadie_glasserman_kou(contract, lognormal, refuse),
    }
}

/// The times and weights of the fixings after today; midpoints, for a continuous average.
fn fixings_to_come(asian: &Asian) -> Vec<(f64, f64)> {
    if let Some((times, weights)) = asian.future_fixings() {
        return times.iter().copied().zip(weights.iter().copied()).collect();
    }
    let start = asian.start().max(0.0);
    let step = (asian.end() - start) / f64::from(MIDPOINTS);
    let weight = step / (asian.end() - asian.start());
    (0..MIDPOINTS).map(|i| (start + step * (f64::from(i) + 0.5), weight)).collect()
}

fn broadie_glasserman_kou(
    contract: &Contract,
    lognormal: Option<OneAsset>,
    refuse: impl Fn(&str) -> Invalid,
) -> Result<f64, Invalid> {
    let scope = "barriers monitored at equal intervals until expiry";
    let (AllTerms::Barrier(barrier), Some(one)) = (AllTerms::of(contract), lognormal) else {
        return Err(refuse(scope));
    };
    let times = barrier.monitoring().ok_or_else(|| refuse(scope))?;
    if let Ok(exact) = exact::price(contract, one.model) {
        return Ok(exact);
    }
    let times = times.strip_prefix(&[0.0]).unwrap_or(times);
    let interval = contract.expiry() / times.len() as f64;
    // Business days are equal enough; a window that starts late or ends early is not.
    let allowed =
        (0.01 * contract.expiry() + 0.5 * interval).max(LONG_WEEKEND.min(0.25 * contract.expiry()));
    let strays = |(i, time): (usize, &f64)| (time - interval * (i + 1) as f64).abs() > allowed;
    if times.iter().enumerate().any(strays) || barrier.is_touched_by(one.spot()) {
        return Err(refuse(&format!("{scope} and not yet crossed")));
    }
    let factor = (OVERSHOOT * one.total_variance(interval).sqrt()).exp();
    let value =
        exact::price(&derived::continuous_barrier(contract, 1.0 / factor, factor), one.model)?;
    finite(value)
}

fn turnbull_wakeman(sum: &LognormalSum) -> f64 {
    let (mut later, mut variance) = (0.0, 0.0);
    for term in sum.terms.iter().rev() {
        variance += term.mean * (term.mean + 2.0 * later) * term.variance.exp_m1();
        later += term.mean;
    }
    sum.scale * black(sum.option, later, sum.strike, (variance / (later * later)).ln_1p())
}

/// Curran places the exercise threshold by one linear step from the strike. Solving for it, as
/// here, gives the highest of his bounds.
fn curran(sum: &LognormalSum) -> f64 {
    sum.lower_bound(sum.threshold())
}
