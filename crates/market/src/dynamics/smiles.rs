//! The smiles of one price, with their surface: what a local volatility and a fitted Heston model share.

use std::sync::Arc;

use meanpath_calibration::{FittedModel, Precision, Surface};

use super::fitted_quote::{FittedQuote, FittedSmile};
use super::optioned::Optioned;
use crate::invalid::Invalid;
use crate::quotes::Smile;

/// A quote may be missed by this many times the scatter of its smile,
const SCATTERS: f64 = 4.0;
/// up to two points, so that a larger miss is always named;
const MOST_FOR_SCATTER: f64 = 0.02;
/// and only if the scatter is that of at least this many quotes.
const FEWEST_FOR_SCATTER: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Smiles {
    /// At least one, earliest first.
    given: Arc<[Smile]>,
    /// The forward at the expiry of each, before any cash dividends.
    forwards: Arc<[f64]>,
    pub(super) surface: Surface,
}

impl Smiles {
    /// From smiles that have passed their checks; or from a small move of them, with the smiles before
    /// that move. No model is fitted until the surface is read.
    pub(super) fn new(
        given: Arc<[Smile]>,
        optioned: Optioned,
        unmoved: Option<&Self>,
    ) -> Result<Self, Invalid> {
        let target = optioned.target(&given)?;
        let surface = match unmoved {
            Some(unmoved) => unmoved.surface.moved(target),
            None => Surface::new(target),
        };
        let forward = |smile: &Smile| optioned.forward_before_dividends(smile.time());
        Ok(Self { forwards: given.iter().map(forward).collect(), given, surface })
    }

    /// The same quotes, `elapsed` years nearer to their expiries.
    pub(super) fn aged(&self, elapsed: f64, optioned: Optioned) -> Result<Self, Invalid> {
        let nearer = self.given.iter().map(|smile| smile.clone().expiry(smile.time() - elapsed));
        Self::new(nearer.filter(|smile| smile.time() > 0.0).collect(), optioned, Some(self))
    }

    pub(super) fn count(&self) -> usize {
        self.given.len()
    }

    pub(super) fn first_expiry(&self) -> Option<f64> {
        self.given.first().map(Smile::time)
    }

    pub(super) fn lowest_volatility(&self) -> f64 {
        self.given.iter().flat_map(|smile| &smile.values).copied().fold(f64::MAX, f64::min)
    }

    /// The quotes of the smile with this number, each beside a model's volatility.
    pub(super) fn fitted_quotes(&self, model: FittedModel, number: usize) -> Vec<FittedQuote> {
        let (smile, expiry) = (&self.given[number], self.surface.quotes(number));
        let smoothed = &self.surface.smoothed()[number];
        let scatter = smoothed.scatter().filter(|_| expiry.quotes.len() >= FEWEST_FOR_SCATTER);
        let for_scatter = (SCATTERS * scatter.unwrap_or(0.0)).min(MOST_FOR_SCATTER);
        let (name, forward) = (smile.name(), self.forwards[number] * expiry.mean);
        let at_strike = |strike: f64, quoted: f64| FittedQuote {
            smile: name.clone(),
            expiry: expiry.time,
            forward,
            strike,
            delta: None,
            quoted,
            bid: None,
            ask: None,
            fitted: None,
            tolerance: 0.0,
            is_outlier: true,
        };
        let mut quotes = Vec::with_capacity(expiry.quotes.len());
        let fitted = self.surface.implied_volatilities(model, number);
        for (place, quote) in expiry.quotes.iter().enumerate() {
            let strike_at_delta = || self.forwards[number] * expiry.log_level(quote).exp();
            let strike = smile.strikes.get(place).copied().unwrap_or_else(strike_at_delta);
            let (has_spread, own_tolerance) = match quote.precision {
                Precision::Unknown => (false, 0.0),
                Precision::Spread { below, above } => (true, below + above),
                Precision::Rounded(bound) => (false, 2.0 * bound),
            };
            quotes.push(FittedQuote {
                delta: smile.deltas.get(place).copied(),
                bid: has_spread.then(|| smile.bids[place]),
                ask: has_spread.then(|| smile.asks[place]),
                fitted: fitted[place],
                tolerance: smile.tolerance.unwrap_or(own_tolerance + for_scatter),
                is_outlier: smoothed.is_outlier(place),
                ..at_strike(strike, quote.volatility)
            });
        }
        for absurd in &smile.absurd {
            quotes.insert(absurd.number, at_strike(absurd.strike, absurd.volatility));
        }
        quotes
    }

    pub(super) fn fitted_smiles(&self, model: FittedModel) -> Vec<FittedSmile> {
        let fitted = |(number, smile): (usize, &Smile)| FittedSmile {
            quotes: self.fitted_quotes(model, number),
            future: smile.future.clone(),
            scatter: self.surface.smoothed()[number].scatter(),
            surface: self.surface.clone(),
            model,
            number,
        };
        self.given.iter().enumerate().map(fitted).collect()
    }
}
