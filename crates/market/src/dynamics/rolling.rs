//! A price that is each of several futures in turn. Each future is lognormal, or has a local volatility.

use meanpath_calibration::{SpanVolatility, Surface};

use super::diffusion::{Diffusion, Properties};
use super::fitted_quote::{FittedQuote, FittedSmile};
use super::local::LocalVolatility;
use super::optioned::Optioned;
use super::smiles::Smiles;
use crate::forward::{Forward, Strip};
use crate::invalid::Invalid;
use crate::quotes::Future;

/// How the futures of a strip move. They are known by their numbers in that strip.
#[derive(Clone, Debug, PartialEq)]
pub struct Rolling {
    strip: Strip,
    futures: Vec<FutureVolatility>,
    decorrelation: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct FutureVolatility {
    /// At the money, if it has a smile.
    pub(super) volatility: f64,
    pub(super) smile: Option<LocalVolatility>,
}

impl FutureVolatility {
    fn of_smile(smile: LocalVolatility) -> Self {
        Self { volatility: smile.last_volatility(), smile: Some(smile) }
    }
}

impl Rolling {
    /// After a small move, `unmoved` gives the smile that each future had before it.
    pub(super) fn new<'a>(
        strip: &Strip,
        futures: &[Future],
        decorrelation: f64,
        unmoved: impl Fn(usize) -> Option<&'a Smiles>,
    ) -> Result<Self, Invalid> {
        let of_future = |(number, future): (usize, &Future)| match &future.smile {
            Some(smile) => {
                let optioned = Optioned::Future(future.price);
                let smiles = Smiles::new([smile.clone()].into(), optioned, unmoved(number))?;
                Ok(FutureVolatility::of_smile(LocalVolatility::new(smiles, optioned)))
            }
            // A future without either has a fault, which refuses every contract that would move it.
            None => {
                Ok(FutureVolatility { volatility: future.volatility.unwrap_or(0.0), smile: None })
            }
        };
        let futures = futures.iter().enumerate().map(of_future).collect::<Result<_, Invalid>>()?;
        Ok(Self { strip: strip.clone(), futures, decorrelation })
    }

    /// The futures with these numbers, which make up `strip`.
    pub(super) fn only(&self, numbers: &[usize], strip: &Strip) -> Self {
        let futures = numbers.iter().map(|&number| self.futures[number].clone()).collect();
        Self { strip: strip.clone(), futures, decorrelation: self.decorrelation }
    }

    pub(super) fn futures(&self) -> &[FutureVolatility] {
        &self.futures
    }

    /// Each future lognormal, with its volatility at the money.
    pub(super) fn without_smiles(mut self) -> Self {
        self.futures.iter_mut().for_each(|future| future.smile = None);
        self
    }

    /// Its futures.
    pub fn strip(&self) -> &Strip {
        &self.strip
    }

    /// A future's volatility; at the money, if it has a smile.
    pub fn volatility(&self, future: usize) -> f64 {
        self.futures[future].volatility
    }

    /// A future's local volatility, if it has a smile.
    pub fn surface(&self, future: usize) -> Option<&Surface> {
        self.futures[future].smile.as_ref().map(LocalVolatility::surface)
    }

    /// The correlation of the Brownian motions of two futures.
    pub fn correlation(&self, first: usize, second: usize) -> f64 {
        let futures = self.strip.futures();
        (-self.decorrelation * (futures[first].expiry - futures[second].expiry).abs()).exp()
    }

    /// Whether one Brownian motion drives all of the futures.
    pub fn moves_as_one(&self) -> bool {
        self.decorrelation == 0.0
    }

    fn smiles(&self) -> impl Iterator<Item = &LocalVolatility> {
        self.futures.iter().filter_map(|future| future.smile.as_ref())
    }
}

impl Diffusion for Rolling {
    fn properties(&self) -> Properties {
        self.smiles().next().map_or(Properties::LOGNORMAL, Diffusion::properties)
    }

    /// It is the variance of the future that is in front at that time, so it may fall at a roll.
    fn total_variance(&self, time: f64) -> f64 {
        self.variance_between(0.0, time)
    }

    /// It is the variance of the future that is in front at the end.
    fn variance_between(&self, start: f64, end: f64) -> f64 {
        self.volatility(self.strip.front(end)).powi(2) * (end - start)
    }

    fn largest_variance(&self, time: f64) -> f64 {
        self.futures.iter().map(|future| future.volatility.powi(2) * time).fold(0.0, f64::max)
    }

    fn lowest_volatility(&self, end: f64) -> f64 {
        let lowest = |future: &FutureVolatility| {
            future.smile.as_ref().map_or(future.volatility, |smile| smile.lowest_volatility(end))
        };
        self.futures.iter().map(lowest).fold(f64::MAX, f64::min)
    }

    fn age(&mut self, elapsed: f64, forward: &Forward) -> Result<(), Invalid> {
        self.strip = forward.strip().unwrap_or(&self.strip).clone();
        for (own, future) in self.futures.iter_mut().zip(self.strip.futures()) {
            if let Some(smile) = &own.smile {
                *own = FutureVolatility::of_smile(
                    smile.aged(elapsed, Optioned::Future(future.price))?,
                );
            }
        }
        Ok(())
    }

    fn span_volatility(&self, future: usize, start: f64, end: f64) -> Option<SpanVolatility> {
        Some(match self.surface(future) {
            Some(surface) => surface.span_volatility(start, end),
            None => SpanVolatility::Lognormal(self.volatility(future).powi(2) * (end - start)),
        })
    }

    fn surfaces(&self) -> Option<Vec<&Surface>> {
        (0..self.futures.len()).map(|future| self.surface(future)).collect()
    }

    fn changes(&self) -> Vec<f64> {
        self.strip.rolls().collect()
    }

    fn first_expiry(&self) -> Option<f64> {
        self.smiles().filter_map(Diffusion::first_expiry).reduce(f64::min)
    }

    fn fitted_quotes(&self, end: f64) -> Vec<FittedQuote> {
        self.smiles().flat_map(|smile| smile.fitted_quotes(end)).collect()
    }

    fn fitted_smiles(&self) -> Vec<FittedSmile> {
        self.smiles().flat_map(Diffusion::fitted_smiles).collect()
    }
}
