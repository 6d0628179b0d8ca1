//! The public functions. Each cuts the market down to what the contract needs, and prices in that model.

use meanpath_contract::internal::{fixed_rate, part_for};
use meanpath_contract::{Contract, Greek, Invalid, Market};
use meanpath_math::Estimate;

use crate::american::{self, American};
use crate::approximation::{self, Approximation};
use crate::exact;

/// The exact price, or the reason that there is no closed form.
pub fn price(contract: &Contract, market: &Market) -> Result<f64, Invalid> {
    Ok(fixed_rate(contract) * exact::price(contract, part_for(contract, market)?.model())?)
}

/// The exact value of a contract that has no optionality left, or `None`.
///
/// That is a forward; one that expires today or has no volatility; an Asian with every fixing past, or sure to
/// end on one side of its strike; a knock-out that is hit, or a knock-in that no longer can be.
pub fn settled(contract: &Contract, market: &Market) -> Result<Option<f64>, Invalid> {
    Ok(exact::settled(contract, part_for(contract, market)?.model())
        .map(|value| fixed_rate(contract) * value))
}

/// An approximate price. A settled contract gets its exact one.
pub fn approximate(
    contract: &Contract,
    market: &Market,
    approximation: Approximation,
) -> Result<f64, Invalid> {
    let part = part_for(contract, market)?;
    Ok(fixed_rate(contract) * approximation::approximate(contract, part.model(), approximation)?)
}

/// The price of an arithmetic Asian, a basket or a spread, with a bound on its error.
///
/// # Errors
/// - The contract is none of those, or has early exercise.
/// - The market is not lognormal.
/// - Too much variance is left beside the sum's main direction for the bound to hold.
pub fn expansion(contract: &Contract, market: &Market) -> Result<Estimate, Invalid> {
    Ok(crate::expansion::expansion(contract, part_for(contract, market)?.model())?
        .times(fixed_rate(contract)))
}

/// An American call or put, with its price within `tolerance` if the largest size reaches that.
///
/// # Errors
/// - The contract is not an American vanilla with time, volatility and a strike.
/// - The market is not one lognormal asset with flat curves.
/// - Negative rates give two exercise boundaries: a put with `yield < rate < 0`, or a call with the
///   two exchanged.
/// - Greeks are asked of a quanto or a converted price.
/// - The equation does not converge, as where drift outweighs volatility by many thousands.
pub fn american(
    contract: &Contract,
    market: &Market,
    tolerance: f64,
    greeks: &[Greek],
) -> Result<American, Invalid> {
    let rate = fixed_rate(contract);
    let mut american = american::american(
        contract,
        part_for(contract, market)?.model(),
        tolerance / rate,
        greeks,
    )?;
    american.price = american.price.times(rate);
    Ok(american)
}
