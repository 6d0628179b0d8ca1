//! What a fit is given: quotes per unit of the forward. Equal targets have equal fits, so a move of the
//! market that leaves them alone, as a move in the spot leaves quotes by delta, needs no new one.

use meanpath_math::normal::quantile;

use super::black;
use super::quotes::Smile;

/// What a smile's strikes are set against.
pub(crate) struct Forwards<'a> {
    /// The forward at a time, before any cash dividends. A *level* is a price over this.
    pub(crate) at: &'a dyn Fn(f64) -> f64,
    /// The time of each cash dividend, and what it takes off the level.
    pub(crate) drops: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Target {
    pub(super) expiries: Vec<Expiry>,
    pub(super) drops: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Expiry {
    pub(super) time: f64,
    /// The mean level then: 1, less the dividends.
    pub(super) mean: f64,
    /// In the order given.
    pub(super) quotes: Vec<Quote>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Quote {
    /// The log of its strike over the mean.
    pub(super) moneyness: f64,
    pub(super) volatility: f64,
}

impl Target {
    pub(super) fn new(smiles: &[Smile], forwards: &Forwards) -> Self {
        let expiry = |smile: &Smile| {
            let time = smile.expiry.unwrap_or_default();
            let paid: f64 =
                forwards.drops.iter().filter(|drop| drop.0 <= time).map(|drop| drop.1).sum();
            let mean = 1.0 - paid;
            let quote = |(index, &volatility): (usize, &f64)| {
                let spread = volatility * time.sqrt();
                // A call's forward delta is Φ(d₁), and a put's is -Φ(-d₁).
                let moneyness = match smile.deltas.get(index) {
                    Some(delta) => spread * (0.5 * spread - delta.signum() * quantile(delta.abs())),
                    None => (smile.strikes[index] / (mean * (forwards.at)(time))).ln(),
                };
                Quote { moneyness, volatility }
            };
            Expiry { time, mean, quotes: smile.values.iter().enumerate().map(quote).collect() }
        };
        let expiries: Vec<Expiry> = smiles.iter().map(expiry).collect();
        let last = expiries.last().map_or(0.0, |expiry| expiry.time);
        Self {
            drops: forwards.drops.iter().copied().filter(|drop| drop.0 <= last).collect(),
            expiries,
        }
    }
}

impl Expiry {
    /// The log of the level that a quote is struck at.
    pub(super) fn log_level(&self, quote: &Quote) -> f64 {
        quote.moneyness + self.mean.ln()
    }

    pub(super) fn spread(&self, quote: &Quote) -> f64 {
        quote.volatility * self.time.sqrt()
    }

    pub(super) fn call(&self, quote: &Quote) -> f64 {
        self.mean * black::call(quote.moneyness, self.spread(quote))
    }

    /// A quote's vega, as a share of that at the money.
    pub(super) fn vega_share(&self, quote: &Quote) -> f64 {
        black::vega(quote.moneyness, self.spread(quote)) / black::vega(0.0, 1e-9)
    }

    /// The volatility near this moneyness: a mean of the quotes' that is smooth in every input.
    pub(super) fn volatility_near(&self, moneyness: f64) -> f64 {
        let (mut sum, mut total) = (0.0, 0.0);
        for quote in &self.quotes {
            let distance = (quote.moneyness - moneyness) / self.spread(quote);
            let weight = (0.1 + distance * distance).powi(-3);
            (sum, total) = (sum + weight * quote.volatility, total + weight);
        }
        sum / total
    }

    /// The standard deviation of the log price, at the money.
    pub(super) fn central_spread(&self) -> f64 {
        self.volatility_near(0.0) * self.time.sqrt()
    }
}
