//! The currency of each asset, and the zero rates of each currency.

use std::sync::Arc;

use super::keys::{AssetQuotes, Quotes};
use super::shared::CurrencyRates;
use crate::accumulated::Accumulated;
use crate::checks;
use crate::invalid::Invalid;

impl AssetQuotes {
    /// Of a tidy exchange rate, the currency whose price it is: the euro, for EURUSD.
    pub(crate) fn foreign_currency(&self) -> Option<&str> {
        self.pair.as_deref()?.strip_suffix(self.currency.as_deref()?)
    }
}

impl Quotes {
    /// The zero rate × time of a currency; or of the one `rate`, in a market without currencies.
    pub(crate) fn zero_rates(&self, currency: Option<&str>) -> Accumulated {
        let own = self.rates.iter().find(|own| Some(&*own.currency) == currency);
        let curve = own.map(|own| &own.curve).or(self.rate.as_ref());
        curve.map_or(Accumulated::straight(0.0), |curve| curve.accumulated(|rate| rate))
    }

    /// The currency of this code, as the market has it. `key` is where it was given.
    pub(crate) fn currency(&self, key: &str, code: &str) -> Result<&Arc<str>, Invalid> {
        if self.rates.is_empty() {
            let problem = format!(
                "the market has one `rate` and no currencies, so {code} means nothing in it"
            );
            let remedy = format!(
                "give the market `rates` in place of `rate`, as in rates = {{ {code} = 0.03 }}"
            );
            return Err(Invalid::new(key, problem, remedy));
        }
        let mut currencies = self.rates.iter().map(|own| &own.currency);
        currencies.find(|own| ***own == *code).ok_or_else(|| {
            let problem = format!("`rates` has no currency {code:?}");
            Invalid::new(
                key,
                problem,
                format!("add its rate, or use one of: {}", self.listed_currencies()),
            )
        })
    }

    fn listed_currencies(&self) -> String {
        self.rates.iter().map(|own| &*own.currency).collect::<Vec<_>>().join(", ")
    }

    /// Checks the rates, and gives each asset its currency if the market has any.
    pub(super) fn tidy_currencies(&mut self) -> Result<(), Invalid> {
        self.check_rates()?;
        for number in 0..self.assets.len() {
            let asset = &self.assets[number];
            let currency = self.currency_of(asset).map_err(|refusal| asset.blame(refusal))?;
            self.assets[number].currency = currency;
        }
        Ok(())
    }

    fn check_rates(&self) -> Result<(), Invalid> {
        const KEY: &str = "market.rates";
        if self.rates.is_empty() {
            return checks::required("market.rate", self.rate.as_ref(), "0.05")?
                .check_rates("market.rate");
        }
        if self.rate.is_some() {
            let problem = "`rate` does not go with `rates`, which has one for each currency";
            return Err(Invalid::new(
                "market.rate",
                problem,
                "remove it, or change that currency's entry in `rates`",
            ));
        }
        for (number, CurrencyRates { currency, curve }) in self.rates.iter().enumerate() {
            if currency.is_empty()
                || self.rates[..number].iter().any(|own| own.currency == *currency)
            {
                let problem = format!("the currency {currency:?} has no name, or is given twice");
                return Err(Invalid::new(
                    KEY,
                    problem,
                    "give each once, as in rates = { USD = 0.04, EUR = 0.02 }",
                ));
            }
            curve.check_rates(KEY).map_err(|refusal| {
                Invalid::new(
                    KEY,
                    format!("for {currency}, {}", refusal.problem()),
                    refusal.remedy(),
                )
            })?;
        }
        Ok(())
    }

    fn currency_of(&self, asset: &AssetQuotes) -> Result<Option<Arc<str>>, Invalid> {
        const KEY: &str = "market.currency";
        match (&asset.pair, &asset.currency, &self.rates[..]) {
            (Some(pair), given, _) => {
                let own = self.currency_of_pair(pair)?;
                if let Some(given) = given.as_ref().filter(|given| *given != own) {
                    let problem =
                        format!("{pair} is a price in {own}, and its `currency` is {given}");
                    return Err(Invalid::new(
                        KEY,
                        problem,
                        "remove `currency`, or write the pair the other way round",
                    ));
                }
                Ok(Some(own.clone()))
            }
            (None, Some(given), _) => self.currency(KEY, given).cloned().map(Some),
            (None, None, []) => Ok(None),
            (None, None, [only]) => Ok(Some(only.currency.clone())),
            (None, None, [first, ..]) => Err(Invalid::new(
                KEY,
                format!("`currency` is missing, and `rates` has {}", self.listed_currencies()),
                format!("add it, as in currency = \"{}\"", first.currency),
            )),
        }
    }

    /// The second currency of a pair, in which it is a price. Both must have their rates.
    fn currency_of_pair(&self, pair: &str) -> Result<&Arc<str>, Invalid> {
        const KEY: &str = "market.pair";
        let currencies = || self.rates.iter().map(|own| &own.currency);
        let follows_another = |own: &&Arc<str>| {
            currencies().any(|other| other != *own && pair.strip_suffix(&***own) == Some(other))
        };
        if let Some(own) = currencies().find(follows_another) {
            return Ok(own);
        }
        // Codes mostly have three letters, which tells which of the two is not known.
        if let Some((first, second)) = pair.split_at_checked(3).filter(|_| pair.len() == 6) {
            self.currency(KEY, first)?;
            self.currency(KEY, second)?;
        }
        let problem = format!("the pair {pair:?} is not two different currencies of `rates`");
        Err(Invalid::new(KEY, problem, "write it as \"EURUSD\", for the dollar price of a euro"))
    }
}
