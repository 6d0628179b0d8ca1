//! European calls on an asset's level at some times, whichever future it is then.

use std::ops::Range;

use meanpath_calibration::{Extrapolated, LevelCall, LocalGradient, Marginals, SpanVolatility};

use crate::asset::Asset;

/// The value of a call on an asset's level, at any strike and at each of some times.
#[derive(Debug)]
pub struct AssetMarginals {
    /// For each future, or for the spot: the numbers of the times at which it is read, and its calls then.
    prices: Vec<(Range<usize>, Marginals)>,
}

impl Asset {
    /// Whether the forward equation gives its calls.
    pub fn has_marginals(&self) -> bool {
        self.jumps.is_none() && self.diffusion().span_volatility(0, 0.0, 0.0).is_some()
    }

    /// Its calls at these rising times after today, if it [has them](Self::has_marginals). `fineness`
    /// multiplies the usual nodes and steps.
    pub fn marginals(&self, times: &[f64], fineness: f64) -> Option<AssetMarginals> {
        let (diffusion, drops) = (self.diffusion(), self.drops());
        let front = |time: f64| self.strip().map_or(0, |strip| strip.front(time));
        let of_price = |price: usize| {
            let own = times.partition_point(|&time| front(time) < price)
                ..times.partition_point(|&time| front(time) <= price);
            let volatility = |start: f64, end: f64| {
                diffusion
                    .span_volatility(price, start, end)
                    .unwrap_or(SpanVolatility::Lognormal(f64::NAN))
            };
            (
                own.clone(),
                Marginals::new(&times[own], diffusion.changes(), &drops, fineness, volatility),
            )
        };
        let prices = (0..=front(f64::MAX)).map(of_price);
        self.has_marginals().then(|| AssetMarginals { prices: prices.collect() })
    }
}

impl AssetMarginals {
    /// The expected level at each of the times.
    pub fn means(&self) -> impl Iterator<Item = f64> {
        self.prices.iter().flat_map(|(times, own)| (0..times.len()).map(|expiry| own.mean(expiry)))
    }

    /// The undiscounted value of each of these calls, which must be in the order of their expiries.
    pub fn values(
        &self,
        calls: impl Iterator<Item = LevelCall> + Clone,
    ) -> impl Iterator<Item = Extrapolated> {
        self.prices.iter().flat_map(move |(times, own)| own.values(among(times, calls.clone())))
    }

    /// The derivatives of the sum of those values, in each price's local volatility. They may be in any order.
    pub fn gradients(&self, calls: &[LevelCall]) -> Extrapolated<Vec<LocalGradient>> {
        let of_price = |(times, own): &(Range<usize>, Marginals)| {
            let Extrapolated { value, doubt } = own.gradient(among(times, calls.iter().copied()));
            (value, doubt)
        };
        let (value, doubt) = self.prices.iter().map(of_price).unzip();
        Extrapolated { value, doubt }
    }
}

/// The calls that expire at these times, with their expiries counted from the first of them.
fn among(
    times: &Range<usize>,
    calls: impl Iterator<Item = LevelCall>,
) -> impl Iterator<Item = LevelCall> {
    calls
        .filter(|call| times.contains(&call.expiry))
        .map(|call| LevelCall { expiry: call.expiry - times.start, ..call })
}
