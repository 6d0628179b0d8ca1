//! Early exercise where the price is so nearly certain that no grid could tell the scatter of its paths
//! from their drift, and no regression could be fitted to them.
//!
//! The value without volatility then stands for the true one, unless it has a kink that paths can reach.
//! It is found at three spots, which show any such kink, and bound what the volatility adds.

use meanpath_contract::Greek;
use meanpath_market::internal::{Selection, WholeMarket};
use meanpath_math::Estimate;

use super::request::{DEFAULT_TOLERANCE, Request};
use crate::method::{Engine, Method};
use crate::valuation::Valuation;

/// The largest standard deviation of the log price that counts as next to none.
const MOST_STD_DEV: f64 = 0.003;
/// The other two spots are this many of those away, and at least this share of the spot.
const DEVIATIONS: f64 = 10.0;
const LEAST_DISTANCE: f64 = 1e-5;
const ROUNDING: f64 = 1e-12;

/// The valuation of a request in a market without volatility, if it has one.
pub(super) type Settle<'a> = &'a dyn Fn(&Request) -> Option<Valuation>;

/// The valuations without volatility: below the spot, at it and above it.
struct Neighbours {
    valuations: [Valuation; 3],
    distance: f64,
}

impl Neighbours {
    fn of(request: &Request, distance: f64, settle: Settle) -> Option<Self> {
        let (contract, market) = (request.contract().ok()?, request.market);
        let still = WholeMarket::build(market.to_builder().flat_volatility(0.0)).ok()?;
        let method =
            Method::closed_form().greeks([Greek::Delta, Greek::Gamma, Greek::Rho, Greek::Theta]);
        let at = |amount: f64| {
            let moved = WholeMarket(&still).moved([Selection::Prices.by(amount)]).ok()?;
            settle(&Request::listed(contract, &moved, &method, request.groundwork).ok()?)
        };
        Some(Self { valuations: [at(-distance)?, at(0.0)?, at(distance)?], distance })
    }

    fn greek(&self, greek: Greek) -> Option<[Estimate; 3]> {
        let [below, own, above] =
            self.valuations.each_ref().map(|valuation| valuation.greek(greek));
        Some([below?, own?, above?])
    }

    fn largest(&self, greek: Greek) -> Option<f64> {
        Some(
            self.greek(greek)?.iter().map(|own| own.value().abs() + own.bias()).fold(0.0, f64::max),
        )
    }

    /// Whether gamma accounts for the change in delta, and delta for the change in the price.
    fn is_smooth(&self, size: f64) -> Option<bool> {
        let [below, own, above] = self.greek(Greek::Delta)?;
        let most_turn =
            4.0 * self.distance * self.largest(Greek::Gamma)? + below.bias() + above.bias();
        let rise = self.valuations[2].price().value() - self.valuations[0].price().value();
        let unexplained = (rise - 2.0 * self.distance * own.value()).abs();
        Some(
            (above.value() - below.value()).abs() <= most_turn
                && unexplained <= 2.0 * self.distance * (most_turn + own.bias()) + ROUNDING * size,
        )
    }
}

/// `None` unless the contract has early exercise, and its price is that nearly certain.
pub(super) fn valuation(request: &Request, settle: Settle) -> Option<Valuation> {
    let (contract, model) = (request.contract().ok()?, request.model().one_asset()?);
    let (spot, expiry, size) = (model.spot(), contract.expiry(), request.size());
    let std_dev = model.dispersion(expiry).sqrt();
    let is_lognormal = !model.properties().has_variance_by_path();
    if !(request.product.has_early_exercise() && std_dev <= MOST_STD_DEV && is_lognormal)
        || request.method.has_buckets()
        || model.model.is_merged()
    {
        return None;
    }
    let distance = spot * (DEVIATIONS * std_dev).max(LEAST_DISTANCE);
    let neighbours = Neighbours::of(request, distance, settle)?;
    // By the pricing equation, volatility adds at most half of this.
    let time_value = (spot * std_dev).powi(2) * neighbours.largest(Greek::Gamma)?;
    if !neighbours.is_smooth(size)? || time_value > DEFAULT_TOLERANCE * size {
        return None;
    }
    let mut figures =
        vec![neighbours.valuations[1].price().biased_by(time_value + ROUNDING * size)];
    for &greek in request.method.wanted_greeks() {
        figures.push(if greek == Greek::Vega {
            Estimate::within(0.0, 2.0 * time_value * expiry.sqrt() / std_dev)
        } else {
            // Its change over two standard deviations, and its bend over all of them.
            let [below, own, above] = neighbours.greek(greek)?;
            let change = (above.value() - below.value()).abs() * spot * std_dev / distance;
            let bend = (above.value() - 2.0 * own.value() + below.value()).abs();
            own.biased_by(
                change + bend + if greek == Greek::Theta { time_value / expiry } else { 0.0 },
            )
        });
    }
    Valuation::new(request.method_for(Engine::ClosedForm), &figures).ok()
}
