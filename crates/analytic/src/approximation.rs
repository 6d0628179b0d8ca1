use meanpath_contract::{Average, Contract, Exercise, Invalid, Market, Terms, shift};
use strum::{Display, EnumString, VariantNames};

use crate::european::black;
use crate::exact;
use crate::lognormal_sum::LognormalSum;
use crate::needs::finite;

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
    market: &Market,
    approximation: Approximation,
) -> Result<f64, Invalid> {
    let refuse = |scope: &str| {
        let problem = format!(
            "\"{approximation}\" is for {scope}, with European exercise, on one lognormal asset"
        );
        Invalid::new("method.approximation", problem, "use engine = \"auto\"")
    };
    let market = &*market.read_by(contract)?;
    let settled = exact::settled(contract, market)?;
    let applies = market.is_black_scholes() && *contract.exercise() == Exercise::European;
    let value = match (approximation, contract.terms()) {
        (Approximation::BroadieGlassermanKou, terms) => {
            let scope = "barriers monitored at equal intervals until expiry";
            let (Terms::Barrier(barrier), true) = (terms, applies) else {
                return Err(refuse(scope));
            };
            let times = barrier.monitoring().ok_or_else(|| refuse(scope))?;
            if let Ok(exact) = exact::price(contract, market) {
                return Ok(exact);
            }
            let times = times.strip_prefix(&[0.0]).unwrap_or(times);
            let interval = contract.expiry() / times.len() as f64;
            // Business days are equal enough; a window that starts late or ends early is not.
            let allowed = (0.01 * contract.expiry() + 0.5 * interval)
                .max(LONG_WEEKEND.min(0.25 * contract.expiry()));
            let strays =
                |(i, time): (usize, &f64)| (time - interval * (i + 1) as f64).abs() > allowed;
            if times.iter().enumerate().any(strays) || barrier.is_touched_by(market.spot(0)) {
                return Err(refuse(&format!("{scope} and not yet crossed")));
            }
            let factor = (OVERSHOOT * market.total_variance(0, interval).sqrt()).exp();
            exact::price(&shift::continuous_barrier(contract, 1.0 / factor, factor), market)?
        }
        (_, Terms::Asian(asian)) if applies && asian.average() == Average::Arithmetic => {
            if let Some(value) = settled {
                return Ok(value);
            }
            if !LognormalSum::describes(contract, asian, market) {
                return Err(refuse("averages whose past part is not negative"));
            }
            let fixings: Vec<(f64, f64)> = match asian.future_fixings() {
                Some((times, weights)) => {
                    times.iter().copied().zip(weights.iter().copied()).collect()
                }
                None => {
                    let start = asian.start().max(0.0);
                    let step = (asian.end() - start) / f64::from(MIDPOINTS);
                    let weight = step / (asian.end() - asian.start());
                    (0..MIDPOINTS).map(|i| (start + step * (f64::from(i) + 0.5), weight)).collect()
                }
            };
            let sum = LognormalSum::new(contract, asian, market, &fixings);
            sum.certain_price().unwrap_or_else(|| match approximation {
                Approximation::Curran => curran(&sum),
                _ => turnbull_wakeman(&sum),
            })
        }
        _ => return Err(refuse("arithmetic Asians")),
    };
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
