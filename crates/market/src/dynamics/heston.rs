//! A variance that is random, and reverts to its mean (Heston, 1993).

use super::diffusion::{Diffusion, Properties};
use crate::forward::Forward;
use crate::invalid::Invalid;
use crate::quotes::Heston;
use crate::{checks, limits};

/// The integral of `exp(-kappa × t)` up to `time`: for how long today's variance is remembered.
pub fn heston_memory(heston: &Heston, time: f64) -> f64 {
    let decay = heston.kappa * time;
    if decay < 1e-16 { time } else { -(-decay).exp_m1() / heston.kappa }
}

impl Heston {
    /// The expected integral of the variance up to `time`.
    pub fn mean_total_variance(&self, time: f64) -> f64 {
        self.theta * time + (self.v0 - self.theta) * heston_memory(self, time)
    }
}

impl Diffusion for Heston {
    fn properties(&self) -> Properties {
        Properties::HESTON
    }

    fn total_variance(&self, time: f64) -> f64 {
        self.mean_total_variance(time)
    }

    fn lowest_volatility(&self, _: f64) -> f64 {
        self.v0.min(self.theta).sqrt()
    }

    /// Theta holds today's variance, as it holds the spot.
    fn age(&mut self, _: f64, _: &Forward) -> Result<(), Invalid> {
        Ok(())
    }

    fn check(&self) -> Result<(), Invalid> {
        let most_variance = limits::VOLATILITY * limits::VOLATILITY;
        checks::within("market.heston.v0", self.v0, 0.0, most_variance)?;
        checks::within("market.heston.kappa", self.kappa, 0.0, 100.0)?;
        checks::within("market.heston.theta", self.theta, 0.0, most_variance)?;
        checks::within("market.heston.vol_of_vol", self.vol_of_vol, 0.0, 10.0)?;
        checks::within("market.heston.rho", self.rho, -1.0, 1.0).map(drop)
    }
}
