//! Heston's model, with the parameters that come nearest to the quotes of some smiles.

use meanpath_calibration::FittedModel;

use super::diffusion::{Diffusion, Properties};
use super::fitted_quote::{FittedQuote, FittedSmile};
use super::optioned::Optioned;
use super::smiles::Smiles;
use crate::forward::Forward;
use crate::invalid::Invalid;
use crate::quotes::Heston;

/// Smiles, and the Heston model that is fitted to all of them when it is first read.
#[derive(Clone, Debug, PartialEq)]
pub struct FittedHeston {
    pub(super) smiles: Smiles,
}

impl FittedHeston {
    /// The fitted parameters.
    pub fn parameters(&self) -> Heston {
        (*self.smiles.surface.heston()).into()
    }
}

impl Diffusion for FittedHeston {
    fn properties(&self) -> Properties {
        Properties { is_fitted: true, is_fitted_at_once: true, ..Properties::HESTON }
    }

    fn total_variance(&self, time: f64) -> f64 {
        self.parameters().mean_total_variance(time)
    }

    fn lowest_volatility(&self, _: f64) -> f64 {
        self.smiles.lowest_volatility()
    }

    fn age(&mut self, elapsed: f64, forward: &Forward) -> Result<(), Invalid> {
        self.smiles.aged(elapsed, Optioned::of(forward)).map(|aged| self.smiles = aged)
    }

    fn first_expiry(&self) -> Option<f64> {
        self.smiles.first_expiry()
    }

    fn fitted_quotes(&self, _: f64) -> Vec<FittedQuote> {
        let numbers = 0..self.smiles.count();
        numbers.flat_map(|number| self.smiles.fitted_quotes(FittedModel::Heston, number)).collect()
    }

    fn fitted_smiles(&self) -> Vec<FittedSmile> {
        self.smiles.fitted_smiles(FittedModel::Heston)
    }
}
