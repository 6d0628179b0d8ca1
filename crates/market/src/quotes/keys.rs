//! The keys of a market: how each is set, stored and saved, and which do not go together.

use std::sync::Arc;

use super::correlation::Correlation;
use super::curve::Curve;
use super::future::Future;
#[cfg(feature = "serde")]
use super::one_or_many;
use super::parameters::{Heston, HestonKey, Jumps};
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
    pub(crate) correlation: Option<Correlation>,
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
            #[serde(skip_serializing_if = "Option::is_none")]
            correlation: Option<Correlation>,
            $(
                #[serde(skip_serializing_if = "Option::is_none")]
                $key: Option<$stored>,
            )*
        }

        #[cfg(feature = "serde")]
        impl From<Quotes> for Saved {
            fn from(Quotes { assets, rate, correlation }: Quotes) -> Self {
                let mut saved = Self { rate, correlation, ..Self::default() };
                for asset in assets {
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
            fn from(Saved { $($listed,)* rate, correlation, $($key,)* }: Saved) -> Self {
                Self(Quotes { assets: Vec::new(), rate, correlation })
                    $(.for_each_asset($listed.unwrap_or_default(), |asset| &mut asset.$listed))*
                    $(.for_each_asset($key, |asset| &mut asset.$key))*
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
