//! The Greeks that have buckets, and the risk that they make up.

use meanpath_contract::{Bucket, Greek, Invalid};
use meanpath_math::Estimate;

use crate::method::{Method, refuse};
use crate::valuation::Warning;

const BUCKETED: [Greek; 4] = [Greek::Delta, Greek::Vega, Greek::Rho, Greek::Correlation];

/// A price, and its sensitivity to each input that it depends on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// The value today.
    pub price: Estimate,
    /// Those of one Greek sum to that Greek, but for the delta of an exchange rate that only converts.
    pub buckets: Vec<(Bucket, Estimate)>,
    /// What the intervals do not tell.
    pub warnings: Vec<Warning>,
}

/// The Greeks that are wanted, which must have buckets.
pub(super) fn bucketed(method: &Method) -> Result<&[Greek], Invalid> {
    method.check_alone()?;
    let wanted = method.greeks.as_deref().unwrap_or(&BUCKETED);
    match wanted.iter().find(|greek| !BUCKETED.contains(greek)) {
        Some(other) => Err(refuse(
            "greeks",
            format!("{other} has no buckets"),
            "ask for delta, vega, rho or correlation",
        )),
        None => Ok(wanted),
    }
}
