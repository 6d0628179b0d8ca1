//! A volatility that is a function of the price and of time (Dupire, 1994), fitted to smiles.

use meanpath_calibration::{FittedModel, SpanVolatility, Surface};

use super::diffusion::{Diffusion, Properties};
use super::fitted_quote::{FittedQuote, FittedSmile};
use super::optioned::Optioned;
use super::smiles::Smiles;
use crate::accumulated::{Accumulated, Knot};
use crate::forward::Forward;
use crate::invalid::Invalid;

/// Where quotes cross in time, the forward variance at the money is taken as this share of the implied one.
const LEAST_FORWARD_VARIANCE: f64 = 0.01;

/// Smiles, and the local volatility that meets them.
#[derive(Clone, Debug, PartialEq)]
pub struct LocalVolatility {
    pub(super) smiles: Smiles,
    /// The implied total variance at the money.
    variance: Accumulated,
}

impl LocalVolatility {
    /// `optioned` is what the smiles are on.
    pub(super) fn new(smiles: Smiles, optioned: Optioned) -> Self {
        let mut variance = variance_at_the_money(&smiles.surface);
        if let Optioned::Future(_) = optioned {
            // A future has one expiry, so one volatility serves at all times. It is squared again so that
            // the variance has the same bits as that of a future which is given this volatility.
            variance = Accumulated::straight(variance.tail_slope.sqrt().powi(2));
        }
        Self { smiles, variance }
    }

    /// The local volatility itself.
    pub fn surface(&self) -> &Surface {
        &self.smiles.surface
    }

    /// The volatility at the money after the last expiry; for a future, at all times.
    pub(super) fn last_volatility(&self) -> f64 {
        self.variance.tail_slope.sqrt()
    }

    /// The same quotes, `elapsed` years nearer to their expiries.
    pub(super) fn aged(&self, elapsed: f64, optioned: Optioned) -> Result<Self, Invalid> {
        Ok(Self::new(self.smiles.aged(elapsed, optioned)?, optioned))
    }
}

impl Diffusion for LocalVolatility {
    fn properties(&self) -> Properties {
        Properties { is_fitted: true, ..Properties::LOCAL_VOLATILITY }
    }

    fn total_variance(&self, time: f64) -> f64 {
        self.variance.at(time)
    }

    fn lowest_volatility(&self, _: f64) -> f64 {
        self.smiles.lowest_volatility()
    }

    fn age(&mut self, elapsed: f64, forward: &Forward) -> Result<(), Invalid> {
        self.aged(elapsed, Optioned::of(forward)).map(|aged| *self = aged)
    }

    fn lognormal_variance(&self) -> Option<&Accumulated> {
        Some(&self.variance)
    }

    fn span_volatility(&self, _: usize, start: f64, end: f64) -> Option<SpanVolatility> {
        Some(self.surface().span_volatility(start, end))
    }

    fn surfaces(&self) -> Option<Vec<&Surface>> {
        Some(vec![self.surface()])
    }

    fn changes(&self) -> Vec<f64> {
        self.surface().changes().collect()
    }

    fn first_expiry(&self) -> Option<f64> {
        self.smiles.first_expiry()
    }

    fn fitted_quotes(&self, end: f64) -> Vec<FittedQuote> {
        let numbers = 0..=self.surface().slice_before(end);
        numbers
            .flat_map(|number| self.smiles.fitted_quotes(FittedModel::LocalVolatility, number))
            .collect()
    }

    fn fitted_smiles(&self) -> Vec<FittedSmile> {
        self.smiles.fitted_smiles(FittedModel::LocalVolatility)
    }
}

/// The implied total variance at the money, kept from falling.
fn variance_at_the_money(surface: &Surface) -> Accumulated {
    let (mut knots, mut before, mut tail_slope) = (Vec::new(), Knot::default(), 0.0);
    for (expiry, smoothed) in surface.target().expiries.iter().zip(surface.smoothed()) {
        let (length, variance) =
            (expiry.time - before.time, smoothed.std_dev_at_the_money().powi(2));
        let least = LEAST_FORWARD_VARIANCE * variance / expiry.time;
        tail_slope = ((variance - before.value) / length).max(least);
        before = Knot { time: expiry.time, value: before.value + tail_slope * length };
        knots.push(before);
    }
    Accumulated { knots, tail_slope }
}
