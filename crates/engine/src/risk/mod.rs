//! Sensitivities by bucket or by quote. They take the same route, paths and error as the price.
//!
//! An average under smiles is `swept` backwards, together with the trades that share its paths. Anything else is
//! `bumped`: each bucket is a Greek of its own, which a grid under a smile gives by its own adjoint.

mod bumped;
mod swept;
mod wanted;

use meanpath_contract::{Bucket, Contract, Market};
use meanpath_market::internal::VegaBy;
use meanpath_math::Estimate;
use rayon::prelude::*;

use self::bumped::Bumped;
use self::swept::Swept;
pub use self::wanted::Risk;
use crate::error::Error;
use crate::method::Method;
use crate::pricer::Pricer;
use crate::valuation::Valuation;

/// A trade's risk, whose buckets may be left to [`Pricer::net_risk`]. Not a stable interface.
pub struct BegunRisk {
    /// It has no buckets if they are left.
    pub risk: Risk,
    left: Option<Box<Swept>>,
}

impl Pricer<'_> {
    /// Delta by future or pillar, vega by future, pillar or expiry, rho by currency and pillar, and the
    /// risk to each correlation; or those of the four that the method names.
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

    /// The same, but with a vega for each quote of a smile. Its [`Bucket`] has the quote's strike or delta.
    ///
    /// ```
    /// use meanpath::{Contract, Greek, Market, Method, OptionType, Pricer, Smile};
    ///
    /// let smile = Smile::by_strike([90.0, 100.0, 110.0], [0.23, 0.2, 0.19]).expiry(1.0);
    /// let market = Market::builder().spot(100.0).rate(0.0).smile([smile]).build()?;
    /// let put = Contract::vanilla(OptionType::Put).strike(90.0).expiry(1.0).build()?;
    /// let risk = Pricer::new().risk_by_quote(&put, &market, &Method::auto().greeks([Greek::Vega]))?;
    ///
    /// // An option that is quoted has all of its vega in its own quote.
    /// let (bucket, vega) = &risk.buckets[0];
    /// assert_eq!(bucket.strike, Some(90.0));
    /// assert!((vega.value() - 33.85).abs() < 0.1);
    /// # Ok::<(), meanpath::Error>(())
    /// ```
    pub fn risk_by_quote(
        &self,
        contract: &Contract,
        market: &Market,
        method: &Method,
    ) -> Result<Risk, Error> {
        self.each_risk(&[(contract, market, method)], VegaBy::Quote)
            .pop()
            .unwrap_or(Err(Error::Interrupted))
    }

    /// What [`risk`](Self::risk) gives for each of many contracts, in parallel.
    pub fn risk_all(&self, requests: &[(&Contract, &Market, &Method)]) -> Vec<Result<Risk, Error>> {
        self.each_risk(requests, VegaBy::Bucket)
    }

    fn each_risk(
        &self,
        requests: &[(&Contract, &Market, &Method)],
        vega_by: VegaBy,
    ) -> Vec<Result<Risk, Error>> {
        let finish = |begun: Result<BegunRisk, Error>| {
            let mut begun = begun?;
            let left = self.net_risk(&[(&begun, 1.0)])?;
            begun.risk.buckets.extend(left);
            Ok(begun.risk)
        };
        self.begin_risk(requests, vega_by).into_par_iter().map(finish).collect()
    }

    /// Prices each contract, and finds the buckets of those that are bumped. Not a stable interface.
    #[doc(hidden)]
    pub fn begin_risk(
        &self,
        requests: &[(&Contract, &Market, &Method)],
        vega_by: VegaBy,
    ) -> Vec<Result<BegunRisk, Error>> {
        let swept = Swept::all(self, requests, vega_by);
        let others = requests.iter().zip(&swept).filter(|(_, swept)| swept.is_none());
        let others: Vec<_> = others.map(|(&request, _)| request).collect();
        let mut bumped = Bumped::all(self, &others, vega_by).into_iter();
        let begun = |swept: Option<Result<(Valuation, Swept), Error>>| match swept {
            Some(outcome) => outcome.map(|(Valuation { price, warnings, .. }, left)| BegunRisk {
                risk: Risk { price, buckets: Vec::new(), warnings },
                left: Some(left.into()),
            }),
            None => Ok(BegunRisk {
                risk: bumped.next().unwrap_or(Err(Error::Interrupted))?,
                left: None,
            }),
        };
        swept.into_iter().map(begun).collect()
    }

    /// The buckets that were left of these risks, for the sum of each times its quantity. A bucket may be listed
    /// more than once, and its entries are then to be added. Not a stable interface.
    #[doc(hidden)]
    pub fn net_risk(
        &self,
        positions: &[(&BegunRisk, f64)],
    ) -> Result<Vec<(Bucket, Estimate)>, Error> {
        let left = positions
            .iter()
            .filter_map(|(begun, quantity)| Some((begun.left.as_deref()?, *quantity)));
        swept::net(self.progress, &left.collect::<Vec<_>>())
    }
}
