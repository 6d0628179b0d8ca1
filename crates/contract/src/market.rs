use crate::curve::Accumulated;
use crate::dividends::Dividend;
use crate::given::Given;
use crate::invalid::Invalid;
use crate::market_builder::MarketBuilder;
use crate::model::{Affine, Heston, Jumps, Model, Properties};

/// What stands for no time at all beside a break, in years: 30 milliseconds.
const INSTANT: f64 = 1e-9;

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
    pub(crate) dividends: Vec<Dividend>,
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

    /// The log of the forward over the spot, before any cash dividends.
    pub fn log_growth(&self, asset: usize, time: f64) -> f64 {
        match &self.assets[asset].carry {
            Carry::Dividend(dividend) => self.rate.at(time) - dividend.at(time),
            Carry::Forwards(growth) => growth.at(time),
        }
    }

    /// The expected price at `time`, unless cash dividends may take the price to 0.
    pub fn forward(&self, asset: usize, time: f64) -> f64 {
        (self.spot(asset) - self.dividends_until(time)).max(0.0)
            * self.log_growth(asset, time).exp()
    }

    /// The part of the spot that cash dividends pay out by `time`.
    pub(crate) fn dividends_until(&self, time: f64) -> f64 {
        let paid = self.dividends.iter().take_while(|dividend| dividend.time <= time);
        paid.map(|dividend| dividend.amount * (-self.log_growth(0, dividend.time)).exp()).sum()
    }

    /// The cash dividends still to come, earliest first.
    #[doc(hidden)]
    pub fn dividends(&self) -> &[Dividend] {
        &self.dividends
    }

    /// Each cash dividend's time, and its share of the forward without any dividends.
    #[doc(hidden)]
    pub fn drops(&self) -> Vec<(f64, f64)> {
        let share = |dividend: &Dividend| {
            (
                dividend.time,
                dividend.amount / self.spot(0) * (-self.log_growth(0, dividend.time)).exp(),
            )
        };
        self.dividends.iter().map(share).collect()
    }

    /// Whether [`forward`](Self::forward) is the expected price until `time`.
    #[doc(hidden)]
    pub fn has_exact_forwards(&self, time: f64) -> bool {
        let paid = self.dividends_until(time);
        let variance = self.dispersion(time.max(0.0));
        // No lognormal path falls by eight standard deviations.
        let is_safe = || (self.spot(0) / paid).ln() > 8.0 * variance.sqrt() + 0.5 * variance;
        paid == 0.0 || variance == 0.0 || (self.model.properties().has_gaussian_logs && is_safe())
    }

    /// The times just before and just after each break in the price up to `end`, in order. A path
    /// with these among its times is continuous within each step.
    #[doc(hidden)]
    pub fn breaks(&self, end: f64) -> Vec<f64> {
        let paid = self.dividends.iter().map(|dividend| dividend.time).filter(|&time| time <= end);
        paid.flat_map(|time| [(time - INSTANT).max(0.0), time]).collect()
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

    /// Whether this is one lognormal asset, without cash dividends.
    pub fn is_black_scholes(&self) -> bool {
        match self.model {
            Model::Lognormal => self.assets() == 1 && self.dividends.is_empty(),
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
        let own = self.model.properties();
        let has_no_dividends = self.dividends.is_empty();
        Properties {
            has_gaussian_logs: own.has_gaussian_logs && has_no_dividends,
            is_scale_free: own.is_scale_free && has_no_dividends,
            ..own
        }
    }

    /// The one asset's characteristic function, if it has one.
    #[doc(hidden)]
    pub fn affine(&self) -> Option<Affine> {
        self.model.affine().filter(|_| self.assets() == 1 && self.dividends.is_empty())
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

    /// The pillars of all curves before `end`, and any dividends, in order. Between them all parameters are constant.
    #[doc(hidden)]
    pub fn pillars(&self, end: f64) -> Vec<f64> {
        let curved = self.curves().filter(|(_, curve)| !curve.is_straight_until(end));
        let knots = curved.flat_map(|(_, curve)| &curve.knots);
        let paid = self.dividends.iter().map(|dividend| dividend.time);
        let mut times: Vec<f64> =
            knots.map(|knot| knot.0).chain(paid).filter(|&time| time < end).collect();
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
        let reach = |asset: &Asset| match &asset.carry {
            Carry::Forwards(growth) => growth.knots.last().map_or(0.0, |knot| knot.0),
            Carry::Dividend(_) => f64::MAX,
        };
        let last = self.assets.iter().map(reach).fold(f64::MAX, f64::min);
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
