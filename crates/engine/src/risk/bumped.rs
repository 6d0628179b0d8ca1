//! Risk as one Greek for each bucket, which moves that bucket alone.

use meanpath_contract::internal::part_for;
use meanpath_contract::{Bucket, Contract, Invalid, Market};
use meanpath_market::internal::{BucketKey, MarketPart, Selection, VegaBy};
use rayon::prelude::*;

use super::wanted::{Risk, bucketed};
use crate::error::Error;
use crate::groundwork::Groundwork;
use crate::method::Method;
use crate::pricer::Pricer;
use crate::product::Product;
use crate::route::{Request, Task, task_for};
use crate::valuation::Valuation;

/// A simulation under smiles moves at most this many buckets in one run, since each has its own tables in memory.
const MOST_IN_A_RUN: usize = 64;
/// Each takes two fits and two more sets of paths, so more than these would take hours.
const MOST_SIMULATED: usize = 1000;

/// One request's buckets.
pub(super) struct Bumped {
    /// Each has a Greek for some of the buckets, in their order.
    runs: Vec<Method>,
    buckets: Vec<Bucket>,
}

impl Bumped {
    fn new(
        contract: &Contract,
        market: &Market,
        method: &Method,
        vega_by: VegaBy,
    ) -> Result<Self, Invalid> {
        let (wanted, part) = (bucketed(method)?, part_for(contract, market)?);
        let product = Product::listed(contract, part.model());
        let (mut keys, mut buckets): (Vec<Option<BucketKey>>, Vec<Bucket>) =
            (Vec::new(), Vec::new());
        for own in part.buckets(wanted, &product.needs(), vega_by) {
            // The only bucket is the Greek itself, which every route has.
            let is_own = |bucket: &Bucket| own.len() > 1 || bucket.pair.is_some();
            keys.extend(own.iter().map(|(key, bucket)| is_own(bucket).then_some(*key)));
            own.iter().try_for_each(|(key, bucket)| check_room(&part, *key, bucket))?;
            buckets.extend(own.into_iter().map(|(_, bucket)| bucket));
        }
        let is_split = keys.len() > MOST_IN_A_RUN
            && part.model().properties().is_fitted
            && is_simulated(contract, market, method)?;
        if is_split && vega_by == VegaBy::Quote && keys.len() > MOST_SIMULATED {
            let problem = format!(
                "this trade's simulation has no adjoint, so each of its {} quotes would be moved and fitted in turn; the limit is {MOST_SIMULATED}",
                keys.len()
            );
            return Err(Invalid::new(
                "contract",
                problem,
                "ask for its risk by bucket, or give fewer quotes",
            ));
        }
        let run = |(keys, buckets): (&[Option<BucketKey>], &[Bucket])| {
            Method { buckets: keys.to_vec(), ..method.clone() }
                .greeks(buckets.iter().map(|own| own.greek).collect::<Vec<_>>())
        };
        let runs = if is_split {
            keys.chunks(MOST_IN_A_RUN).zip(buckets.chunks(MOST_IN_A_RUN)).map(run).collect()
        } else {
            vec![run((&keys, &buckets))]
        };
        Ok(Self { runs, buckets })
    }

    /// The risk of each request.
    pub(super) fn all(
        pricer: &Pricer,
        requests: &[(&Contract, &Market, &Method)],
        vega_by: VegaBy,
    ) -> Vec<Result<Risk, Error>> {
        let new = |&(contract, market, method): &(&Contract, &Market, &Method)| {
            Self::new(contract, market, method, vega_by)
        };
        let all: Vec<Result<Self, Invalid>> = requests.par_iter().map(new).collect();
        let mut valuations: Vec<Vec<Result<Valuation, Error>>> =
            all.iter().map(|_| Vec::new()).collect();
        for round in 0..all.iter().flatten().map(|own| own.runs.len()).max().unwrap_or(0) {
            let of_round = |(number, own): (usize, &'_ Result<Self, Invalid>)| {
                let (contract, market, _) = requests[number];
                own.as_ref().ok()?.runs.get(round).map(|_| (number, contract, market))
            };
            let numbers: Vec<_> = all.iter().enumerate().filter_map(of_round).collect();
            let runs = all.iter().flatten().filter_map(|own| own.runs.get(round));
            let asked = numbers
                .iter()
                .zip(runs)
                .map(|(&(_, contract, market), run)| (contract, market, run));
            for ((number, ..), valuation) in
                numbers.iter().zip(pricer.price_all(&asked.collect::<Vec<_>>()))
            {
                valuations[*number].push(valuation);
            }
        }
        all.into_iter().zip(valuations).map(|(own, valuations)| own?.joined(valuations)).collect()
    }

    /// Every run has the same draws, and so the same price and warnings.
    fn joined(self, valuations: Vec<Result<Valuation, Error>>) -> Result<Risk, Error> {
        let mut valuations = valuations.into_iter();
        let Valuation { price, mut greeks, warnings, .. } =
            valuations.next().unwrap_or(Err(Error::Interrupted))?;
        for later in valuations {
            greeks.extend(later?.greeks);
        }
        let buckets =
            self.buckets.into_iter().zip(greeks.into_iter().map(|(_, estimate)| estimate));
        Ok(Risk { price, buckets: buckets.collect(), warnings })
    }
}

fn check_room(part: &MarketPart, key: BucketKey, bucket: &Bucket) -> Result<(), Invalid> {
    match bucket.pair.map(|_| part.room_of_correlations(Selection::Bucket(key))) {
        Some(room) if room.below.max(room.above) == 0.0 => Err(Invalid::new(
            "market.correlations",
            "one of the correlations cannot move alone, either way, without their matrix ceasing to be positive semi-definite",
            "ask only for delta, vega and rho; or move the correlations toward 0",
        )),
        Some(_) | None => Ok(()),
    }
}

fn is_simulated(contract: &Contract, market: &Market, method: &Method) -> Result<bool, Invalid> {
    let (method, groundwork) = (method.clone().greeks([]), Groundwork::default());
    Ok(matches!(
        task_for(&Request::listed(contract, market, &method, &groundwork)?)?,
        Task::Sampled(_)
    ))
}
