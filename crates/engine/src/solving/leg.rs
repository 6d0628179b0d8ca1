use meanpath_contract::internal::{part_for, price_at};
use meanpath_contract::{Contract, Invalid, Market, Underlying, limits};
use meanpath_market::internal::{Asset, WholeMarket};
use meanpath_math::Estimate;

use super::search::{Domain, Outcome, search};
use crate::error::Error;
use crate::method::Method;
use crate::pricer::Pricer;
use crate::product::Product;
use crate::valuation::Valuation;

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
}

/// One position of a package.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Leg<'a> {
    contract: &'a Contract,
    market: &'a Market,
    method: &'a Method,
    quantity: f64,
    is_open: bool,
}

/// The value found, and the legs' prices at it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The strike or the volatility. Its error is the prices', over their slope.
    pub value: Estimate,
    /// One for each leg, by its method.
    pub valuations: Vec<Valuation>,
}

impl<'a> Leg<'a> {
    /// One unit, in which the unknown replaces the strike or the volatility that is given.
    pub fn new(contract: &'a Contract, market: &'a Market, method: &'a Method) -> Self {
        Self { contract, market, method, quantity: 1.0, is_open: true }
    }

    /// This many units; negative for a sale.
    pub fn quantity(self, quantity: f64) -> Self {
        Self { quantity, ..self }
    }

    /// It keeps its own strike and volatility.
    pub fn fixed(self) -> Self {
        Self { is_open: false, ..self }
    }

    fn value_at(
        &self,
        pricer: &Pricer,
        unknown: Unknown,
        value: f64,
        method: &Method,
    ) -> Result<Valuation, Error> {
        match unknown {
            _ if !self.is_open => pricer.price(self.contract, self.market, method),
            Unknown::Strike => pricer.price(
                &self.contract.to_builder().strike(value).build()?,
                self.market,
                method,
            ),
            Unknown::Volatility => pricer.price(
                self.contract,
                &WholeMarket::build(self.market.to_builder().flat_volatility(value))?,
                method,
            ),
        }
    }

    /// 1 or -1 if its position never falls, or never rises, with the unknown.
    fn direction(&self, unknown: Unknown) -> Option<f64> {
        let own = match unknown {
            Unknown::Strike => -self.contract.option().sign(),
            Unknown::Volatility => {
                let part = part_for(self.contract, self.market).ok()?;
                let product = Product::listed(self.contract, part.model());
                (self.market.assets() == 1 && product.payoff().rises_with_volatility())
                    .then_some(1.0)?
            }
        };
        Some(own * self.quantity.signum())
    }

