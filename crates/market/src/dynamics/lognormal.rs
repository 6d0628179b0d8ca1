//! A lognormal price, whose volatility depends on time alone (Black and Scholes, 1973).

use meanpath_calibration::SpanVolatility;

use super::diffusion::{Diffusion, Properties};
use crate::accumulated::Accumulated;
use crate::forward::Forward;
use crate::invalid::Invalid;
use crate::quotes::Curve;

/// A volatility that depends on time alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Lognormal {
    pub(super) variance: Accumulated,
}

impl Lognormal {
    pub(super) fn new(volatility: &Curve) -> Self {
        Self { variance: volatility.accumulated(|volatility| volatility * volatility) }
    }
}

impl Diffusion for Lognormal {
    fn properties(&self) -> Properties {
        Properties::LOGNORMAL
    }

    fn total_variance(&self, time: f64) -> f64 {
        self.variance.at(time)
    }

    fn lowest_volatility(&self, end: f64) -> f64 {
        let times = self.variance.times().filter(|&time| time < end).chain([end]);
        times.map(|time| (self.variance.at(time) / time).sqrt()).fold(f64::MAX, f64::min)
    }

    fn age(&mut self, elapsed: f64, _: &Forward) -> Result<(), Invalid> {
        self.variance.age(elapsed);
        Ok(())
    }

    fn span_volatility(&self, _: usize, start: f64, end: f64) -> Option<SpanVolatility> {
        Some(SpanVolatility::Lognormal(self.variance_between(start, end).max(0.0)))
    }

    fn lognormal_variance(&self) -> Option<&Accumulated> {
        Some(&self.variance)
    }
}
