//! What a fit is given: quotes per unit of the forward.
//!
//! Equal targets have equal fits. So a move of the market that leaves the target alone needs no new
//! fit, as when the spot moves under quotes that are given by delta.

use meanpath_math::normal::quantile;

use crate::black;

/// The quotes of one price. A *level* is that price over its forward, before any cash dividends.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// At least one, earliest first.
    pub expiries: Vec<Expiry>,
    /// The cash dividends until the last expiry, earliest first.
    pub drops: Vec<LevelDrop>,
}

/// A cash dividend, per unit of the forward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LevelDrop {
    /// When the price drops.
    pub time: f64,
    /// What it takes off the level.
    pub amount: f64,
}

/// The quotes of the options that expire at one time.
#[derive(Clone, Debug, PartialEq)]
pub struct Expiry {
    /// When they expire.
    pub time: f64,
    /// The mean level at that time: 1, less the drops until then.
    pub mean: f64,
    /// At least one, in any order.
    pub quotes: Vec<Quote>,
}

/// One implied volatility.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quote {
    /// The log of its strike over the expected price at expiry.
    pub moneyness: f64,
    /// Its Black volatility.
    pub volatility: f64,
}

impl Quote {
    /// The quote at a forward delta, which is Φ(d₁) for a call and -Φ(-d₁) for a put.
    pub fn at_delta(delta: f64, volatility: f64, expiry: f64) -> Self {
        let std_dev = volatility * expiry.sqrt();
        let moneyness = std_dev * (0.5 * std_dev - delta.signum() * quantile(delta.abs()));
        Self { moneyness, volatility }
    }
}

impl Expiry {
    /// The log of the level at which a quote is struck.
    pub fn log_level(&self, quote: &Quote) -> f64 {
        quote.moneyness + self.mean.ln()
    }

    /// The standard deviation of the log price that a quote implies.
    pub(crate) fn std_dev(&self, quote: &Quote) -> f64 {
        quote.volatility * self.time.sqrt()
    }

    /// The undiscounted premium of a quote's call, per unit of the forward.
    pub(crate) fn call(&self, quote: &Quote) -> f64 {
        self.mean * black::call(quote.moneyness, self.std_dev(quote))
    }

    /// A quote's vega, as a share of the vega at the money.
    pub fn vega_share(&self, quote: &Quote) -> f64 {
        black::vega(quote.moneyness, self.std_dev(quote)) / black::largest_vega()
    }

    /// The volatility near this moneyness: a mean of the quotes that is smooth in every input.
    pub(crate) fn volatility_near(&self, moneyness: f64) -> f64 {
        let (mut sum, mut total) = (0.0, 0.0);
        for quote in &self.quotes {
            let distance = (quote.moneyness - moneyness) / self.std_dev(quote);
            let weight = (0.1 + distance * distance).powi(-3);
            (sum, total) = (sum + weight * quote.volatility, total + weight);
        }
        sum / total
    }

    /// The standard deviation of the log price that the quotes imply at the money.
    pub fn std_dev_at_the_money(&self) -> f64 {
        self.volatility_near(0.0) * self.time.sqrt()
    }
}
