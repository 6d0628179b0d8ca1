//! What the routes price with: assets, their correlations, and the discounting.

use std::ops::Deref;
use std::sync::Arc;

use crate::accumulated::Accumulated;
use crate::asset::Asset;
use crate::dynamics::{FittedQuote, FittedSmile, Properties};
use crate::invalid::Invalid;
use crate::lineup::{Exchange, Lineup};
use crate::motions::Motions;

/// The law of the prices that one contract reads.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// At least one.
    pub(crate) assets: Vec<Asset>,
    /// How many of them the contract reads. The rest are exchange rates.
    pub(crate) read: usize,
    /// `None` for one asset, whose own dynamics say how its futures move.
    pub(crate) motions: Option<Arc<Motions>>,
    /// For each asset in another currency than the contract's, its exchange rate. It is empty if none is.
    pub(crate) exchanges: Vec<Option<Exchange>>,
    /// Whether those rates convert the prices that are read.
    pub(crate) converts: bool,
    /// Otherwise, for each future of each price that is read, what its drift adds to the log of its forward.
    pub(crate) quanto_drifts: Vec<Vec<Accumulated>>,
    pub(crate) is_merged: bool,
    /// The zero rate × time; `None` for a contract that is margined.
    pub(crate) discounting: Option<Accumulated>,
    /// Whether a curve counts as bent at each of its pillars even if it is flat. It will be, once one
    /// pillar moves alone, and the moved models must take the same route and steps as this one.
    pub(crate) bends_at_every_pillar: bool,
}

impl Model {
    /// The model of assets that are all read, in one currency.
    pub(crate) fn of_assets(assets: Vec<Asset>, discounting: Option<Accumulated>) -> Self {
        Self {
            read: assets.len(),
            assets,
            motions: None,
            exchanges: Vec::new(),
            converts: false,
            quanto_drifts: Vec::new(),
            is_merged: false,
            discounting,
            bends_at_every_pillar: false,
        }
    }

    /// The same, where its assets are those of this lineup.
    pub(crate) fn in_lineup(self, lineup: &Lineup) -> Self {
        Self {
            read: lineup.read,
            exchanges: lineup.exchanges.clone(),
            converts: lineup.converts,
            ..self
        }
    }

    /// Its assets.
    pub fn assets(&self) -> &[Asset] {
        &self.assets
    }

