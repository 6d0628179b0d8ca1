use crate::curve::Accumulated;
use crate::given::Given;
use crate::invalid::Invalid;
use crate::market_builder::MarketBuilder;
use crate::model::{Affine, Heston, Jumps, Model, Properties};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Carry {
    Dividend(Accumulated),
    /// The log of forward over spot.
    Forwards(Accumulated),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Asset {
    pub(crate) spot: f64,
    pub(crate) carry: Carry,
    /// Zero under Heston.
    pub(crate) variance: Accumulated,
}

/// Spots, curves and the model that moves them.
///
/// Assets are numbered from 0; a method that takes such a number panics if there is no such asset.
#[derive(Clone, Debug, PartialEq)]
pub struct Market {
    pub(crate) assets: Vec<Asset>,
    pub(crate) rate: Accumulated,
    pub(crate) loadings: Vec<f64>,
    pub(crate) model: Model,
    pub(crate) given: Given<MarketBuilder>,
}

impl Market {
    /// The number of assets.
    pub fn assets(&self) -> usize {
        self.assets.len()
    }

    /// Today's price of an asset.
    pub fn spot(&self, asset: usize) -> f64 {
        self.assets[asset].spot
    }

    /// Today's value of 1 paid at `time`.
    pub fn discount(&self, time: f64) -> f64 {
        (-self.rate.at(time)).exp()
    }

    /// The log of the forward over the spot.
    pub fn log_growth(&self, asset: usize, time: f64) -> f64 {
        match &self.assets[asset].carry {
            Carry::Dividend(dividend) => self.rate.at(time) - dividend.at(time),
            Carry::Forwards(growth) => growth.at(time),
        }
    }

    /// The expected price at `time`.
    pub fn forward(&self, asset: usize, time: f64) -> f64 {
        self.spot(asset) * self.log_growth(asset, time).exp()
    }

    /// The variance of the diffusion in the log price up to `time`: its mean under Heston, and
    /// without jumps.
    pub fn total_variance(&self, asset: usize, time: f64) -> f64 {
        match self.model {
            Model::Heston(heston, _) => heston.mean_total_variance(time),
            Model::Lognormal | Model::Merton(_) => self.assets[asset].variance.at(time),
        }
    }

    /// About the largest variance of any log price at `time`, jumps included: a scale for steps.
    #[doc(hidden)]
    pub fn dispersion(&self, time: f64) -> f64 {
        let jumps =
            self.jumps().map_or(0.0, |j| j.intensity * (j.mean * j.mean + j.std_dev * j.std_dev));
        (0..self.assets()).map(|a| self.total_variance(a, time)).fold(0.0, f64::max) + jumps * time
    }

    /// Today's short rate, drift and variance rate of the first asset.
    #[doc(hidden)]
    pub fn local_terms(&self) -> [f64; 3] {
        let rate = self.rate.slope_after(0.0);
        let drift = match &self.assets[0].carry {
            Carry::Dividend(dividend) => rate - dividend.slope_after(0.0),
            Carry::Forwards(growth) => growth.slope_after(0.0),
        };
        [rate, drift, self.assets[0].variance.slope_after(0.0)]
    }

    /// Row-major `L` with `L Lᵀ` the correlation matrix.
    #[doc(hidden)]
    pub fn loadings(&self) -> &[f64] {
        &self.loadings
    }

    /// The stochastic variance, if any.
    pub fn heston(&self) -> Option<Heston> {
        self.model.affine()?.variance
    }

    /// The jumps, if any.
    pub fn jumps(&self) -> Option<Jumps> {
        self.model.affine()?.jumps
    }

    /// Whether this is one asset with neither stochastic variance nor jumps.
    pub fn is_black_scholes(&self) -> bool {
        match self.model {
            Model::Lognormal => self.assets() == 1,
            Model::Merton(_) | Model::Heston(..) => false,
        }
    }

    /// The model itself, for code that steps it.
    #[doc(hidden)]
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// What holds under the model.
    #[doc(hidden)]
    pub fn properties(&self) -> Properties {
        self.model.properties()
    }

    /// The one asset's characteristic function, if it has one.
    #[doc(hidden)]
    pub fn affine(&self) -> Option<Affine> {
        self.model.affine().filter(|_| self.assets() == 1)
    }

    /// The lowest volatility that a parallel move shifts before `end`: how far that move may go down.
    #[doc(hidden)]
    pub fn lowest_volatility(&self, end: f64) -> f64 {
        match self.model {
            Model::Heston(heston, _) => heston.v0.min(heston.theta).sqrt(),
            Model::Lognormal | Model::Merton(_) => {
                let times = self.pillars(end).into_iter().chain([end]);
                let implied = |time: f64| {
                    self.assets.iter().map(move |asset| (asset.variance.at(time) / time).sqrt())
                };
                times.flat_map(implied).fold(f64::MAX, f64::min)
            }
        }
    }

    /// The key of a curve that is not flat before `end`, if there is one.
    #[doc(hidden)]
    pub fn curved_key(&self, end: f64) -> Option<&'static str> {
        self.curves().find(|(_, curve)| !curve.is_straight_until(end)).map(|(key, _)| key)
    }

    /// The pillar times of all curves before `end`, in order. Between them all parameters are constant.
    #[doc(hidden)]
    pub fn pillars(&self, end: f64) -> Vec<f64> {
        let curved = self.curves().filter(|(_, curve)| !curve.is_straight_until(end));
        let knots = curved.flat_map(|(_, curve)| &curve.knots);
        let mut times: Vec<f64> = knots.map(|knot| knot.0).filter(|&time| time < end).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// Whether forwards are given, so that a move in the rate leaves them where they are.
    #[doc(hidden)]
    pub fn holds_forwards(&self) -> bool {
        matches!(self.assets[0].carry, Carry::Forwards(_))
    }

    /// Refuses a time for which the market has no forward.
    #[doc(hidden)]
    pub fn check_reaches(&self, time: f64) -> Result<(), Invalid> {
        let Carry::Forwards(growth) = &self.assets[0].carry else { return Ok(()) };
        let last = growth.knots.last().map_or(0.0, |knot| knot.0);
        if time <= last {
            return Ok(());
        }
        let problem = format!("the price is read at time {time}, after the last forward at {last}");
        Err(Invalid::new("market.forwards", problem, "extend the curve to that time"))
    }

    fn curves(&self) -> impl Iterator<Item = (&'static str, &Accumulated)> {
        let of_assets = self.assets.iter().flat_map(|asset| {
            let carry = match &asset.carry {
                Carry::Dividend(curve) => ("market.dividend", curve),
                Carry::Forwards(curve) => ("market.forwards", curve),
            };
            [carry, ("market.volatility", &asset.variance)]
        });
        [("market.rate", &self.rate)].into_iter().chain(of_assets)
    }
}
