//! The terms that a model adds to the pricing equation, and how far they let the price go.

use meanpath_contract::{Heston, Jumps};
use meanpath_market::internal::{Affine, OneAsset, heston_memory};

/// The diffusion reaches this many standard deviations, which leaves out two paths in a billion.
const DEVIATIONS: f64 = 6.0;

#[derive(Clone, Copy)]
pub(super) struct Coefficients {
    /// A random variance, which is a second factor.
    pub(super) variance: Option<Heston>,
    pub(super) jumps: Option<Jumps>,
}

/// The most variance that the diffusion has on any path from one time to another, unless that is random.
pub(super) fn widest_variance(model: OneAsset, from: f64, to: f64) -> f64 {
    model
        .asset
        .surface()
        .map_or(model.variance_between(from, to), |surface| surface.widest_variance(from, to))
}

impl Coefficients {
    pub(super) fn of(model: OneAsset) -> Self {
        // A problem has refused any other model than these, and a local volatility has neither part.
        let Affine { variance, jumps } = model.affine_between_dividends().unwrap_or_default();
        Self { variance, jumps: jumps.filter(|jumps| jumps.intensity > 0.0) }
    }

    /// The drift a year that makes up for the mean of the jumps.
    pub(super) fn compensation(&self) -> f64 {
        self.jumps.map_or(0.0, |jumps| -jumps.intensity * jumps.mean_return())
    }

    /// How far the log price can get from its forward in this `time`, on which its diffusion has this
    /// `variance`: upward for a `side` of 1, downward for -1.
    pub(super) fn reach(&self, time: f64, variance: f64, side: f64) -> f64 {
        let mut squared = DEVIATIONS * DEVIATIONS * variance;
        let mut reach = 0.5 * variance + (side * self.compensation() * time).max(0.0);
        if let Some(heston) = self.variance {
            // The tails are exponential, and longest on the side where the variance rises.
            reach += 6.0
                * heston.vol_of_vol
                * heston_memory(&heston, time)
                * (1.0 + 0.9 * side * heston.rho);
        }
        if let Some(Jumps { intensity, mean, std_dev }) = self.jumps {
            let most = intensity * time + 5.0 * (intensity * time).sqrt() + 2.0;
            reach += (most * (side * mean + 0.5 * std_dev * std_dev)).max(0.0);
            squared += 25.0 * most * std_dev * std_dev;
        }
        // Beyond this, a price would soon leave the range of a double.
        (reach + squared.sqrt()).min(150.0)
    }
}