    fn domain(&self, unknown: Unknown) -> Result<Domain, Invalid> {
        let part = part_for(self.contract, self.market)?;
        let (model, expiry) = (part.model(), self.contract.expiry().max(1e-6));
        let std_dev = model.dispersion(expiry).sqrt();
        if unknown == Unknown::Volatility {
            let highest = VOLATILITIES.1.min((MOST_VARIANCE / expiry).sqrt());
            let start = (std_dev / expiry.sqrt()).clamp(0.05, 0.5 * highest);
            return Ok(Domain { low: VOLATILITIES.0, high: highest, start, step: 0.25 * start });
        }
        let weights = self.contract.basket_weights(model.assets().len());
        let is_basket = self.contract.underlying() == Some(Underlying::Basket);
        let gross = |(asset, weight): (&Asset, f64)| {
            asset.forward(expiry).abs().max(asset.spot().abs())
                * if is_basket { weight.abs() } else { 1.0 }
        };
        let past = self.contract.average().map_or(0.0, |average| {
            average.past_fixings().iter().fold(0.0, |most, value| value.abs().max(most))
        });
        // A future may stand at 0, and a swap on it still has a strike.
        let size = model.assets().iter().zip(weights).map(gross).sum::<f64>();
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

impl Pricer<'_> {
    /// The one strike or volatility at which the sum of quantity × price over the legs is `premium`.
    ///
    /// # Errors
    /// - No value gives that premium, or several do, as a barrier's volatility may. The message has
    ///   the range of premiums that can be reached.
    /// - A whole range of values gives it, as for an American that is exercised at once.
    /// - No leg that has a quantity is open to the unknown.
    /// - A leg cannot be priced.
    pub fn solve(&self, legs: &[Leg], unknown: Unknown, premium: f64) -> Result<Solution, Error> {
        let (key, name) = match unknown {
            Unknown::Strike => ("contract.strike", "strike"),
            Unknown::Volatility => ("market.volatility", "volatility"),
        };
        let open: Vec<&Leg> =
            legs.iter().filter(|leg| leg.is_open && leg.quantity != 0.0).collect();
        let (Some(first), true) = (open.first(), premium.is_finite()) else {
            let remedy = "give a finite premium, and a quantity to a leg that is solved for";
            return Err(Invalid::new(key, format!("nothing depends on the {name}"), remedy).into());
        };
        let direction = first
            .direction(unknown)
            .filter(|&own| open.iter().all(|leg| leg.direction(unknown) == Some(own)));
        let mut latest: Vec<(f64, Vec<Valuation>)> = Vec::new();
        let total = |value: f64| -> Result<Estimate, Error> {
            let price = |(index, leg): (usize, &Leg)| match latest.first() {
                Some((_, earlier)) if !leg.is_open => Ok(earlier[index].clone()),
                _ => leg.value_at(
                    self,
                    unknown,
                    value,
                    &Method { greeks: None, ..leg.method.clone() },
                ),
            };
            let valuations: Vec<Valuation> =
                legs.iter().enumerate().map(price).collect::<Result<_, _>>()?;
            let add = |sum: Estimate, (leg, valuation): (&Leg, &Valuation)| {
                sum.plus_related(leg.quantity, &valuation.price())
            };
            let sum = legs.iter().zip(&valuations).fold(Estimate::exact(0.0), add);
            latest.push((value, valuations));
            Ok(sum)
        };
        // One position speaks of its own premium, and a package of the whole.
        let units = if legs.iter().all(|leg| leg.quantity == first.quantity) {
            first.quantity
        } else {
            1.0
        };
        let range = |[a, b]: [f64; 2]| {
            let [a, b] = [a, b].map(|total| rounded(total / units));
            format!("premiums from {} to {} can be reached", a.min(b), a.max(b))
        };
        let wanted = rounded(premium / units);
        let value = match search(total, premium, first.domain(unknown)?, direction)? {
            Outcome::Found(value) => value,
            Outcome::None { reach } => {
                let problem = format!("there is no solution: no {name} gives the premium {wanted}");
                return Err(Invalid::new(key, problem, range(reach)).into());
            }
            Outcome::Several { values, reach } => {
                let values: Vec<String> =
                    values.into_iter().map(|value| format!("{value:.4}")).collect();
                let problem = format!(
                    "there are several solutions: {name} {} all give the premium {wanted}",
                    values.join(" and ")
                );
                return Err(
                    Invalid::new(key, problem, format!("choose one; {}", range(reach))).into()
                );
            }
            Outcome::Range { low, high } => {
                let range = match (low, high) {
                    (Some(low), Some(high)) => format!(" from {low:.4} to {high:.4}"),
                    (Some(low), None) => format!(" from {low:.4} up"),
                    (None, Some(high)) => format!(" up to {high:.4}"),
                    (None, None) => String::new(),
                };
                let problem = format!(
                    "there are several solutions: every {name}{range} gives the premium {wanted}"
                );
                let remedy =
                    format!("choose one, or solve for a premium that moves with the {name}");
                return Err(Invalid::new(key, problem, remedy).into());
            }
        };
        let known = latest
            .into_iter()
            .rfind(|(tried, _)| *tried == value.value())
            .map(|(_, valuations)| valuations);
        let valuations =
            match known.filter(|_| legs.iter().all(|leg| leg.method.wanted_greeks().is_empty())) {
                Some(valuations) => valuations,
                None => legs
                    .iter()
                    .map(|leg| leg.value_at(self, unknown, value.value(), leg.method))
                    .collect::<Result<_, _>>()?,
            };
        Ok(Solution { value, valuations })
    }
}

/// To six digits, and without the dust of a price that is as good as 0.
fn rounded(value: f64) -> f64 {
    if value.abs() < 1e-12 { 0.0 } else { format!("{value:.5e}").parse().unwrap_or(value) }
}
