use std::collections::BTreeMap;

use meanpath_market::internal::checks;
use meanpath_market::{Fx, Invalid};
use meanpath_script::Script;

use crate::asian::Average;
use crate::barrier::{Knock, RebatePaid};
use crate::schedule::Schedule;
use crate::term_value::TermValue;
use crate::vocabulary::{Kind, OptionType, Strike, Underlying};

/// Collects the terms of a [`Contract`](crate::Contract); [`build`](Self::build) checks them, and refuses any that
/// would have no effect on its kind.
#[derive(Clone, Debug)]
#[must_use]
pub struct ContractBuilder {
    pub(crate) kind: Kind,
    pub(crate) option: OptionType,
    pub(crate) keys: Keys,
}

/// Starts a contract from its keys: a forward or a script has no `option`, and any other kind needs one.
pub fn builder_of(kind: Kind, option: Option<OptionType>) -> Result<ContractBuilder, Invalid> {
    let option = match (kind, option) {
        (_, None) if !kind.has_option_type() => OptionType::Call,
        (_, Some(_)) if !kind.has_option_type() => return Err(no_option(kind)),
        _ => checks::required("contract.option", option, "\"call\"")?,
    };
    Ok(ContractBuilder { kind, option, keys: Keys::default() })
}

pub(crate) fn no_option(kind: Kind) -> Invalid {
    let remedy = "remove it; a sale is a negative quantity";
    Invalid::new("contract.option", format!("`option` has no effect on kind \"{kind}\""), remedy)
}

impl ContractBuilder {
    /// The names of the market's assets that it reads, in order; all of them by default.
    pub fn assets(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.keys.assets = Some(names.into_iter().map(Into::into).collect());
        self
    }
}

macro_rules! keys {
    ($($(#[$doc:meta])* $name:ident: $stored:ty = $given:ty $(, saved as $form:literal)?;)*) => {
        /// Building takes each key that it uses, so those left over had no effect.
        #[derive(Clone, Debug, Default)]
        pub(crate) struct Keys {
            pub(crate) assets: Option<Vec<String>>,
            $(pub(crate) $name: Option<$stored>,)*
        }

        /// A builder as it is saved: one flat table.
        #[cfg(feature = "serde")]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(crate) struct Saved {
            kind: Kind,
            #[serde(default, skip_serializing_if = "Option::is_none")]
            option: Option<OptionType>,
            #[serde(default, skip_serializing_if = "Option::is_none")]
            assets: Option<Vec<String>>,
            $(
                #[serde(default, skip_serializing_if = "Option::is_none" $(, with = $form)?)]
                $name: Option<$stored>,
            )*
        }

        #[cfg(feature = "serde")]
        impl From<ContractBuilder> for Saved {
            fn from(ContractBuilder { kind, option, keys }: ContractBuilder) -> Self {
                Self { kind, option: kind.has_option_type().then_some(option), assets: keys.assets, $($name: keys.$name),* }
            }
        }

        #[cfg(feature = "serde")]
        impl TryFrom<Saved> for ContractBuilder {
            type Error = Invalid;

            fn try_from(Saved { kind, option, assets, $($name),* }: Saved) -> Result<Self, Invalid> {
                Ok(Self { keys: Keys { assets, $($name),* }, ..builder_of(kind, option)? })
            }
        }

        impl Keys {
            pub(crate) fn left_over(&self) -> Option<&'static str> {
                [$((concat!("contract.", stringify!($name)), self.$name.is_some())),*]
                    .into_iter()
                    .find_map(|(key, set)| set.then_some(key))
            }
        }

        impl ContractBuilder {$(
            $(#[$doc])*
            pub fn $name(mut self, $name: $given) -> Self {
                self.keys.$name = Some($name.into());
                self
            }
        )*}
    };
}

keys! {
    /// An amount, or [`Strike::Floating`] for an Asian or a lookback.
    strike: Strike = impl Into<Strike>;
    /// When the payoff is settled. A script reads it as `expiry`, and it ends a schedule that is a count.
    expiry: f64 = f64;
    /// When it is paid; at expiry by default.
    payment: f64 = f64;
    /// Whether it is settled daily, as a listed future is, so that nothing is discounted.
    margined: bool = bool;
    /// When the holder may exercise besides expiry. A continuous schedule is American exercise.
    exercise: Schedule = Schedule, saved as "crate::saved_forms::exercise";
    /// The currency in which it pays; its first asset's by default.
    currency: String = impl Into<String>;
    /// How it pays on an asset in another currency: at a fixed rate, or by [`Fx::Fixing`].
    fx: Fx = impl Into<Fx>;
    /// The one future that it reads, instead of the front one. Each strip that it reads must have that name.
    future: String = impl Into<String>;
    /// How several assets make one price.
    underlying: Underlying = Underlying;
    /// The amount of each asset in a basket; equal shares of 1 by default.
    basket_weights: Vec<f64> = impl Into<Vec<f64>>;
    /// Asian: arithmetic by default.
    average: Average = Average;
    /// Asian, or a forward on an average: all fixings, past ones included.
    fixings: Schedule = Schedule;
    /// Asian: one weight for each fixing, scaled to sum to 1.
    weights: Vec<f64> = impl Into<Vec<f64>>;
    /// Asian: the values of the fixings before today, oldest first. A fixing today takes one more
    /// value if given, else the spot. On several assets each is their max, min or basket, after any conversion.
    past_fixings: Vec<f64> = impl Into<Vec<f64>>, saved as "meanpath_market::internal::one_or_many";
    /// Continuous Asian: when averaging starts; today by default.
    averaging_start: f64 = f64;
    /// Continuous Asian: the average from its start until today.
    past_average: f64 = f64;
    /// Barrier: its kind.
    knock: Knock = Knock;
    /// Barrier: one level, or the lower and the upper. Touching counts.
    barrier: Vec<f64> = impl Into<Vec<f64>>, saved as "meanpath_market::internal::one_or_many";
    /// Barrier and lookback: when the price is observed.
    monitoring: Schedule = Schedule;
    /// Barrier: cash paid if the option is knocked out, or never knocked in.
    rebate: f64 = f64;
    /// Barrier: at the hit by default for a knock-out; always at expiry for a knock-in.
    rebate_paid: RebatePaid = RebatePaid;
    /// Barrier: whether it was hit before today.
    already_hit: bool = bool;
    /// Digital: what it pays; 1 by default.
    cash: f64 = f64;
    /// Lookback: the extremum so far; the spot by default.
    extremum: f64 = f64;
    /// Script: the function that says what is paid.
    script: Script = Script;
    /// Script: the values of all its terms, by name. [`term`](Self::term) gives one.
    terms: BTreeMap<String, TermValue> = impl Into<BTreeMap<String, TermValue>>;
    /// Script: how many assets its market has, where those have no names; 1 by default.
    asset_count: usize = usize;
    /// Script: what it calls the one asset of a market that has no names; the number 0 by default.
    asset_name: String = impl Into<String>;
    /// Script: for each asset, pairs of a time until today and the price then, after any conversion.
    past_prices: Vec<Vec<(f64, f64)>> = impl Into<Vec<Vec<(f64, f64)>>>;
}
