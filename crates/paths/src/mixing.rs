//! One asset's normals among several: a mix of the independent ones, plus any drift of a quanto.
//!
//! Under the measure of another currency, an asset's Brownian motion gains the drift `-ρ σₓ`, where `σₓ` is the volatility
//! of the price of its own currency. That drift is added to its normals, so every kind of steps has it without knowing.

use meanpath_market::internal::{Model, Motions};
use meanpath_math::simd::{PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized, weighted_sum};

/// How the normals of one asset's Brownian motions are made.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mixing {
    /// For each of its motions in turn, the share of each independent normal.
    loadings: Vec<f64>,
    factors: usize,
    drift: Option<Drift>,
}

#[derive(Clone, Debug, PartialEq)]
struct Drift {
    /// The number of the asset that is the exchange rate.
    rate: usize,
    /// For each motion, minus its correlation with the price of its currency.
    slopes: Vec<f64>,
    /// For each step, the standard deviation of the rate's log; or, under a local volatility, the root of its length.
    scales: Vec<f64>,
    is_local: bool,
}

/// Whether an asset is an exchange rate whose inverse is the price in the contract's currency.
pub(crate) fn is_inverted(model: &Model, asset: usize) -> bool {
    model.exchange(asset).is_some_and(|exchange| exchange.rate == asset)
}

impl Mixing {
    pub(crate) fn new(model: &Model, motions: &Motions, asset: usize, times: &[f64]) -> Self {
        // The inverse of a rate moves against it, and has no drift of this kind.
        let side = if is_inverted(model, asset) { -1.0 } else { 1.0 };
        let loadings =
            motions.of(asset).flat_map(|motion| motions.loadings(motion)).map(|share| side * share);
        let drift =
            model.exchange(asset).filter(|exchange| exchange.rate != asset).map(|exchange| {
                let (rate, of_rate) =
                    (&model.assets()[exchange.rate], motions.of(exchange.rate).start);
                let is_local = rate.properties().has_local_volatility;
                let variance = |gap: &[f64]| {
                    if is_local { gap[1] - gap[0] } else { rate.variance_between(gap[0], gap[1]) }
                };
                Drift {
                    rate: exchange.rate,
                    slopes: motions
                        .of(asset)
                        .map(|motion| -exchange.power() * motions.correlation(motion, of_rate))
                        .collect(),
                    scales: times.windows(2).map(|gap| variance(gap).max(0.0).sqrt()).collect(),
                    is_local,
                }
            });
        Self { loadings: loadings.collect(), factors: motions.count(), drift }
    }

    /// The number of the asset whose variances it needs, and which must therefore walk first.
    pub(crate) fn follows(&self) -> Option<usize> {
        self.drift.as_ref().filter(|drift| drift.is_local).map(|drift| drift.rate)
    }

    /// Writes the normal of every step, for each of its motions in turn. `variances` are those that it follows.
    pub(crate) fn write(&self, independent: &[Lanes], variances: &[Lanes], own: &mut [Lanes]) {
        let steps = independent.len() / self.factors;
        for (motion, (loadings, rows)) in
            self.loadings.chunks(self.factors).zip(own.chunks_mut(steps)).enumerate()
        {
            for (row, factors) in rows.iter_mut().zip(independent.chunks(self.factors)) {
                *row = weighted_sum(factors, loadings);
            }
            if let Some(drift) = &self.drift {
                drift.add(drift.slopes[motion], variances, rows);
            }
        }
    }
}

impl Drift {
    /// A local volatility counts as the mean of its values at the two ends of a step.
    fn add(&self, slope: f64, variances: &[Lanes], normals: &mut [Lanes]) {
        vectorized!(s => for (step, (row, &scale)) in normals.iter_mut().zip(&self.scales).enumerate() {
            for part in PARTS {
                let normal = row.load(s, part);
                row.set(part, if self.is_local {
                    let ends = variances[step].load(s, part).sqrt() + variances[step + 1].load(s, part).sqrt();
                    ends.mul_add(0.5 * slope * scale, normal)
                } else {
                    normal + slope * scale
                });
            }
        });
    }
}
