//! What a fit is given: quotes per unit of the forward.
//!
//! Equal targets have equal fits. So a move of the market that leaves the target alone needs no new
//! fit, as when the spot moves under quotes that are given by delta.

use crate::black;
use crate::delta::DeltaRule;

/// Below this share of the vega at the money, a premium hardly tells a volatility, and counts less.
pub(crate) const LEAST_VEGA_SHARE: f64 = 1e-3;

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
    /// How far the fit may stray from any quote, in place of their spreads and their scatter.
    pub tolerance: Option<f64>,
    /// The pairs of its quotes that are a broker's strangles.
    pub strangles: Vec<Strangle>,
}

/// A put and a call at one delta, whose two quotes give only a risk reversal and a strangle's value.
///
/// Their difference is the risk reversal. Their mean is one volatility, at which both options of the
/// strangle are struck and priced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strangle {
    /// The number of the put's quote.
    pub put: usize,
    /// The number of the call's quote.
    pub call: usize,
    /// The call's delta.
    pub delta: f64,
    /// What that delta means.
    pub rule: DeltaRule,
}

/// One implied volatility.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quote {
    /// The log of its strike over the expected price at expiry.
    pub moneyness: f64,
    /// Its Black volatility.
    pub volatility: f64,
    /// What is known of its error.
    pub precision: Precision,
    /// Its delta and what that means, if its strike follows its volatility.
    pub delta: Option<(f64, DeltaRule)>,
}

/// What is known of a quote's error before it is set beside the others, in volatility.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Precision {
    /// Nothing.
    #[default]
    Unknown,
    /// The true volatility lies between a bid and an ask.
    Spread {
        /// How far the bid is below the quote.
        below: f64,
        /// How far the ask is above it.
        above: f64,
    },
    /// It is from a price, whose rounding may have moved it by up to this much.
    Rounded(f64),
}

impl Quote {
    /// A quote of whose error nothing is known.
    pub fn new(moneyness: f64, volatility: f64) -> Self {
        Self { moneyness, volatility, precision: Precision::Unknown, delta: None }
    }
}

impl Expiry {
    /// Quotes without cash dividends before them, a tolerance or strangles.
    pub fn new(time: f64, quotes: Vec<Quote>) -> Self {
        Self { time, mean: 1.0, quotes, tolerance: None, strangles: Vec::new() }
    }

    /// The same expiry with other quotes.
    pub(crate) fn with_quotes(&self, quotes: Vec<Quote>) -> Self {
        Self { mean: self.mean, ..Self::new(self.time, quotes) }
    }

    /// The same expiry with the volatility of one quote raised, and its strike kept at any delta.
    pub(crate) fn with_raised(&self, number: usize, amount: f64) -> Self {
        let mut quote = self.quotes[number];
        quote.volatility += amount;
        let at_delta =
            quote.delta.and_then(|(delta, rule)| rule.moneyness(delta, self.std_dev(&quote)));
        let mut raised = self.clone();
        raised.quotes[number] = Quote { moneyness: at_delta.unwrap_or(quote.moneyness), ..quote };
        raised
    }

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
