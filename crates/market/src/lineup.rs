//! Which of a market's assets a contract needs: those that it reads, and the exchange rates that take their
//! currencies into the one that it pays in.

use std::sync::Arc;

use crate::invalid::Invalid;
use crate::needs::{Fx, Needs};
use crate::quotes::{Quotes, currency_code, is_same_name};

/// The exchange rate that takes an asset's currency into that of a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exchange {
    /// The number of the asset that is that rate.
    pub rate: usize,
    /// Whether it is quoted the other way round, so that a price is divided by it.
    pub is_inverted: bool,
}

impl Exchange {
    /// The power of the quoted rate by which a price is multiplied: 1 or -1.
    pub fn power(self) -> f64 {
        if self.is_inverted { -1.0 } else { 1.0 }
    }

    /// A price in the contract's currency, where the rate is quoted at `quote`.
    pub fn convert(self, price: f64, quote: f64) -> f64 {
        if self.is_inverted { price / quote } else { price * quote }
    }
}

/// The assets of one contract, in the order that its model has them.
#[derive(Clone, Debug, PartialEq)]
pub struct Lineup {
    /// Their numbers in the whole market. Those that it reads are first, and any other exchange rates follow.
    pub assets: Vec<usize>,
    /// How many of them it reads.
    pub read: usize,
    /// For each of them in another currency, its exchange rate, by its place in this list. It is empty if none is.
    pub(crate) exchanges: Vec<Option<Exchange>>,
    /// Whether each price that it reads is converted. Otherwise one in another currency is a quanto.
    pub(crate) converts: bool,
    /// The currency in which it pays, if the market has currencies.
    pub currency: Option<Arc<str>>,
}

impl Lineup {
    pub(crate) fn new(quotes: &Quotes, needs: &Needs) -> Result<Self, Invalid> {
        let assets = named_assets(quotes, needs.assets)?;
        let currency = match needs.currency {
            Some(code) => Some(quotes.currency("contract.currency", &currency_code(code))?.clone()),
            None => assets.iter().find_map(|&number| quotes.assets[number].currency.clone()),
        };
        let converts = needs.fx == Some(Fx::Fixing);
        let mut lineup =
            Self { read: assets.len(), assets, exchanges: Vec::new(), converts, currency };
        lineup.check_fx(quotes, needs)?;
        if lineup.assets.iter().any(|&number| quotes.assets[number].currency != lineup.currency) {
            // An exchange rate that is added may itself be a price in the other currency.
            while let Some(&number) = lineup.assets.get(lineup.exchanges.len()) {
                let exchange = lineup.add_exchange_rate(quotes, number)?;
                lineup.exchanges.push(exchange);
            }
        }
        lineup.check_conversions(quotes).map(|()| lineup)
    }

    /// The numbers of the assets whose prices its payoff takes. A quanto's exchange rate is not among them.
    pub fn observed(&self) -> &[usize] {
        if self.converts { &self.assets } else { &self.assets[..self.read] }
    }

    /// The exchange rate that converts the price at this place, if that is converted.
    pub fn converter(&self, place: usize) -> Option<Exchange> {
        self.exchange(place).filter(|_| self.converts)
    }

    pub(crate) fn exchange(&self, place: usize) -> Option<Exchange> {
        self.exchanges.get(place).copied().flatten()
    }

    /// Whether the asset at this place is the exchange rate of any.
    pub(crate) fn is_exchange_rate(&self, place: usize) -> bool {
        self.exchanges.iter().flatten().any(|exchange| exchange.rate == place)
    }

    fn check_fx(&self, quotes: &Quotes, needs: &Needs) -> Result<(), Invalid> {
        const KEY: &str = "contract.fx";
        let currency_of =
            |number: usize| quotes.assets[number].currency.as_deref().unwrap_or("one currency");
        let foreign = self
            .assets
            .iter()
            .copied()
            .find(|&number| quotes.assets[number].currency != self.currency);
        let paid = self.currency.as_deref().unwrap_or("that currency");
        match (needs.fx, foreign) {
            (None, Some(number)) => Err(Invalid::new(
                KEY,
                format!(
                    "`fx` is missing: {} is in {}, and the contract pays in {paid}",
                    quotes.name_of(number),
                    currency_of(number)
                ),
                "give a fixed rate for a quanto, as in fx = 1; or fx = \"fixing\" to convert each price when it is observed",
            )),
            (Some(Fx::Fixing), None) if needs.currency.is_none() => Err(Invalid::new(
                KEY,
                "fx = \"fixing\" has nothing to convert: without a `currency`, the contract pays in that of its assets",
                "give the `currency` that it pays in, or remove `fx`",
            )),
            // A rate of 1, or a conversion, is also right where there is nothing to convert.
            (None | Some(Fx::Fixing | Fx::Fixed(1.0)), _) => Ok(()),
            (Some(Fx::Fixed(rate)), None) => Err(Invalid::new(
                KEY,
                format!(
                    "fx = {rate} has no effect: every asset is in the currency that the contract pays in"
                ),
                "remove it, or give the contract another `currency`",
            )),
            (Some(Fx::Fixed(rate)), Some(number)) => {
                match self.assets.iter().find(|&&other| currency_of(other) != currency_of(number)) {
                    Some(&other) => Err(Invalid::new(
                        KEY,
                        format!(
                            "one rate of {rate} cannot be that of both {} and {}",
                            currency_of(number),
                            currency_of(other)
                        ),
                        "give fx = 1, and put each asset's fixed rate into `basket_weights`",
                    )),
                    None => Ok(()),
                }
            }
        }
    }

