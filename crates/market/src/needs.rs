//! A contract's one declaration of what it needs from a market. It cuts the market down, and it tells a
//! simulation where its steps must fall.

use std::ops::Deref;

/// When something looks at the price, besides at expiry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observations<'a> {
    /// Never.
    ExpiryOnly,
    /// At these times, none of which is before today.
    At(&'a [f64]),
    /// At every instant until expiry: for a barrier, an extremum or American exercise.
    Watching,
    /// At every instant from this time until expiry, for an average. The time is not before today.
    AveragingFrom(f64),
}

impl<'a> Observations<'a> {
    /// Whether one of them is made today.
    pub fn include_today(self) -> bool {
        match self {
            Self::ExpiryOnly => false,
            Self::At(times) => times.first() == Some(&0.0),
            Self::Watching => true,
            Self::AveragingFrom(start) => start == 0.0,
        }
    }

    /// Their times, where they are made at separate times.
    pub fn times(self) -> &'a [f64] {
        match self {
            Self::At(times) => times,
            Self::ExpiryOnly | Self::Watching | Self::AveragingFrom(_) => &[],
        }
    }

    /// The time from which they are made at every instant, if they are.
    fn continuous_from(self) -> Option<f64> {
        match self {
            Self::ExpiryOnly | Self::At(_) => None,
            Self::Watching => Some(0.0),
            Self::AveragingFrom(start) => Some(start),
        }
    }
}

/// How a contract pays in one currency on a price in another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(rename_all = "kebab-case", expecting = "`fx` is a number or \"fixing\"")
)]
#[non_exhaustive]
pub enum Fx {
    /// Each price is converted when it is observed. The strike, and every other amount, is in the paying currency.
    Fixing,
    /// A quanto. The payoff is worked out in the asset's currency, and each unit of it pays this much.
    #[cfg_attr(feature = "serde", serde(untagged))]
    Fixed(f64),
}

impl From<f64> for Fx {
    fn from(rate: f64) -> Self {
        Self::Fixed(rate)
    }
}

/// Which prices a contract reads at which times, and when it pays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Needs<'a> {
    /// The names of the assets that it reads; none for all of them.
    pub assets: &'a [String],
    /// The currency in which it pays; `None` for its first asset's.
    pub currency: Option<&'a str>,
    /// How it pays on an asset in another currency.
    pub fx: Option<Fx>,
    /// The one future that it reads; `None` for the front one, or for a spot.
    pub future: Option<&'a str>,
    /// When its payoff is settled.
    pub expiry: f64,
    /// When its payoff looks at the price.
    pub observations: Observations<'a>,
    /// When the holder may exercise.
    pub exercise: Observations<'a>,
    /// Whether it takes today's price for a fixing, or for an extremum so far.
    pub reads_price_today: bool,
    /// Whether it pays on the price at expiry or at exercise. An average against a fixed strike does not.
    pub pays_on_final_price: bool,
    /// Whether it is linear in the prices, as a swap is. Their forwards then settle its value.
    pub is_linear: bool,
    /// The first time at which it may pay.
    pub first_payment: f64,
    /// The last time at which it may pay.
    pub last_payment: f64,
    /// Whether it is settled daily, so that nothing is discounted.
    pub is_margined: bool,
}

/// Something that is priced in a market: a contract, or a pointer to one.
pub trait HasNeeds {
    /// What it needs from that market.
    fn needs(&self) -> Needs<'_>;
}

impl<Pointer: Deref<Target: HasNeeds>> HasNeeds for Pointer {
    fn needs(&self) -> Needs<'_> {
        (**self).needs()
    }
}

impl<'a> Needs<'a> {
    /// The needs of any function of the prices at these times, which is paid at the last of them.
    /// Each price is in its own currency, and the payment is in the first asset's.
    pub fn at(times: &'a [f64]) -> Self {
        let expiry = times.iter().copied().fold(0.0, f64::max);
        Self {
            assets: &[],
            currency: None,
            fx: Some(Fx::Fixed(1.0)),
            future: None,
            expiry,
            observations: Observations::At(times),
            exercise: Observations::ExpiryOnly,
            reads_price_today: false,
            pays_on_final_price: true,
            is_linear: false,
            first_payment: expiry,
            last_payment: expiry,
            is_margined: false,
        }
    }

    /// Whether the holder may exercise before expiry.
    pub fn has_early_exercise(&self) -> bool {
        self.exercise != Observations::ExpiryOnly
    }

    /// Exercise on an average so far reads nothing new.
    fn readings_for_exercise(&self) -> Observations<'a> {
        if self.pays_on_final_price { self.exercise } else { Observations::ExpiryOnly }
    }

    /// The time from which it reads the price at every instant until expiry, if it does.
    pub(crate) fn continuous_from(&self) -> Option<f64> {
        let starts = [self.observations, self.readings_for_exercise()];
        starts.into_iter().filter_map(Observations::continuous_from).reduce(f64::min)
    }

    /// The separate times at which it reads the price, in no order.
    pub(crate) fn reading_times(&self) -> impl Iterator<Item = f64> {
        let reads_expiry = self.pays_on_final_price || self.continuous_from().is_some();
        let listed = self.observations.times().iter().chain(self.readings_for_exercise().times());
        let today = self.reads_price_today.then_some(0.0);
        listed.copied().chain(today).chain(reads_expiry.then_some(self.expiry))
    }

    /// The earliest of those times that is later than `end`.
    pub(crate) fn first_reading_after(&self, end: f64) -> Option<f64> {
        if self.last_reading() <= end {
            return None;
        }
        self.reading_times().filter(|&time| time > end).min_by(f64::total_cmp)
    }

    /// The last time at which it reads the price; today, if it reads no later one.
    pub(crate) fn last_reading(&self) -> f64 {
        if self.pays_on_final_price || self.continuous_from().is_some() {
            return self.expiry.max(0.0);
        }
        self.observations.times().last().copied().unwrap_or(0.0)
    }
}
