//! What a chain implies, price by price.

use std::fmt;

use meanpath_contract::{MarketBuilder, OptionType, Smile};

/// The outcome of [`Chain::imply`](crate::Chain::imply).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Implied {
    /// The market that was given, with the smiles, and with the forwards if parity gave them.
    pub market: MarketBuilder,
    /// Those smiles, earliest first.
    pub smiles: Vec<ImpliedSmile>,
    /// One for each price of the chain, in its order.
    pub prices: Vec<ImpliedPrice>,
    /// The spot that the first forward stands for, if parity gave that and it is clearly not the market's.
    /// The difference then counts as carry until the first expiry, which distorts theta and early fixings.
    pub disputed_spot: Option<f64>,
}

/// The smile of one expiry or one future.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImpliedSmile {
    /// The volatilities, with their spreads.
    pub smile: Smile,
    /// When its options expire.
    pub expiry: f64,
    /// The future that they are on.
    pub future: Option<String>,
    /// The numbers of the chain's prices behind its quotes, in their order.
    pub prices: Vec<usize>,
    /// The market's forward for them.
    pub forward: f64,
    /// The forward that parity gives, if the market has one of its own that is clearly another.
    pub disputed_forward: Option<f64>,
}

/// One price of a chain, and what became of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImpliedPrice {
    /// A call or a put.
    pub option: OptionType,
    /// Its strike.
    pub strike: f64,
    /// When it expires, if that is known.
    pub expiry: Option<f64>,
    /// The future that it is on.
    pub future: Option<String>,
    /// Its price, or the middle of its spread.
    pub price: f64,
    /// The Black volatility of that price, less the worth of any early exercise. Only a price that is
    /// used has one.
    pub volatility: Option<f64>,
    /// Why it is not used, if it is not.
    pub set_aside: Option<SetAside>,
}

/// Why a price of a chain is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SetAside {
    /// The other option at its strike says the same with less doubt.
    InTheMoney,
    /// Its bid is 0 or missing, so its value may be anything below the ask.
    NoBid,
    /// Its ask is 0 or missing.
    NoAsk,
    /// Its price is 0, missing or no number.
    NoPrice,
    /// Its price is one tick, which is where a worthless option settles.
    LeastPrice,
    /// It expires today, or has expired.
    Expired,
    /// Its strike is not a price above 0.
    NoStrike,
    /// Its bid is above its ask.
    Crossed,
    /// Its price is no more than exercise pays.
    NoTimeValue,
    /// No volatility up to the limit gives so high a price.
    TooDear,
    /// No strike of its expiry is near the forward.
    FarFromTheMoney,
    /// The market has no price above 0 for its future, or no forward for its expiry.
    NoForward,
    /// The smile of its future is for options that expire at another time.
    OtherExpiry,
}

impl SetAside {
    /// Whether any sound chain has such prices.
    pub fn is_usual(self) -> bool {
        matches!(
            self,
            Self::InTheMoney
                | Self::NoBid
                | Self::NoAsk
                | Self::NoPrice
                | Self::LeastPrice
                | Self::Expired
        )
    }
}

impl fmt::Display for SetAside {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::InTheMoney => "in the money",
            Self::NoBid => "no bid",
            Self::NoAsk => "no ask",
            Self::NoPrice => "no price",
            Self::LeastPrice => "priced at one tick",
            Self::Expired => "expired",
            Self::NoStrike => "strike out of range",
            Self::Crossed => "bid above ask",
            Self::NoTimeValue => "not above its intrinsic value",
            Self::TooDear => "too dear for any volatility",
            Self::FarFromTheMoney => "no strike of its expiry is near the forward",
            Self::NoForward => "no future or forward in the market",
            Self::OtherExpiry => "not the option expiry of its future",
        })
    }
}
