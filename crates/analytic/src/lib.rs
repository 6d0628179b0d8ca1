#![doc = include_str!("../README.md")]

mod approximation;
mod asian;
mod barrier;
mod european;
mod fourier;
mod lognormal_sum;
mod lookback;
mod quadrature;
mod settled;

pub use approximation::{Approximation, approximate};
#[doc(hidden)]
pub use lognormal_sum::{LognormalSum, Term};
pub use meanpath_contract::*;
pub use settled::settled;

/// The exact price, or the reason that there is no closed form.
pub fn price(contract: &Contract, market: &Market) -> Result<f64, Invalid> {
    if let Some(value) = settled(contract, market)? {
        return Ok(value);
    }
    if *contract.exercise() != Exercise::European {
        return Err(no_closed_form("early exercise"));
    }
    if market.assets() > 1 {
        return Err(no_closed_form("an option on several assets"));
    }
    let discount = market.discount(contract.payment());
    let (option, expiry) = (contract.option(), contract.expiry());
    let value = match (contract.terms(), contract.strike()) {
        (Terms::Vanilla, Strike::Fixed(strike)) => {
            discount * european::vanilla(option, strike, expiry, market)?
        }
        (Terms::Digital(cash), Strike::Fixed(strike)) => {
            discount * cash * european::digital(option, strike, expiry, market)?
        }
        (Terms::Asian(terms), _) => discount * asian::expected_payoff(contract, terms, market)?,
        (Terms::Barrier(terms), Strike::Fixed(strike)) => {
            barrier::price(contract, terms, strike, market)?
        }
        (Terms::Lookback(terms), _) => {
            discount * lookback::expected_payoff(contract, terms, market)?
        }
        _ => return Err(no_closed_form("this contract")),
    };
    finite(value)
}

/// Rounding can leave a worthless option a hair below 0.
fn finite(value: f64) -> Result<f64, Invalid> {
    if value.is_finite() {
        Ok(value.max(0.0) + 0.0)
    } else {
        Err(no_closed_form("inputs this extreme"))
    }
}

fn no_closed_form(subject: &str) -> Invalid {
    Invalid::new(
        "method.engine",
        format!("there is no closed form for {subject}"),
        "use engine = \"auto\"",
    )
}

fn require_black_scholes(market: &Market, subject: &str) -> Result<(), Invalid> {
    if market.is_black_scholes() {
        return Ok(());
    }
    Err(no_closed_form(&format!("{subject} under Heston, with jumps or on several assets")))
}

/// Constant Black–Scholes parameters.
struct Flat {
    rate: f64,
    /// The rate less the dividend yield.
    carry: f64,
    /// The square of the volatility.
    variance: f64,
}

impl Flat {
    fn of(market: &Market, expiry: f64, subject: &str) -> Result<Self, Invalid> {
        require_black_scholes(market, subject)?;
        if let Some(key) = market.curved_key(expiry) {
            let problem = format!("the closed form for {subject} does not hold on a curve");
            return Err(Invalid::new(key, problem, "use engine = \"auto\", or one number"));
        }
        let [rate, carry, variance] = market.local_terms();
        Ok(Self { rate, carry, variance })
    }
}
