//! Risk by the adjoint of the paths. Each trade is first priced, which settles its method and its paths.

use meanpath_contract::internal::part_for;
use meanpath_contract::{Bucket, Contract, Greek, Market};
use meanpath_market::internal::{MarketPart, Needs, VegaBy};
use meanpath_math::Estimate;
use rayon::prelude::*;

use super::wanted::bucketed;
use crate::error::Error;
use crate::groundwork::Groundwork;
use crate::method::{Engine, Method};
use crate::pricer::Pricer;
use crate::product::Product;
use crate::progress::Progress;
use crate::simulation::adjoint::{self, Position};
use crate::simulation::{alike, prepare};
use crate::valuation::Valuation;

/// A trade whose buckets are to come from a sweep.
pub(super) struct Swept {
    product: Product,
    part: MarketPart,
    /// Without Greeks; and once it is priced, with its number of paths.
    method: Method,
    greeks: Vec<Greek>,
    vega_by: VegaBy,
}

impl Swept {
    /// `None` unless the request may well be priced by a run that has an adjoint.
    fn new(contract: &Contract, market: &Market, method: &Method, vega_by: VegaBy) -> Option<Self> {
        let part = part_for(contract, market).ok().filter(|part| part.model().has_gradients())?;
        let (greeks, product) =
            (bucketed(method).ok()?.to_vec(), Product::listed(contract, part.model()));
        let may_sample_gap = method.engine == Engine::Auto || method.samples_gap();
        (may_sample_gap && product.payoff().on_fixings().is_some()).then(|| Self {
            product,
            part,
            method: method.clone().greeks([]),
            greeks,
            vega_by,
        })
    }

    /// For each request that can be swept, its valuation and what is left to do.
    pub(super) fn all(
        pricer: &Pricer,
        requests: &[(&Contract, &Market, &Method)],
        vega_by: VegaBy,
    ) -> Vec<Option<Result<(Valuation, Self), Error>>> {
        let new = |&(contract, market, method): &(&Contract, &Market, &Method)| {
            Self::new(contract, market, method, vega_by)
        };
        let all: Vec<Option<Self>> = requests.par_iter().map(new).collect();
        let asked = requests.iter().zip(&all).filter_map(|(&(contract, market, _), own)| {
            Some((contract, market, &own.as_ref()?.method))
        });
        let mut valuations = pricer.price_all(&asked.collect::<Vec<_>>()).into_iter();
        let settle = |own: Option<Self>| {
            let own = own?;
            let valuation = match valuations.next()? {
                Ok(valuation) => valuation,
                Err(error) => return Some(Err(error)),
            };
            let method = Method { tolerance: None, max_paths: None, ..valuation.method.clone() }
                .paths(valuation.paths);
            (valuation.paths > 0 && adjoint::can_sweep(&method))
                .then(|| Ok((valuation, Self { method, ..own })))
        };
        all.into_iter().map(settle).collect()
    }
}

/// The buckets of these trades, each times its quantity. Those that share their paths are swept together.
pub(super) fn net(
    progress: Progress,
    trades: &[(&Swept, f64)],
) -> Result<Vec<(Bucket, Estimate)>, Error> {
    let groundwork = Groundwork::default();
    let mut positions = Vec::with_capacity(trades.len());
    for &(trade, quantity) in trades {
        let setup = prepare(trade.product.clone(), &groundwork.of(&trade.part), &trade.method)?;
        positions.push((trade, Position { setup, quantity }));
    }
    let groups = alike(positions, |(one, own), (other, others)| {
        (&one.greeks, one.vega_by) == (&other.greeks, other.vega_by)
            && adjoint::share_a_sweep(own, others)
    });
    let of_group = |group: Vec<(&Swept, Position)>| {
        let Swept { product, part, greeks, vega_by, .. } = group[0].0;
        let positions: Vec<Position> = group.into_iter().map(|(_, position)| position).collect();
        let payments = || positions.iter().map(|own| own.setup.product.needs().last_payment);
        let needs = Needs {
            first_payment: payments().fold(f64::MAX, f64::min),
            last_payment: payments().fold(f64::MIN, f64::max),
            ..product.needs()
        };
        let (keys, buckets): (Vec<_>, Vec<_>) =
            part.buckets(greeks, &needs, *vega_by).into_iter().flatten().unzip();
        Ok(buckets.into_iter().zip(adjoint::derivatives(progress, &positions, &keys)?).collect())
    };
    let netted: Result<Vec<Vec<_>>, Error> = groups.into_par_iter().map(of_group).collect();
    Ok(netted?.concat())
}
