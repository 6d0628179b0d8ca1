//! Takes many searches forward together, so that the prices of each round share their paths.

use std::borrow::Cow;

use meanpath_contract::{Contract, Market};
use rayon::prelude::*;

use super::leg::{Leg, Unknown};
use super::package::{Package, Solution, Trial};
use crate::error::Error;
use crate::method::Method;
use crate::pricer::Pricer;
use crate::valuation::Valuation;

/// A package's next trial, and what must be priced for it.
struct Round<'a> {
    trial: Trial,
    /// One for each leg whose valuation is not known.
    requests: Vec<(Cow<'a, Contract>, Cow<'a, Market>, Method)>,
}

impl<'a> Round<'a> {
    fn of(package: &Package<'a>) -> Result<Self, Error> {
        let (trial, mut requests) = (package.next_trial()?, Vec::new());
        for (_, leg) in package
            .legs
            .iter()
            .enumerate()
            .filter(|&(number, _)| package.known(number, trial).is_none())
        {
            let (value, method) = match trial {
                Trial::Value(value) => (value, Method { greeks: None, ..leg.method.clone() }),
                Trial::Found(found) => (found.value(), leg.method.clone()),
            };
            let (contract, market) = leg.at(package.unknown, value)?;
            requests.push((contract, market, method));
        }
        Ok(Self { trial, requests })
    }

    /// Takes the outcomes of its requests from `priced`. It returns the solution, if this was the last round.
    fn finish(
        &self,
        package: &mut Package,
        priced: impl Iterator<Item = Result<Valuation, Error>>,
    ) -> Result<Option<Solution>, Error> {
        let mut priced = priced.take(self.requests.len()).collect::<Vec<_>>().into_iter();
        let of_leg = |number: usize| match package.known(number, self.trial) {
            Some(known) => Ok(known.clone()),
            None => priced.next().unwrap_or(Err(Error::Interrupted)),
        };
        let valuations = (0..package.legs.len()).map(of_leg).collect::<Result<_, _>>()?;
        Ok(match self.trial {
            Trial::Found(value) => Some(Solution { value, valuations }),
            Trial::Value(value) => {
                package.tried.push((value, valuations));
                None
            }
        })
    }
}

impl Pricer<'_> {
    /// The one strike, volatility or term at which the sum of quantity × price over the legs is `premium`.
    ///
    /// # Errors
    /// - No value gives that premium, or several do, as a barrier's volatility may. The message has
    ///   the range of premiums that can be reached.
    /// - A whole range of values gives it, as for an American that is exercised at once.
    /// - No leg that has a quantity is open to the unknown.
    /// - A leg cannot be priced.
    pub fn solve(&self, legs: &[Leg], unknown: Unknown, premium: f64) -> Result<Solution, Error> {
        self.solve_all(&[(legs, unknown, premium)]).pop().unwrap_or(Err(Error::Interrupted))
    }

    /// What [`solve`](Self::solve) gives for each of many packages, in parallel and on shared paths.
    pub fn solve_all(&self, packages: &[(&[Leg], Unknown, f64)]) -> Vec<Result<Solution, Error>> {
        let mut solutions = vec![Err(Error::Interrupted); packages.len()];
        // A survey's rough prices are not reported as progress, but it can be stopped.
        let proceed = |_: f64| self.progress.proceed().is_ok();
        let surveyor = Pricer::new().monitor(&proceed);
        let begun = packages
            .par_iter()
            .map(|&(legs, unknown, premium)| Package::new(&surveyor, legs, unknown, premium));
        let mut open = Vec::new();
        for (number, package) in begun.collect::<Vec<_>>().into_iter().enumerate() {
            match package {
                Ok(package) => open.push((number, package)),
                Err(refusal) => solutions[number] = Err(refusal),
            }
        }
        while !open.is_empty() {
            let rounds: Vec<_> = open.par_iter().map(|(_, package)| Round::of(package)).collect();
            let requests = rounds.iter().flatten().flat_map(|round| &round.requests);
            let requests: Vec<_> = requests
                .map(|(contract, market, method)| (&**contract, &**market, method))
                .collect();
            let (mut priced, mut rounds) =
                (self.price_all(&requests).into_iter(), rounds.into_iter());
            open.retain_mut(|(number, package)| {
                let round = rounds.next().unwrap_or(Err(Error::Interrupted));
                let ended = round.and_then(|round| round.finish(package, &mut priced)).transpose();
                ended.map(|outcome| solutions[*number] = outcome).is_none()
            });
        }
        solutions
    }
}
