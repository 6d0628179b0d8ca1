use std::collections::BTreeMap;

use meanpath_contract::{Invalid, MarketBuilder};
use meanpath_market::internal::Unquoted;

use crate::exercise::{Setting, Style};
use crate::implied::{Implied, ImpliedPrice, ImpliedSmile, SetAside};
use crate::prices::OptionPrice;
use crate::series::{self, KEY, Series};
use crate::{forwards, units, volatilities};

/// A given forward is disputed if parity puts it further away than this share of a straddle.
const DISPUTE: f64 = 0.05;

/// The prices of the listed options on one spot, or on one strip of futures.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Chain {
    prices: Vec<OptionPrice>,
    style: Style,
}

impl Chain {
    /// Options that are exercised only at their expiries.
    pub fn european(prices: impl IntoIterator<Item = OptionPrice>) -> Self {
        Self {
            prices: prices.into_iter().collect(),
            style: Style { is_american: false, is_margined: false },
        }
    }

    /// Options that may be exercised at any time.
    pub fn american(prices: impl IntoIterator<Item = OptionPrice>) -> Self {
        Self { style: Style { is_american: true, is_margined: false }, ..Self::european(prices) }
    }

    /// Whether the premiums are settled daily, as ICE's are, and so are not discounted.
    pub fn margined(self, is_margined: bool) -> Self {
        Self { style: Style { is_margined, ..self.style }, ..self }
    }

    /// Gives a market its smiles. The market needs a rate, and a spot or futures. If it has no futures, no
    /// dividend yield and no forwards, it also gets the forwards that put–call parity implies.
    ///
    /// # Errors
    /// Those of the market's other keys; and a chain of which no price can be used, or whose premiums, strikes
    /// and spot are not in one unit.
    pub fn imply(&self, market: MarketBuilder) -> Result<Implied, Invalid> {
        let given = Unquoted::new(&market)?;
        let mut prices: Vec<ImpliedPrice> = self.prices.iter().map(unused).collect();
        let all = series::sort(&self.prices, &given, |number, reason| {
            prices[number].set_aside = Some(reason)
        })?;
        units::check_premiums(&all, given.market())?;
        let has_forwards =
            given.has_forwards() || all.iter().all(|series| series.sound().next().is_none());
        let market = if has_forwards {
            market
        } else {
            forwards::by_parity(&market, &given, &all, self.style)?
        };
        let bare = Unquoted::new(&market)?;
        let smiles: Vec<ImpliedSmile> = all
            .iter()
            .filter_map(|series| self.smile(series, &bare, has_forwards, &mut prices))
            .collect();
        let first = smiles.first().ok_or_else(|| nothing_to_use(&prices))?;
        let disputed_spot = if has_forwards {
            None
        } else {
            units::disputed_spot(given.market(), first.expiry, first.forward)?
        };
        Ok(Implied {
            market: market.smile(smiles.iter().map(|own| own.smile.clone())),
            smiles,
            prices,
            disputed_spot,
        })
    }

    /// The smile of one series, if it has any. What becomes of each of its prices is written to `prices`.
    fn smile(
        &self,
        series: &Series,
        bare: &Unquoted,
        is_forward_given: bool,
        prices: &mut [ImpliedPrice],
    ) -> Option<ImpliedSmile> {
        let future = series.future.map(|(name, _)| name.to_string());
        for &(number, _) in &series.prices {
            (prices[number].expiry, prices[number].future) = (Some(series.expiry), future.clone());
        }
        let setting = Setting::new(series, bare.market(), bare.first_dividend(), self.style);
        if !(bare.reaches(series.expiry) && setting.forward > 0.0) {
            series
                .prices
                .iter()
                .for_each(|&(number, _)| prices[number].set_aside = Some(SetAside::NoForward));
            return None;
        }
        let forward = setting.forward;
        let own = is_forward_given.then(|| forwards::of_its_own(series, setting)).flatten();
        let disputed = own.filter(|own| (own.forward - forward).abs() > DISPUTE * own.straddle);
        let setting = own.map_or(setting, |own| setting.at_forward(own.forward));
        let quotes = volatilities::quotes(series, &setting, |number, reason| {
            prices[number].set_aside = Some(reason)
        });
        quotes.iter().for_each(|quote| prices[quote.number].volatility = Some(quote.volatility));
        (!quotes.is_empty()).then(|| ImpliedSmile {
            smile: volatilities::smile(series, &quotes),
            expiry: series.expiry,
            future,
            prices: quotes.iter().map(|quote| quote.number).collect(),
            forward,
            disputed_forward: disputed.map(|own| own.forward),
        })
    }
}

fn unused(price: &OptionPrice) -> ImpliedPrice {
    let &OptionPrice { option, strike, expiry, ref future, .. } = price;
    ImpliedPrice {
        option,
        strike,
        expiry,
        future: future.clone(),
        price: price.middle(),
        volatility: None,
        set_aside: None,
    }
}

impl Implied {
    /// How many prices are set aside for each reason.
    pub fn counts(&self) -> BTreeMap<SetAside, usize> {
        counts(&self.prices)
    }
}

fn counts(prices: &[ImpliedPrice]) -> BTreeMap<SetAside, usize> {
    let mut counts = BTreeMap::new();
    prices
        .iter()
        .filter_map(|price| price.set_aside)
        .for_each(|reason| *counts.entry(reason).or_default() += 1);
    counts
}

fn nothing_to_use(prices: &[ImpliedPrice]) -> Invalid {
    let reasons: Vec<String> =
        counts(prices).iter().map(|(reason, count)| format!("{reason}: {count}")).collect();
    let problem = match prices.len() {
        0 => "the chain has no prices".into(),
        count => format!("none of the chain's {count} prices can be used ({})", reasons.join("; ")),
    };
    Invalid::new(
        KEY,
        problem,
        "check the market's `date` and its prices, and the units of the strikes and premiums",
    )
}