    /// The model as that of one asset; `None` if it has several, or is in another currency.
    pub fn one_asset(&self) -> Option<OneAsset<'_>> {
        let [asset] = &self.assets[..] else { return None };
        self.exchanges.is_empty().then_some(OneAsset { model: self, asset })
    }

    /// The same, only if that asset is one lognormal price without jumps, cash dividends or rolls.
    pub fn black_scholes(&self) -> Option<OneAsset<'_>> {
        self.one_asset().filter(|one| one.is_black_scholes())
    }

    /// Whether it is such a model.
    pub fn is_black_scholes(&self) -> bool {
        self.black_scholes().is_some()
    }

    /// Whether its one asset stands for a quanto or a converted price, whose quotes are not that asset's own.
    pub fn is_merged(&self) -> bool {
        self.is_merged
    }

    /// The Brownian motions of its assets, if it has several.
    pub fn motions(&self) -> Option<&Motions> {
        self.motions.as_deref()
    }

    /// Today's value of 1 paid at `time`.
    pub fn discount(&self, time: f64) -> f64 {
        self.discounting.as_ref().map_or(1.0, |rate| (-rate.at(time)).exp())
    }

    /// The rate at which a payment is discounted today.
    pub fn short_rate(&self) -> f64 {
        self.discounting.as_ref().map_or(0.0, |rate| rate.slope_after(0.0))
    }

    /// What holds for all of its assets together.
    pub fn properties(&self) -> Properties {
        self.assets.iter().map(Asset::properties).fold(Properties::LOGNORMAL, Properties::and)
    }

    /// The largest of any asset's figure, which is not below 0.
    pub fn largest(&self, figure: impl Fn(&Asset) -> f64) -> f64 {
        self.assets.iter().map(figure).fold(0.0, f64::max)
    }

    /// About the largest variance of any log price at `time`, with jumps: a scale for steps and moves.
    pub fn dispersion(&self, time: f64) -> f64 {
        self.largest(|asset| asset.dispersion(time))
    }

    /// The lowest volatility that vega moves before `end`, which is as far as it may move them down.
    pub fn lowest_volatility(&self, end: f64) -> f64 {
        let lowest = self.assets.iter().map(|asset| asset.diffusion().lowest_volatility(end));
        lowest.fold(f64::MAX, f64::min)
    }

    /// Whether any asset pays a cash dividend by `end`.
    pub fn pays_dividends_by(&self, end: f64) -> bool {
        self.assets.iter().any(|asset| !asset.dividends_paid_by(end).is_empty())
    }

    /// Whether the forward of each price that is read is its expected value until `time`. A quanto's is not where
    /// its drift follows a local volatility, or passes over a cash dividend.
    pub fn has_exact_forwards(&self, time: f64) -> bool {
        let has_known_drift = |(number, asset): (usize, &Asset)| {
            let is_lognormal = |own: &Asset| own.diffusion().properties().has_gaussian_logs;
            let is_certain = |exchange: Exchange| {
                is_lognormal(asset)
                    && is_lognormal(&self.assets[exchange.rate])
                    && asset.dividends_paid_by(time).is_empty()
            };
            self.converts || self.exchanges.get(number).copied().flatten().is_none_or(is_certain)
        };
        self.assets.iter().all(|asset| asset.has_exact_forwards(time))
            && self.assets[..self.read].iter().enumerate().all(has_known_drift)
    }

    /// The quotes of smiles that shape the prices until `end`, each with its fit.
    pub fn fitted_quotes(&self, end: f64) -> Vec<FittedQuote> {
        self.assets.iter().flat_map(|asset| asset.diffusion().fitted_quotes(end)).collect()
    }

    /// All of its smiles, each with its fit.
    pub fn fitted_smiles(&self) -> Vec<FittedSmile> {
        self.assets.iter().flat_map(|asset| asset.diffusion().fitted_smiles()).collect()
    }

    /// The curves that are not flat before `end`, each with its key.
    fn bent_curves(&self, end: f64) -> impl Iterator<Item = (&'static str, &Accumulated)> {
        let rate = self.discounting.iter().map(|curve| ("market.rate", curve));
        rate.chain(self.assets.iter().flat_map(Asset::curves)).filter(move |(_, curve)| {
            let has_inner_pillar = curve.knots.len() > 1 && curve.knots[0].time < end;
            !curve.is_straight_until(end) || (self.bends_at_every_pillar && has_inner_pillar)
        })
    }

    /// The key of a curve that is not flat before `end`, if there is one.
    pub fn curved_key(&self, end: f64) -> Option<&'static str> {
        self.bent_curves(end).next().map(|(key, _)| key)
    }

    /// The times before `end` at which anything changes, in order: the pillars of curves, the expiries
    /// of smiles, cash dividends and rolls. Between them all parameters are constant.
    pub fn pillars(&self, end: f64) -> Vec<f64> {
        let mut times: Vec<f64> =
            self.bent_curves(end).flat_map(|(_, curve)| curve.times()).collect();
        for asset in &self.assets {
            times.extend(asset.dividends().iter().map(|dividend| dividend.time));
            times.extend(asset.diffusion().changes());
        }
        times.retain(|&time| time > 0.0 && time < end);
        in_order(times)
    }

    /// The times just before and just after each dividend or roll of any asset up to `end`.
    pub fn breaks(&self, end: f64) -> Vec<f64> {
        self.assets.iter().flat_map(|asset| asset.breaks(end)).collect()
    }

    /// The first time at which a cash dividend is paid or a smile expires, which is as far as theta may
    /// move today.
    pub fn next_event(&self) -> f64 {
        let first_events = self.assets.iter().flat_map(|asset| {
            [asset.dividends().first().map(|paid| paid.time), asset.diffusion().first_expiry()]
        });
        first_events.flatten().fold(f64::MAX, f64::min)
    }

    /// The model `elapsed` years on, with today's prices, the quotes of smiles, and the rates and
    /// variances at each future date unchanged.
    pub fn aged(&self, elapsed: f64) -> Result<Self, Invalid> {
        let mut aged = self.clone();
        aged.discounting.iter_mut().for_each(|rate| rate.age(elapsed));
        aged.quanto_drifts.iter_mut().flatten().for_each(|drift| drift.age(elapsed));
        for Asset { forward, dynamics, .. } in &mut aged.assets {
            forward.age(elapsed);
            dynamics.diffusion_mut().age(elapsed, forward)?;
        }
        Ok(aged)
    }

    /// The nearest lognormal model: it has the same forwards until `end`, and the volatilities at the
    /// money. On the same normals its paths stay close, and its prices are known, which makes it a control.
    ///
    /// It is `None` if this model is lognormal itself, or takes other normals.
    pub fn lognormal_twin(&self, end: f64) -> Option<Self> {
        if self.properties().has_gaussian_logs {
            return None;
        }
        let times = || {
            let mut times = [self.pillars(end), self.breaks(end), vec![end]].concat();
            times.retain(|&time| time > 0.0);
            in_order(times)
        };
        let assets =
            self.assets.iter().map(|asset| asset.lognormal_twin(times)).collect::<Option<_>>()?;
        Some(Self { assets, ..self.clone() }.with_quanto_drifts())
    }
}

fn in_order(mut times: Vec<f64>) -> Vec<f64> {
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

/// A model that is known to have one asset, for the formulas and grids that take no more. It has that
/// asset's methods too.
#[derive(Clone, Copy, Debug)]
pub struct OneAsset<'a> {
    /// The whole model.
    pub model: &'a Model,
    /// Its one asset.
    pub asset: &'a Asset,
}

/// The coefficients of the pricing equation today, each as a rate a year.
#[derive(Clone, Copy, Debug)]
pub struct RatesToday {
    /// The rate at which a payment is discounted.
    pub rate: f64,
    /// The rate at which the forward grows.
    pub drift: f64,
    /// The square of a lognormal price's volatility.
    pub variance: f64,
}

impl OneAsset<'_> {
    /// Today's value of 1 paid at `time`.
    pub fn discount(&self, time: f64) -> f64 {
        self.model.discount(time)
    }

    /// The times before `end` at which anything changes, in order.
    pub fn pillars(&self, end: f64) -> Vec<f64> {
        self.model.pillars(end)
    }

    /// The coefficients of the pricing equation today.
    pub fn rates_today(&self) -> RatesToday {
        let variance = self.asset.diffusion().lognormal_variance();
        RatesToday {
            rate: self.model.short_rate(),
            drift: self.asset.forward.spot().map_or(0.0, |spot| spot.drift_today()),
            variance: variance.map_or(0.0, |variance| variance.slope_after(0.0)),
        }
    }
}

impl Deref for OneAsset<'_> {
    type Target = Asset;

    fn deref(&self) -> &Asset {
        self.asset
    }
}