    /// The exchange rate of the asset with this number in the market, which is added to the list if it is new.
    fn add_exchange_rate(
        &mut self,
        quotes: &Quotes,
        number: usize,
    ) -> Result<Option<Exchange>, Invalid> {
        let currencies = quotes.assets[number].currency.as_deref().zip(self.currency.as_deref());
        let Some((own, paid)) = currencies.filter(|(own, paid)| own != paid) else {
            return Ok(None);
        };
        let pairs = [format!("{own}{paid}"), format!("{paid}{own}")];
        let links_them = |&rate: &usize| {
            pairs.iter().any(|pair| quotes.assets[rate].pair.as_deref() == Some(pair))
        };
        let rate = match (0..quotes.assets.len()).filter(links_them).collect::<Vec<_>>()[..] {
            [only] => only,
            [] => {
                let [direct, inverted] = &pairs;
                let problem = format!(
                    "the market has no exchange rate {direct} or {inverted}, to pay in {paid} on a price in {own}"
                );
                let remedy = format!(
                    "give it a market with the key pair = \"{direct}\", a `spot`, and a `volatility` or a `smile`, such as [markets.{direct}]"
                );
                return Err(Invalid::new("contract.currency", problem, remedy));
            }
            [first, second, ..] => {
                let problem = format!(
                    "both {} and {} give the exchange rate of {own} and {paid}",
                    quotes.name_of(first),
                    quotes.name_of(second)
                );
                return Err(Invalid::new(
                    "contract.currency",
                    problem,
                    "keep one: a pair serves both directions",
                ));
            }
        };
        let place =
            self.assets.iter().position(|&other| other == rate).unwrap_or(self.assets.len());
        if place == self.assets.len() {
            self.assets.push(rate);
        }
        Ok(Some(Exchange {
            rate: place,
            is_inverted: quotes.assets[rate].currency.as_deref() == Some(own),
        }))
    }

    fn check_conversions(&self, quotes: &Quotes) -> Result<(), Invalid> {
        match (0..self.read)
            .find(|&place| self.converter(place).is_some_and(|own| own.rate == place))
        {
            Some(place) => Err(Invalid::new(
                "contract.fx",
                format!(
                    "{} would be converted at its own rate, and so always be 1",
                    quotes.name_of(self.assets[place])
                ),
                "leave out `currency` and `fx`, and convert the price at spot; or give a fixed rate",
            )),
            None => Ok(()),
        }
    }
}

/// The numbers of the assets with these names; of all of them, without any names.
fn named_assets(quotes: &Quotes, names: &[String]) -> Result<Vec<usize>, Invalid> {
    const KEY: &str = "contract.assets";
    if names.is_empty() {
        return Ok((0..quotes.assets.len()).collect());
    }
    let known: Vec<&str> = quotes.assets.iter().filter_map(|asset| asset.name.as_deref()).collect();
    let mut numbers = Vec::with_capacity(names.len());
    for name in names {
        let Some(number) = known.iter().position(|own| is_same_name(own, name)) else {
            let remedy = if known.is_empty() {
                "give each asset a [markets.NAME] table, or remove `assets`".into()
            } else {
                format!("use one of: {}", known.join(", "))
            };
            return Err(Invalid::new(
                KEY,
                format!("the market has no asset named {name:?}"),
                remedy,
            ));
        };
        if numbers.contains(&number) {
            return Err(Invalid::new(
                KEY,
                format!("the asset {name:?} is listed twice"),
                "list it once",
            ));
        }
        numbers.push(number);
    }
    Ok(numbers)
}
