//! One position of a package, and the values over which its unknown is searched.

use std::borrow::Cow;
use std::sync::Arc;

use meanpath_contract::internal::{part_for, price_at};
use meanpath_contract::{Contract, Invalid, Market, Term, TermType, Underlying, limits};
use meanpath_market::internal::{HasNeeds, ReadPrice, WholeMarket};

use super::search::Domain;
use crate::method::Method;
use crate::product::{Product, script_of};

/// The volatilities that are searched, as long as the log price's variance stays below what can be simulated.
const VOLATILITIES: (f64, f64) = (1e-4, limits::VOLATILITY);
const MOST_VARIANCE: f64 = 15.0;
/// Strikes are searched this many standard deviations from the forward.
const STRIKE_DEVIATIONS: f64 = 12.0;

/// What is solved for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unknown {
    /// The strike.
    Strike,
    /// One flat volatility, in place of any curve or smile: the implied volatility.
    Volatility,
    /// A `float` or a `Time` among the terms of a script, which each leg names by [`Leg::term`].
    Term,
}

/// One position of a package.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Leg<'a> {
    contract: &'a Contract,
    market: &'a Market,
    pub(super) method: &'a Method,
    pub(super) quantity: f64,
    pub(super) is_open: bool,
    pub(super) term: Option<&'a str>,
}

impl<'a> Leg<'a> {
    /// One unit, in which the unknown replaces the strike or the volatility that is given.
    pub fn new(contract: &'a Contract, market: &'a Market, method: &'a Method) -> Self {
        Self { contract, market, method, quantity: 1.0, is_open: true, term: None }
    }

    /// This many units; negative for a sale.
    pub fn quantity(self, quantity: f64) -> Self {
        Self { quantity, ..self }
    }

    /// The term of its script that [`Unknown::Term`] stands for.
    pub fn term(self, name: &'a str) -> Self {
        Self { term: Some(name), ..self }
    }

    /// It keeps its own strike, volatility and terms.
    pub fn fixed(self) -> Self {
        Self { is_open: false, ..self }
    }

    /// The currency of its price, in a market that has currencies.
    pub(super) fn currency(&self) -> Option<Arc<str>> {
        self.contract.currency_in(self.market)
    }

    /// Its contract and its market, where the unknown has this value.
    pub(super) fn at(
        &self,
        unknown: Unknown,
        value: f64,
    ) -> Result<(Cow<'a, Contract>, Cow<'a, Market>), Invalid> {
        let (contract, market) = (Cow::Borrowed(self.contract), Cow::Borrowed(self.market));
        Ok(match unknown {
            _ if !self.is_open => (contract, market),
            Unknown::Strike => (Cow::Owned(contract.to_builder().strike(value).build()?), market),
            Unknown::Term => {
                let builder = contract.to_builder().term(self.term.unwrap_or_default(), value);
                (Cow::Owned(builder.build()?), market)
            }
            Unknown::Volatility => (
                contract,
                Cow::Owned(
                    WholeMarket(&market).with_flat_volatility(value, &self.contract.needs())?,
                ),
            ),
        })
    }

    /// Refuses an unknown that its contract does not have.
    pub(super) fn check(&self, unknown: Unknown) -> Result<(), Invalid> {
        let (problem, remedy) = match (unknown, script_of(self.contract), self.term) {
            (Unknown::Strike, Some(_), _) => {
                ("a script has no strike but a term of that name".into(), "solve for that term")
            }
            (Unknown::Term, None, _) | (Unknown::Term, _, None) => (
                "a leg that is solved for names no term of a script".into(),
                "name its term, or make it fixed",
            ),
            (Unknown::Term, Some(script), Some(name)) => {
                let is_number = |term: &Term| {
                    !term.is_list() && matches!(term.value_type(), TermType::Float | TermType::Time)
                };
                if script.script().terms().iter().any(|term| term.name() == name && is_number(term))
                {
                    return Ok(());
                }
                (
                    format!("the script has no term `{name}` of the type float or Time"),
                    "solve for one that is",
                )
            }
            (Unknown::Strike, None, _) | (Unknown::Volatility, ..) => return Ok(()),
        };
        Err(Invalid::new("contract.terms", problem, remedy))
    }

    /// 1 or -1 if its position never falls, or never rises, with the unknown.
    pub(super) fn direction(&self, unknown: Unknown) -> Option<f64> {
        let own = match unknown {
            Unknown::Term => return None,
            Unknown::Strike => -self.contract.option().sign(),
            Unknown::Volatility => {
                let part = part_for(self.contract, self.market).ok()?;
                let product = Product::listed(self.contract, part.model());
                (part.quoted_model().one_asset().is_some()
                    && product.payoff().rises_with_volatility())
                .then_some(1.0)?
            }
        };
        Some(own * self.quantity.signum())
    }

    pub(super) fn domain(&self, unknown: Unknown) -> Result<Domain, Invalid> {
        let part = part_for(self.contract, self.market)?;
        let (model, expiry) = (part.model(), self.contract.expiry().max(1e-6));
        let std_dev = model.dispersion(expiry).sqrt();
        if unknown == Unknown::Volatility {
            let highest = VOLATILITIES.1.min((MOST_VARIANCE / expiry).sqrt());
            let start = (std_dev / expiry.sqrt()).clamp(0.05, 0.5 * highest);
            return Ok(Domain { low: VOLATILITIES.0, high: highest, start, step: 0.25 * start });
        }
        let weights = self.contract.basket_weights(model.prices().len());
        let is_basket = self.contract.underlying() == Some(Underlying::Basket);
        let gross = |(price, weight): (ReadPrice, f64)| {
            price.forward(expiry).abs().max(price.spot().abs())
                * if is_basket { weight.abs() } else { 1.0 }
        };
        let past = self.contract.average().map_or(0.0, |average| {
            average.past_fixings().iter().fold(0.0, |most, value| value.abs().max(most))
        });
        // A future may stand at 0, and a swap on it still has a strike.
        let size = model.prices().zip(weights).map(gross).sum::<f64>();
        let size = if size > 0.0 { size } else { 1.0 };
        let high = (size.max(past) * (STRIKE_DEVIATIONS * std_dev).exp().clamp(100.0, 1e6))
            .min(limits::PRICE);
        let may_be_negative = self.contract.to_builder().strike(-1.0).build().is_ok();
        let start = price_at(self.contract, model, expiry);
        Ok(Domain {
            low: if may_be_negative { -high } else { 0.0 },
            high,
            start,
            step: size * (0.4 * std_dev).clamp(0.005, 0.3),
        })
    }
}
