//! The drift of an asset that is priced in another currency than its own.
//!
//! Under that currency's measure its Brownian motion gains the drift `-ρ σₓ`, where `σₓ` is the volatility of the price
//! of its own currency. The drift is added to its normals, so every kind of steps has it without knowing, and it
//! follows a local volatility of the asset and of the exchange rate alike.

use meanpath_market::internal::Model;
use meanpath_math::simd::{PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct QuantoDrift {
    /// The number of the asset that is the exchange rate, if that has a local volatility. It must then walk first.
    pub(crate) follows: Option<usize>,
    /// For each of the asset's motions, minus its correlation with the price of its currency.
    slopes: Vec<f64>,
    /// For each step, the standard deviation of the rate's log; or, under a local volatility, the root of its length.
    scales: Vec<f64>,
}

/// Whether an asset is an exchange rate whose inverse is the price in the contract's currency. That inverse is drawn in
/// its place, and has no drift of this kind.
pub(crate) fn is_inverted(model: &Model, asset: usize) -> bool {
    model.exchange(asset).is_some_and(|exchange| exchange.rate == asset)
}

impl QuantoDrift {
    /// `None` for an asset that has none.
    pub(crate) fn new(model: &Model, asset: usize, times: &[f64]) -> Option<Self> {
        let (motions, exchange) =
            (model.motions()?, model.exchange(asset).filter(|_| !is_inverted(model, asset))?);
        let (rate, of_rate) = (&model.assets()[exchange.rate], motions.of(exchange.rate).start);
        let follows = rate.properties().has_local_volatility.then_some(exchange.rate);
        let variance = |gap: &[f64]| {
            if follows.is_some() { gap[1] - gap[0] } else { rate.variance_between(gap[0], gap[1]) }
        };
        Some(Self {
            follows,
            slopes: motions
                .of(asset)
                .map(|motion| -exchange.power() * motions.correlation(motion, of_rate))
                .collect(),
            scales: times.windows(2).map(|gap| variance(gap).max(0.0).sqrt()).collect(),
        })
    }

    /// `normals` has all the steps of each motion in turn, and `variances` are those of the rate that it follows. A local
    /// volatility counts as the mean of its values at the two ends of a step.
    pub(crate) fn add_to(&self, normals: &mut [Lanes], variances: &[Lanes]) {
        vectorized!(s => for (rows, &slope) in normals.chunks_mut(self.scales.len()).zip(&self.slopes) {
            for (step, (row, &scale)) in rows.iter_mut().zip(&self.scales).enumerate() {
                for part in PARTS {
                    let normal = row.load(s, part);
                    row.set(part, if self.follows.is_some() {
                        let ends = variances[step].load(s, part).sqrt() + variances[step + 1].load(s, part).sqrt();
                        ends.mul_add(0.5 * slope * scale, normal)
                    } else {
                        normal + slope * scale
                    });
                }
            }
        });
    }
}
