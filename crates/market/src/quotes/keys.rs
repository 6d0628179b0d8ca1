//! The keys of a market: how each is set, stored and saved, and which do not go together.

#[cfg(feature = "serde")]
use std::collections::BTreeMap;
use std::sync::Arc;

use super::curve::Curve;
use super::future::Future;
#[cfg(feature = "serde")]
use super::one_or_many;
use super::parameters::{Heston, HestonKey, Jumps};
use super::shared::{Correlated, Correlation, CurrencyRates, currency_code, is_same_name};
use super::smile::Smile;

/// Collects the parts of a [`Market`](crate::Market); [`build`](Self::build) checks them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MarketBuilder(pub(crate) Quotes);

/// Everything that a user gives of a market.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Quotes {
    pub(crate) assets: Vec<AssetQuotes>,
    pub(crate) rate: Option<Curve>,
    pub(crate) rates: Vec<CurrencyRates>,
    pub(crate) correlation: Option<Correlation>,
    pub(crate) correlations: Vec<Correlated<Arc<str>>>,
    /// What those two come to, once the quotes are tidy.
    pub(crate) pairs: Vec<Correlated<usize>>,
}

/// Each key of `one_for_each` takes a list, with a value for each asset. The others describe one asset.
macro_rules! asset_keys {
    (
        one_for_each { $($listed:ident: $entry:ty;)* }
        one_asset { $($(#[$doc:meta])* $key:ident: $stored:ty = $given:ty => $store:expr;)* }
    ) => {
        /// The keys of one asset.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub(crate) struct AssetQuotes {
            /// `None` for an asset that is known by its place in lists.
            pub(crate) name: Option<Arc<str>>,
            /// Whether it was named with keys that are not one asset's own, which is refused.
            pub(crate) has_shared_keys: bool,
            $(pub(crate) $listed: Option<$entry>,)*
            $(pub(crate) $key: Option<$stored>,)*
        }

        impl AssetQuotes {
            /// The keys that cannot be given as a list, for several assets.
            pub(super) const OF_ONE_ASSET: &[&str] = &[$(stringify!($key)),*];

            pub(super) fn has(&self, key: &str) -> bool {
                $((self.$listed.is_some() && key == stringify!($listed)) ||)*
                $((self.$key.is_some() && key == stringify!($key)))||*
            }
        }

        impl MarketBuilder {$(
            $(#[$doc])*
            pub fn $key(self, $key: $given) -> Self {
                self.for_each_asset([$store($key)], |asset| &mut asset.$key)
            }
        )*}

        /// A market as it is saved: the keys of an experiment file.
        #[cfg(feature = "serde")]
        #[derive(Default, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub(crate) struct Saved {
            $(
                #[serde(skip_serializing_if = "Option::is_none", with = "one_or_many")]
                $listed: Option<Vec<$entry>>,
            )*
            #[serde(skip_serializing_if = "Option::is_none")]
            rate: Option<Curve>,
            #[serde(skip_serializing_if = "BTreeMap::is_empty")]
            rates: BTreeMap<Arc<str>, Curve>,
            #[serde(skip_serializing_if = "Option::is_none")]
            correlation: Option<Correlation>,
            #[serde(skip_serializing_if = "Vec::is_empty")]
            correlations: Vec<Correlated<Arc<str>>>,
            /// Named assets, in their order. Each has its `name` and its own keys.
            #[serde(skip_serializing_if = "Vec::is_empty")]
            assets: Vec<Saved>,
            #[serde(skip_serializing_if = "Option::is_none")]
            name: Option<Arc<str>>,
            $(
                #[serde(skip_serializing_if = "Option::is_none")]
                $key: Option<$stored>,
            )*
        }

        #[cfg(feature = "serde")]
        impl From<Quotes> for Saved {
            fn from(Quotes { assets, rate, rates, correlation, correlations, pairs: _ }: Quotes) -> Self {
                let rates = rates.into_iter().map(|own| (own.currency, own.curve)).collect();
                let mut saved = Self { rate, rates, correlation, correlations, ..Self::default() };
                for mut asset in assets {
                    if let name @ Some(_) = asset.name.take() {
                        let own = Self::from(Quotes { assets: vec![asset], ..Quotes::default() });
                        saved.assets.push(Self { name, ..own });
                        continue;
                    }
                    $(if let Some(entry) = asset.$listed {
                        saved.$listed.get_or_insert_default().push(entry);
                    })*
                    $(saved.$key = saved.$key.or(asset.$key);)*
                }
                saved
            }
        }

        #[cfg(feature = "serde")]
        impl From<Saved> for MarketBuilder {
            fn from(saved: Saved) -> Self {
                let Saved { $($listed,)* rate, rates, correlation, correlations, assets, name: _, $($key,)* } = saved;
                let unnamed = Self(Quotes { rate, correlation, correlations, ..Quotes::default() })
                    .rates(rates)
                    $(.for_each_asset($listed.unwrap_or_default(), |asset| &mut asset.$listed))*
                    $(.for_each_asset($key, |asset| &mut asset.$key))*;
                let add = |market: Self, own: Saved| market.asset(own.name.clone().unwrap_or_default(), own.into());
                assets.into_iter().fold(unnamed, add)
            }
        }
    };
}

asset_keys! {
    one_for_each {
        spot: f64;
        dividend: Curve;
        forwards: Curve;
        volatility: Curve;
    }
    one_asset {
        /// Amounts by which the one asset drops at their times, not below 0. Past ones are left out.
        cash_dividends: Curve = Curve => Curve::from;
        /// Quotes for each expiry, or for each future; instead of a volatility. A local volatility is
        /// fitted to those that a contract needs, when it is first priced.
        smile: Vec<Smile> = impl IntoIterator<Item = Smile> => Vec::from_iter;
        /// A strip of futures; instead of a spot. A contract reads the front one, unless it names another.
        futures: Vec<Future> = impl IntoIterator<Item = Future> => Vec::from_iter;
        /// β, 0 by default: two futures have correlation `exp(-β × the years between their expiries)`.
        decorrelation: f64 = f64 => f64::from;
        /// Stochastic variance for the one asset; instead of a volatility.
        heston: HestonKey = Heston => HestonKey::Given;
        /// Jumps in the one asset.
        jumps: Jumps = Jumps => Jumps::from;
        /// The currency of the one asset's prices. It may be left out where [`rates`](Self::rates) has only one.
        currency: Arc<str> = &str => currency_code;
        /// Makes the one asset an exchange rate: "EURUSD" is the dollar price of a euro. The two currencies'
        /// [`rates`](Self::rates) give its forwards, and it converts prices in both directions.
        pair: Arc<str> = &str => currency_code;
    }
}

/// A key of an asset that does not go with another.
pub(super) struct Clash {
    pub(super) key: &'static str,
    pub(super) other: &'static str,
    /// Why not; `None` if the key would simply have no effect.
    pub(super) reason: Option<&'static str>,
}

const fn needless(key: &'static str, other: &'static str) -> Clash {
    Clash { key, other, reason: None }
}

const fn clash(key: &'static str, other: &'static str, reason: &'static str) -> Clash {
    Clash { key, other, reason: Some(reason) }
}

pub(super) const CLASHES: &[Clash] = &[
    needless("volatility", "heston"),
    needless("dividend", "forwards"),
    clash("volatility", "futures", "each future has a volatility of its own"),
    clash("volatility", "smile", "the quotes are the volatility"),
    clash("spot", "futures", "the price is the front future's"),
    clash("dividend", "futures", "a future has no yield"),
    clash("forwards", "futures", "each future has a price of its own"),
    clash("cash_dividends", "futures", "a future pays none"),
    clash("heston", "futures", "a future is lognormal, or has a local volatility"),
    clash("jumps", "futures", "a future is lognormal, or has a local volatility"),
    clash(
        "smile",
        "jumps",
        "quotes are fitted by a local volatility, and jumps make a smile of their own",
    ),
    clash("dividend", "pair", "the yield of a currency is its rate in `rates`"),
    clash("cash_dividends", "pair", "a currency pays none"),
    clash("futures", "pair", "an exchange rate is a spot"),
    clash("cash_dividends", "forwards", "the forwards already have the dividends in them"),
];

impl MarketBuilder {
    /// Gives a key to the assets in turn, in place of any values that it had.
    fn for_each_asset<T>(
        mut self,
        values: impl IntoIterator<Item = T>,
        key: fn(&mut AssetQuotes) -> &mut Option<T>,
    ) -> Self {
        let (assets, mut values) = (&mut self.0.assets, values.into_iter().fuse());
        assets.iter_mut().for_each(|asset| *key(asset) = values.next());
        for value in values {
            let mut asset = AssetQuotes::default();
            *key(&mut asset) = Some(value);
            assets.push(asset);
        }
        while assets.pop_if(|asset| *asset == AssetQuotes::default()).is_some() {}
        self
    }

    /// Heston's model for the one asset, with its parameters fitted to the [`smile`](Self::smile); instead
    /// of a local volatility. [`Market::heston`](crate::Market::heston) gives them.
    pub fn fit_heston(self) -> Self {
        self.for_each_asset([HestonKey::Fit], |asset| &mut asset.heston)
    }

    /// Today's price of the one asset.
    pub fn spot(self, spot: f64) -> Self {
        self.for_each_asset([spot], |asset| &mut asset.spot)
    }

    /// Today's price of each asset.
    pub fn spots(self, spots: impl Into<Vec<f64>>) -> Self {
        self.for_each_asset(spots.into(), |asset| &mut asset.spot)
    }

    /// The continuously compounded zero rate. A curve is linear in rate × time.
    pub fn rate(self, rate: impl Into<Curve>) -> Self {
        Self(Quotes { rate: Some(rate.into()), ..self.0 })
    }

    /// The zero rates of each currency, as for [`rate`](Self::rate) and instead of it.
    pub fn rates(
        self,
        rates: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Curve>)>,
    ) -> Self {
        let rates = rates.into_iter().map(|(code, curve)| CurrencyRates {
            currency: currency_code(code.as_ref()),
            curve: curve.into(),
        });
        let mut rates: Vec<CurrencyRates> = rates.collect();
        rates.sort_by(|one, other| one.currency.cmp(&other.currency));
        Self(Quotes { rates, ..self.0 })
    }

    /// Adds an asset that contracts know by its name, in place of any other of that name. `own` has the keys of
    /// that one asset; rates and correlations are the whole market's.
    ///
    /// ```
    /// use meanpath_market::Market;
    ///
    /// let market = Market::builder()
    ///     .rates([("USD", 0.04), ("EUR", 0.02)])
    ///     .asset("share", Market::builder().currency("EUR").spot(100.0).volatility(0.25))
    ///     .asset("EURUSD", Market::builder().pair("EURUSD").spot(1.25).volatility(0.1))
    ///     .correlation_between("share", "EURUSD", -0.4)
    ///     .build()?;
    /// assert!((market.forward(1, 1.0) - 1.25 * 0.02_f64.exp()).abs() < 1e-12);
    /// # Ok::<(), meanpath_market::Invalid>(())
    /// ```
    pub fn asset(mut self, name: impl AsRef<str>, Self(mut own): Self) -> Self {
        let (asset, name) = (own.assets.pop().unwrap_or_default(), name.as_ref());
        let asset = AssetQuotes { has_shared_keys: own != Quotes::default(), ..asset }
            .named(Some(name.into()));
        match self
            .0
            .assets
            .iter_mut()
            .find(|other| other.name.as_deref().is_some_and(|other| is_same_name(other, name)))
        {
            Some(earlier) => *earlier = asset,
            None => self.0.assets.push(asset),
        }
        self
    }

    /// The correlation of two [named assets](Self::asset), in place of any that they had. A pair that no contract
    /// needs may be left out.
    pub fn correlation_between(mut self, first: &str, second: &str, correlation: f64) -> Self {
        let is_of = |[one, other]: &[Arc<str>; 2], first: &str, second: &str| {
            is_same_name(one, first) && is_same_name(other, second)
        };
        self.0
            .correlations
            .retain(|own| !is_of(&own.assets, first, second) && !is_of(&own.assets, second, first));
        self.0
            .correlations
            .push(Correlated { assets: [first.into(), second.into()], value: correlation });
        self
    }

    /// The dividend yield of every asset, 0 by default. A curve is linear in yield × time.
    pub fn dividend(self, dividend: impl Into<Curve>) -> Self {
        self.dividends([dividend])
    }

    /// The dividend yield of each asset.
    pub fn dividends(self, dividends: impl IntoIterator<Item = impl Into<Curve>>) -> Self {
        self.for_each_asset(dividends.into_iter().map(Into::into), |asset| &mut asset.dividend)
    }

    /// Forward prices of the one asset, log-linear from the spot; instead of a dividend.
    pub fn forwards(self, forwards: Curve) -> Self {
        self.forward_curves([forwards])
    }

    /// The forward prices of each asset.
    pub fn forward_curves(self, curves: impl IntoIterator<Item = Curve>) -> Self {
        self.for_each_asset(curves, |asset| &mut asset.forwards)
    }

    /// The implied volatility of every asset. A curve is linear in total variance.
    pub fn volatility(self, volatility: impl Into<Curve>) -> Self {
        self.volatilities([volatility])
    }

    /// The implied volatility of each asset.
    pub fn volatilities(self, volatilities: impl IntoIterator<Item = impl Into<Curve>>) -> Self {
        self.for_each_asset(volatilities.into_iter().map(Into::into), |asset| &mut asset.volatility)
    }

    /// The correlation of every pair of assets.
    pub fn correlation(self, correlation: f64) -> Self {
        Self(Quotes { correlation: Some(Correlation::EveryPair(correlation)), ..self.0 })
    }

    /// The correlation matrix, by rows. It may be singular.
    pub fn correlation_matrix(self, rows: Vec<Vec<f64>>) -> Self {
        Self(Quotes { correlation: Some(Correlation::Matrix(rows)), ..self.0 })
    }
}
