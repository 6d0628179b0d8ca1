//! Sensitivities by bucket. Each is a Greek that moves one bucket alone, so it takes the same route,
//! paths and error as the price.

use meanpath_contract::internal::part_for;
use meanpath_contract::{Bucket, Contract, Greek, Invalid, Market};
use meanpath_math::Estimate;
use rayon::prelude::*;

use crate::error::Error;
use crate::method::{Method, refuse};
use crate::pricer::Pricer;
use crate::product::Product;
use crate::valuation::{Valuation, Warning};

const BUCKETED: [Greek; 3] = [Greek::Delta, Greek::Vega, Greek::Rho];

/// A price, and its sensitivity to each input that it depends on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// The value today.
    pub price: Estimate,
    /// Those of one Greek sum to that Greek.
    pub buckets: Vec<(Bucket, Estimate)>,
    /// What the intervals do not tell.
    pub warnings: Vec<Warning>,
}

/// A request with one Greek for each bucket.
struct Split {
    method: Method,
    buckets: Vec<Bucket>,
}

impl Split {
    fn new(contract: &Contract, market: &Market, method: &Method) -> Result<Self, Invalid> {
        method.check_alone()?;
        let wanted = method.greeks.as_deref().unwrap_or(&BUCKETED);
        if let Some(other) = wanted.iter().find(|greek| !BUCKETED.contains(greek)) {
            return Err(refuse(
                "greeks",
                format!("{other} has no buckets"),
                "ask for delta, vega or rho",
            ));
        }
        let part = part_for(contract, market)?;
        let product = Product::listed(contract, part.model());
        let needs = product.needs();
        let (mut method, mut buckets) = (method.clone(), Vec::new());
        for own in part.buckets(wanted, &needs, meanpath_market::internal::VegaBy::Bucket) {
            // The only bucket is the Greek itself, which every route has.
            method.buckets.extend(own.iter().map(|(key, _)| (own.len() > 1).then_some(*key)));
            buckets.extend(own.into_iter().map(|(_, bucket)| bucket));
        }
        method.greeks = Some(buckets.iter().map(|bucket| bucket.greek).collect());
        Ok(Self { method, buckets })
    }
}

impl Pricer<'_> {
    /// Delta by future or pillar, vega by future, pillar or expiry, and rho by pillar; or those of the
    /// three that the method names.
    ///
    /// A pillar of a forward curve moves in proportion to the spot, as it does for delta.
    pub fn risk(
        &self,
        contract: &Contract,
        market: &Market,
        method: &Method,
    ) -> Result<Risk, Error> {
        self.risk_all(&[(contract, market, method)]).pop().unwrap_or(Err(Error::Interrupted))
    }

    /// The same for many contracts, in parallel.
    pub fn risk_all(&self, requests: &[(&Contract, &Market, &Method)]) -> Vec<Result<Risk, Error>> {
        let split = |&(contract, market, method): &(&Contract, &Market, &Method)| {
            Split::new(contract, market, method)
        };
        let splits: Vec<_> = if let [only] = requests {
            vec![split(only)]
        } else {
            requests.par_iter().map(split).collect()
        };
        let valid = requests.iter().zip(&splits).filter_map(|(request, split)| {
            split.as_ref().ok().map(|split| (request.0, request.1, &split.method))
        });
        let mut priced = self.price_all(&valid.collect::<Vec<_>>()).into_iter();
        let join = |split: Result<Split, Invalid>| {
            let buckets = split?.buckets.into_iter();
            let Valuation { price, greeks, warnings, .. } =
                priced.next().unwrap_or(Err(Error::Interrupted))?;
            Ok(Risk {
                price,
                buckets: buckets.zip(greeks.into_iter().map(|greek| greek.1)).collect(),
                warnings,
            })
        };
        splits.into_iter().map(join).collect()
    }
}
