//! An option on a sum of lognormal prices of any sign and covariance: an Asian, a basket or a spread.

use meanpath_contract::internal::AllTerms;
use meanpath_contract::{Average, Contract, Exercise, Underlying};
use meanpath_market::internal::Model;

use crate::covariances::Covariances;

/// The most covariances that are stored: 160 MB.
const MOST_COVARIANCES: usize = 20_000_000;

/// One price in a [`SignedSum`].
#[derive(Clone, Copy, Debug)]
pub struct Summand {
    /// Whose price it is.
    pub asset: usize,
    /// That asset, or the future that it is then.
    pub(crate) series: usize,
    /// When it is read.
    pub time: f64,
    /// Its weight times its forward.
    pub mean: f64,
}

/// A contract as `discount × (sign × (Σ terms - strike))⁺`.
#[derive(Clone, Debug)]
pub struct SignedSum {
    /// 1 for a call, -1 for a put.
    pub sign: f64,
    /// The strike, less what is known already.
    pub strike: f64,
    /// From the payment date.
    pub discount: f64,
    /// Earliest first.
    pub terms: Vec<Summand>,
    pub(crate) series: usize,
    /// Whether all terms rise together, so that the sum passes its strike in one way only.
    pub(crate) moves_together: bool,
    /// For each term, the covariance of its log with each series's, then or later.
    covariances: Vec<f64>,
}

impl SignedSum {
    /// Whether the contract is such an option.
    pub fn describes(contract: &Contract) -> bool {
        let is_linear = matches!(contract.underlying(), None | Some(Underlying::Basket));
        let is_sum = match AllTerms::of(contract) {
            AllTerms::Vanilla => true,
            AllTerms::Asian(asian) => asian.average() == Average::Arithmetic,
            AllTerms::Barrier(_)
            | AllTerms::Digital { .. }
            | AllTerms::Lookback(_)
            | AllTerms::Forward(_)
            | AllTerms::Script(_) => false,
        };
        is_linear && is_sum && *contract.exercise() == Exercise::European
    }

    /// `fixings` are the times and weights still to come, and `known` is the weighted sum of the rest.
    /// `None` unless the logs are normal, and few enough.
    pub fn new(
        contract: &Contract,
        model: &Model,
        fixings: &[(f64, f64)],
        known: f64,
    ) -> Option<Self> {
        let (assets, expiry) = (model.prices().len(), contract.expiry());
        let covariances = Covariances::new(model).filter(|covariances| {
            fixings.len() * assets * covariances.series() <= MOST_COVARIANCES
        })?;
        let series = covariances.series();
        // A floating strike is the final price less the average.
        let (side, strike, last) = match contract.strike().fixed() {
            Some(strike) => (1.0, strike - known, None),
            None => (-1.0, known, Some((expiry, 1.0))),
        };
        let (holdings, mut terms) =
            (contract.basket_weights(assets), Vec::with_capacity((fixings.len() + 1) * assets));
        for (time, weight) in
            fixings.iter().map(|&(time, weight)| (time, side * weight)).chain(last)
        {
            let term = |(asset, holding): (usize, &f64)| Summand {
                asset,
                series: covariances.series_of(model.price(asset), time),
                time,
                mean: weight * holding * model.price(asset).forward(time),
            };
            terms.extend(holdings.iter().enumerate().map(term).filter(|term| term.mean != 0.0));
        }
        let mut rows = Vec::with_capacity(terms.len() * series);
        for term in &terms {
            rows.extend((0..series).map(|other| covariances.at(term.series, other, term.time)));
        }
        let (sign, discount) = (contract.option().sign(), model.discount(contract.payment()));
        let moves_together = series == 1
            || (assets == 1
                && covariances.least_correlation(expiry) > 0.5
                && terms.iter().all(|term| term.mean > 0.0));
        Some(Self { sign, strike, discount, terms, series, moves_together, covariances: rows })
    }

    pub(crate) fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.covariances.chunks_exact(self.series)
    }

    /// The variance of a term's log.
    pub fn variance(&self, term: usize) -> f64 {
        self.covariances[term * self.series + self.terms[term].series]
    }

    /// The variance of the sum of the terms' logs, at these weights.
    pub(crate) fn variance_of(&self, weights: &[f64]) -> f64 {
        let mut covariances = vec![0.0; weights.len()];
        self.covary(weights, &mut covariances);
        weights.iter().zip(covariances).map(|(weight, covariance)| weight * covariance).sum()
    }

    /// Writes the covariance of each term's log with the sum of all logs, at these weights.
    pub(crate) fn covary(&self, weights: &[f64], covariances: &mut [f64]) {
        let mut sums = vec![0.0; self.series];
        let all = self.terms.iter().zip(self.rows()).zip(weights);
        // Two terms share what happened until the earlier of them: first this one, then the other.
        for (((term, row), weight), covariance) in all.clone().zip(&mut *covariances).rev() {
            sums[term.series] += weight;
            *covariance = row.iter().zip(&sums).map(|(shared, later)| shared * later).sum();
        }
        sums.fill(0.0);
        for (((term, row), weight), covariance) in all.zip(covariances) {
            *covariance += sums[term.series];
            sums.iter_mut().zip(row).for_each(|(earlier, shared)| *earlier += weight * shared);
        }
    }

    /// The covariance of each term's log with one series's standardized part of the sum, if that varies.
    pub(crate) fn loadings_on_series(&self, series: usize) -> Option<Vec<f64>> {
        let weights: Vec<f64> = self
            .terms
            .iter()
            .map(|term| if term.series == series { term.mean } else { 0.0 })
            .collect();
        let mut loadings = weights.clone();
        self.covary(&weights, &mut loadings);
        let variance: f64 =
            weights.iter().zip(&loadings).map(|(weight, loading)| weight * loading).sum();
        (variance > 0.0).then(|| loadings.iter().map(|loading| loading / variance.sqrt()).collect())
    }
}
