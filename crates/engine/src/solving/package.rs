//! The search for one package's unknown, as far as it has got.
//!
//! The search is a function of the prices that it has seen. So it is run again from its start each time that
//! another is known, until it asks for one more or ends. That leaves all the pricing to its caller.

use meanpath_contract::Invalid;
use meanpath_math::Estimate;

use super::leg::{Leg, Unknown};
use super::search::{Domain, Outcome, search};
use super::survey::{Survey, survey};
use crate::error::Error;
use crate::pricer::Pricer;
use crate::valuation::{Valuation, to_six_digits};

/// The value found, and the legs' prices at it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The strike, the volatility or the term. Its error is the prices', over their slope.
    pub value: Estimate,
    /// One for each leg, by its method.
    pub valuations: Vec<Valuation>,
}

/// What a search needs next.
#[derive(Clone, Copy)]
pub(super) enum Trial {
    /// The prices at this value.
    Value(f64),
    /// The valuations at the value that it has found, with their Greeks.
    Found(Estimate),
}

pub(super) struct Package<'a> {
    pub(super) legs: &'a [Leg<'a>],
    pub(super) unknown: Unknown,
    premium: f64,
    domain: Domain,
    direction: Option<f64>,
    /// Each value that has been tried, with the valuation of each leg there.
    pub(super) tried: Vec<(f64, Vec<Valuation>)>,
}

/// The key of an unknown, and its name in a sentence.
fn words<'a>(unknown: Unknown, legs: &[Leg<'a>]) -> (&'static str, &'a str) {
    match unknown {
        Unknown::Term => ("contract.terms", legs.iter().find_map(|leg| leg.term).unwrap_or("term")),
        Unknown::Strike => ("contract.strike", "strike"),
        Unknown::Volatility => ("market.volatility", "volatility"),
    }
}

impl<'a> Package<'a> {
    pub(super) fn new(
        pricer: &Pricer,
        legs: &'a [Leg<'a>],
        unknown: Unknown,
        premium: f64,
    ) -> Result<Self, Error> {
        let open: Vec<&Leg> =
            legs.iter().filter(|leg| leg.is_open && leg.quantity != 0.0).collect();
        let (Some(first), true) = (open.first(), premium.is_finite()) else {
            let (key, name) = words(unknown, legs);
            let remedy = "give a finite premium, and a quantity to a leg that is solved for";
            return Err(Invalid::new(key, format!("nothing depends on the {name}"), remedy).into());
        };
        if let Some((own, other)) = first.currency().zip(
            legs.iter()
                .filter_map(Leg::currency)
                .find(|own| Some(own) != first.currency().as_ref()),
        ) {
            let problem = format!(
                "the package has prices in {own} and in {other}, which do not add up to one premium"
            );
            return Err(Invalid::new(
                "contract.currency",
                problem,
                "give all of its trades one `currency`",
            )
            .into());
        }
        open.iter().try_for_each(|leg| leg.check(unknown))?;
        let mut package = Self {
            legs,
            unknown,
            premium,
            domain: first.domain(unknown)?,
            direction: None,
            tried: Vec::new(),
        };
        package.direction = first
            .direction(unknown)
            .filter(|&own| open.iter().all(|leg| leg.direction(unknown) == Some(own)));
        if unknown == Unknown::Term {
            match survey(pricer, legs, premium)? {
                Survey::Search(domain, direction) => {
                    (package.domain, package.direction) = (domain, direction)
                }
                Survey::Hopeless(reach) => drop(package.found(Outcome::None { reach })?),
            }
        }
        Ok(package)
    }

    pub(super) fn next_trial(&self) -> Result<Trial, Error> {
        let (mut tried, mut wanted) = (self.tried.iter(), None);
        let total = |value: f64| {
            let Some((_, valuations)) = tried.next() else {
                wanted = Some(value);
                return Err(Error::Interrupted);
            };
            let add = |sum: Estimate, (leg, valuation): (&Leg, &Valuation)| {
                sum.plus_related(leg.quantity, &valuation.price())
            };
            Ok(self.legs.iter().zip(valuations).fold(Estimate::exact(0.0), add))
        };
        let outcome = search(total, self.premium, self.domain, self.direction);
        match wanted {
            Some(value) => Ok(Trial::Value(value)),
            None => Ok(Trial::Found(self.found(outcome?)?)),
        }
    }

    /// The valuation of the leg with this number in a trial, if an earlier trial has it.
    pub(super) fn known(&self, leg: usize, trial: Trial) -> Option<&Valuation> {
        let earlier = match trial {
            Trial::Found(_) if !self.legs[leg].method.wanted_greeks().is_empty() => None,
            Trial::Found(found) => self.tried.iter().rfind(|(value, _)| *value == found.value()),
            Trial::Value(_) => self.tried.first().filter(|_| !self.legs[leg].is_open),
        };
        earlier.map(|(_, valuations)| &valuations[leg])
    }

    /// The one value that the search has found, or why there is none.
    fn found(&self, outcome: Outcome) -> Result<Estimate, Invalid> {
        let (&Self { legs, premium, .. }, (key, name)) = (self, words(self.unknown, self.legs));
        // One position speaks of its own premium, and a package of the whole.
        let units = if legs.iter().all(|leg| leg.quantity == legs[0].quantity) {
            legs[0].quantity
        } else {
            1.0
        };
        let range = |[a, b]: [f64; 2]| {
            let [a, b] = [a, b].map(|total| rounded(total / units));
            format!("premiums from {} to {} can be reached", a.min(b), a.max(b))
        };
        let wanted = rounded(premium / units);
        match outcome {
            Outcome::Found(value) => Ok(value),
            Outcome::None { reach } => {
                let problem = format!("there is no solution: no {name} gives the premium {wanted}");
                Err(Invalid::new(key, problem, range(reach)))
            }
            Outcome::Several { values, reach } => {
                let values: Vec<String> =
                    values.into_iter().map(|value| format!("{value:.4}")).collect();
                let problem = format!(
                    "there are several solutions: {name} {} all give the premium {wanted}",
                    values.join(" and ")
                );
                Err(Invalid::new(key, problem, format!("choose one; {}", range(reach))))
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
                Err(Invalid::new(key, problem, remedy))
            }
        }
    }
}

/// Without the dust of a price that is as good as 0.
fn rounded(value: f64) -> f64 {
    if value.abs() < 1e-12 { 0.0 } else { to_six_digits(value) }
}
