//! The conditions under which formulas hold. Each refuses any model that does not meet it.

use meanpath_contract::Invalid;
use meanpath_market::internal::{Affine, OneAsset, RatesToday};

/// Rounding can leave a worthless option a hair below 0.
pub(crate) fn finite(value: f64) -> Result<f64, Invalid> {
    if value.is_finite() {
        Ok(value.max(0.0) + 0.0)
    } else {
        Err(no_closed_form("inputs this extreme"))
    }
}

pub(crate) fn no_closed_form(subject: &str) -> Invalid {
    Invalid::new(
        "method.engine",
        format!("there is no closed form for {subject}"),
        "use engine = \"auto\"",
    )
}

pub(crate) fn require_black_scholes(model: OneAsset, subject: &str) -> Result<(), Invalid> {
    if model.is_black_scholes() {
        return Ok(());
    }
    Err(no_closed_form(&format!("{subject} on this market, which is not one lognormal price")))
}

pub(crate) fn require_affine(model: OneAsset) -> Result<Affine, Invalid> {
    model.affine().ok_or_else(|| no_closed_form("this model"))
}

/// Constant Black–Scholes parameters.
pub(crate) struct Flat {
    pub(crate) rate: f64,
    /// The rate less the dividend yield.
    pub(crate) carry: f64,
    /// The square of the volatility.
    pub(crate) variance: f64,
}

impl Flat {
    pub(crate) fn of(model: OneAsset, expiry: f64, subject: &str) -> Result<Self, Invalid> {
        require_black_scholes(model, subject)?;
        if let Some(key) = model.model.curved_key(expiry) {
            let problem = format!("the closed form for {subject} does not hold on a curve");
            return Err(Invalid::new(key, problem, "use engine = \"auto\", or one number"));
        }
        let RatesToday { rate, drift, variance } = model.rates_today();
        Ok(Self { rate, carry: drift, variance })
    }
}
