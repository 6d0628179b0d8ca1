//! What a formula needs of a market. Each refuses any market that does not have it.

use meanpath_contract::{Affine, Invalid, Market};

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

pub(crate) fn require_black_scholes(market: &Market, subject: &str) -> Result<(), Invalid> {
    if market.is_black_scholes() {
        return Ok(());
    }
    Err(no_closed_form(&format!("{subject} on this market, which is not one lognormal price")))
}

pub(crate) fn require_affine(market: &Market) -> Result<Affine, Invalid> {
    market.affine().ok_or_else(|| no_closed_form("this model"))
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
    pub(crate) fn of(market: &Market, expiry: f64, subject: &str) -> Result<Self, Invalid> {
        require_black_scholes(market, subject)?;
        if let Some(key) = market.curved_key(expiry) {
            let problem = format!("the closed form for {subject} does not hold on a curve");
            return Err(Invalid::new(key, problem, "use engine = \"auto\", or one number"));
        }
        let [rate, carry, variance] = market.local_terms();
        Ok(Self { rate, carry, variance })
    }
}
