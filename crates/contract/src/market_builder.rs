use crate::correlation::Correlation;
use crate::{Curve, Future, Heston, Jumps, Smile};

/// Collects the parts of a [`Market`](crate::Market); [`build`](Self::build) checks them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MarketBuilder {
    pub(crate) spots: Option<Vec<f64>>,
    pub(crate) rate: Option<Curve>,
    pub(crate) dividends: Option<Vec<Curve>>,
    pub(crate) forwards: Option<Vec<Curve>>,
    pub(crate) cash_dividends: Option<Curve>,
    pub(crate) volatilities: Option<Vec<Curve>>,
    pub(crate) smiles: Option<Vec<Smile>>,
    pub(crate) futures: Option<Vec<Future>>,
    pub(crate) decorrelation: Option<f64>,
    pub(crate) correlation: Option<Correlation>,
    pub(crate) heston: Option<Heston>,
    pub(crate) jumps: Option<Jumps>,
}

impl MarketBuilder {
    /// Today's price of the one asset.
    pub fn spot(self, spot: f64) -> Self {
        self.spots([spot])
    }

    /// Today's price of each asset.
    pub fn spots(self, spots: impl Into<Vec<f64>>) -> Self {
        Self { spots: Some(spots.into()), ..self }
    }

    /// The continuously compounded zero rate. A curve is linear in rate × time.
    pub fn rate(self, rate: impl Into<Curve>) -> Self {
        Self { rate: Some(rate.into()), ..self }
    }

    /// The dividend yield of every asset, 0 by default. A curve is linear in yield × time.
    pub fn dividend(self, dividend: impl Into<Curve>) -> Self {
        self.dividends([dividend])
    }

    /// The dividend yield of each asset.
    pub fn dividends(self, dividends: impl IntoIterator<Item = impl Into<Curve>>) -> Self {
        Self { dividends: Some(dividends.into_iter().map(Into::into).collect()), ..self }
    }

    /// Forward prices of the one asset, log-linear from the spot; instead of a dividend.
    pub fn forwards(self, forwards: Curve) -> Self {
        self.forward_curves([forwards])
    }

    /// The forward prices of each asset.
    pub fn forward_curves(self, curves: impl IntoIterator<Item = Curve>) -> Self {
        Self { forwards: Some(curves.into_iter().collect()), ..self }
    }

    /// Amounts by which the one asset drops at their times, not below 0. Past ones are left out.
    pub fn cash_dividends(self, dividends: Curve) -> Self {
        Self { cash_dividends: Some(dividends), ..self }
    }

    /// The implied volatility of every asset. A curve is linear in total variance.
    pub fn volatility(self, volatility: impl Into<Curve>) -> Self {
        self.volatilities([volatility])
    }

    /// The implied volatility of each asset.
    pub fn volatilities(self, volatilities: impl IntoIterator<Item = impl Into<Curve>>) -> Self {
        Self { volatilities: Some(volatilities.into_iter().map(Into::into).collect()), ..self }
    }

    /// Quotes for each expiry, or for each future; instead of a volatility. A local volatility is
    /// fitted to them when the market is built.
    pub fn smile(self, smiles: impl IntoIterator<Item = Smile>) -> Self {
        Self { smiles: Some(smiles.into_iter().collect()), ..self }
    }

    /// A strip of futures; instead of a spot. A contract reads the front one, unless it names another.
    pub fn futures(self, futures: impl IntoIterator<Item = Future>) -> Self {
        Self { futures: Some(futures.into_iter().collect()), ..self }
    }

    /// β, 0 by default: two futures have correlation `exp(-β × the years between their expiries)`.
    pub fn decorrelation(self, decorrelation: f64) -> Self {
        Self { decorrelation: Some(decorrelation), ..self }
    }

    /// The correlation of every pair of assets.
    pub fn correlation(self, correlation: f64) -> Self {
        Self { correlation: Some(Correlation::EveryPair(correlation)), ..self }
    }

    /// The correlation matrix, by rows. It may be singular.
    pub fn correlation_matrix(self, rows: Vec<Vec<f64>>) -> Self {
        Self { correlation: Some(Correlation::Matrix(rows)), ..self }
    }

    /// Stochastic variance for the one asset; instead of a volatility.
    pub fn heston(self, heston: Heston) -> Self {
        Self { heston: Some(heston), ..self }
    }

    /// Jumps in the one asset.
    pub fn jumps(self, jumps: Jumps) -> Self {
        Self { jumps: Some(jumps), ..self }
    }
}
