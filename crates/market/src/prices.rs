//! The prices that a contract reads, in the currency that it pays in.
//!
//! Paths are drawn under that currency's measure. By Girsanov's theorem, an asset in another one then gains the drift
//! `-ρ σ σₓ`, where `σₓ` is the volatility of the price of its currency and `ρ` their correlation (Reiner, 1992). That is
//! all that changes for a quanto. A converted price is also multiplied by the exchange rate, which undoes the drift.

use crate::accumulated::Accumulated;
use crate::asset::Asset;
use crate::lineup::Exchange;
use crate::model::Model;

/// One of the prices that a contract reads: an asset's, times any exchange rate that converts it.
#[derive(Clone, Copy, Debug)]
pub struct ReadPrice<'a> {
    model: &'a Model,
    /// The number of its asset.
    pub number: usize,
    /// That asset.
    pub asset: &'a Asset,
}

/// A price that does not roll: a spot, or one future of a strip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Series {
    /// The number of its asset.
    pub asset: usize,
    /// The number of its future; 0 for a spot.
    pub future: usize,
}

impl ReadPrice<'_> {
    /// The exchange rate that converts it, if any does.
    pub fn converter(&self) -> Option<Exchange> {
        self.model.exchange(self.number).filter(|_| self.model.converts)
    }

    /// Whether it is in another currency than the contract's.
    pub fn is_foreign(&self) -> bool {
        self.model.exchange(self.number).is_some()
    }

    fn converted(&self, figure: impl Fn(&Asset) -> f64) -> f64 {
        let own = figure(self.asset);
        self.converter().map_or(own, |exchange| {
            exchange.convert(own, figure(&self.model.assets[exchange.rate]))
        })
    }

    /// Today's price.
    pub fn spot(&self) -> f64 {
        self.converted(Asset::spot)
    }

    /// The size of today's price, or of the largest among its futures.
    pub fn largest_price(&self) -> f64 {
        self.converted(Asset::largest_price)
    }

    /// Its expected value at `time`, where the model [has exact forwards](Model::has_exact_forwards).
    pub fn forward(&self, time: f64) -> f64 {
        let forward = self.converted(|asset| asset.forward(time));
        if self.is_foreign() { forward * self.quanto_drift(time).exp() } else { forward }
    }

    /// The log of that over today's price, before any cash dividends and without a quanto's drift, both of which
    /// are in the levels of its paths.
    pub fn log_growth_of_levels(&self, time: f64) -> f64 {
        let of_rate = |exchange: Exchange| {
            exchange.power() * self.model.assets[exchange.rate].log_growth(time)
        };
        self.asset.log_growth(time) + self.converter().map_or(0.0, of_rate)
    }

    /// What a quanto's drift adds to the log of its forward by `time`; at the money, under a smile. It is 0 for
    /// any other price.
    pub fn quanto_drift(&self, time: f64) -> f64 {
        let drifts = self.model.quanto_drifts.get(self.number).map_or(&[][..], Vec::as_slice);
        drifts.get(self.series_at(time).future).map_or(0.0, |drift| drift.at(time))
    }

    /// What its asset's price is at `time`.
    pub fn series_at(&self, time: f64) -> Series {
        self.model.series_at(self.number, time)
    }

    /// Each series that its asset's price is at some time.
    pub fn series(&self) -> impl Iterator<Item = Series> + use<> {
        let (asset, futures) = (
            self.number,
            self.asset.rolling().map_or(1, |rolling| rolling.strip().futures().len()),
        );
        (0..futures).map(move |future| Series { asset, future })
    }
}

impl Model {
    /// The prices that its contract reads, in order. They are those of its first assets.
    pub fn prices(&self) -> impl ExactSizeIterator<Item = ReadPrice<'_>> + Clone {
        (0..self.read).map(|number| self.price(number))
    }

    /// The one of those with this number.
    pub fn price(&self, number: usize) -> ReadPrice<'_> {
        ReadPrice { model: self, number, asset: &self.assets[number] }
    }

    /// The largest of those prices today, or 0.
    pub fn largest_spot(&self) -> f64 {
        self.prices().map(|price| price.spot()).fold(0.0, f64::max)
    }

    /// The exchange rate whose volatility gives an asset its drift, if that asset is in another currency.
    pub fn exchange(&self, asset: usize) -> Option<Exchange> {
        self.exchanges.get(asset).copied().flatten()
    }

    /// What an asset's price is at `time`.
    pub fn series_at(&self, asset: usize, time: f64) -> Series {
        Series {
            asset,
            future: self.assets[asset].rolling().map_or(0, |rolling| rolling.strip().front(time)),
        }
    }

    /// The correlation of the Brownian motions of two series.
    pub fn correlation(&self, first: Series, second: Series) -> f64 {
        if first.asset == second.asset {
            let rolling = self.assets[first.asset].rolling();
            return rolling.map_or(1.0, |rolling| rolling.correlation(first.future, second.future));
        }
        self.motions().map_or(0.0, |motions| {
            motions.correlation(
                motions.of_future(first.asset, first.future),
                motions.of_future(second.asset, second.future),
            )
        })
    }

    /// The covariance of the logs of two series, as a function of time; at the money, under a smile.
    fn covariance_of_series(&self, first: Series, second: Series) -> Accumulated {
        let variance = |own: Series| self.assets[own.asset].variance_of_future(own.future);
        if first == second {
            return variance(first);
        }
        let correlation = self.correlation(first, second);
        variance(first)
            .combined(&variance(second), |one, other| correlation * (one * other).max(0.0).sqrt())
    }

    /// The same for two prices that are read, each with any exchange rate that converts it.
    pub fn covariance(&self, first: Series, second: Series) -> Accumulated {
        let terms = |own: Series| {
            let converter = self.price(own.asset).converter();
            [(own, 1.0)]
                .into_iter()
                .chain(converter.map(|exchange| (exchange.series(), exchange.power())))
        };
        let products = terms(first).flat_map(|one| terms(second).map(move |other| (one, other)));
        let each = products.map(|((one, power), (other, other_power))| {
            self.covariance_of_series(one, other).scaled(power * other_power)
        });
        each.reduce(|sum, term| sum.combined(&term, |sum, term| sum + term))
            .unwrap_or(Accumulated::straight(0.0))
    }

    /// Works out the drift of each quanto, from its assets' volatilities and correlations.
    pub(crate) fn with_quanto_drifts(mut self) -> Self {
        if !self.converts && !self.exchanges.is_empty() {
            let drifts = |price: ReadPrice| {
                let drift = |series: Series| {
                    let exchange = self.exchange(series.asset)?;
                    Some(
                        self.covariance_of_series(series, exchange.series())
                            .scaled(-exchange.power()),
                    )
                };
                price.series().filter_map(drift).collect()
            };
            self.quanto_drifts = self.prices().map(drifts).collect();
        }
        self
    }

    /// The model of one asset that its one price makes by itself, if there is such a model.
    ///
    /// A lognormal price with a lognormal exchange rate is lognormal again, so a quanto or a converted price has
    /// every formula and grid of a plain one. Jumps carry over, and so do a quanto's cash dividends.
    pub(crate) fn merged(&self) -> Option<Self> {
        let price = self.prices().next().filter(|price| self.read == 1 && price.is_foreign())?;
        let keeps_dividends = price.asset.dividends().is_empty() || !self.converts;
        let is_plain = |asset: &Asset| {
            asset.affine_between_dividends().is_some_and(|own| own.variance.is_none())
        };
        let is_one_price = price.asset.strip().is_none_or(|strip| strip.futures().len() == 1);
        if !(self.assets.iter().all(is_plain)
            && keeps_dividends
            && is_one_price
            && price.spot() > 0.0)
        {
            return None;
        }
        let growth = |asset: &Asset| {
            asset.forward.spot().map_or(Accumulated::straight(0.0), |spot| spot.growth())
        };
        let addition = match price.converter() {
            Some(exchange) => growth(&self.assets[exchange.rate]).scaled(exchange.power()),
            None => self.quanto_drifts[price.number].first()?.clone(),
        };
        let growth = growth(price.asset).combined(&addition, |own, added| own + added);
        let series = price.series_at(0.0);
        let asset =
            price.asset.as_lognormal_spot(price.spot(), growth, self.covariance(series, series));
        Some(Self {
            is_merged: true,
            bends_at_every_pillar: self.bends_at_every_pillar,
            ..Self::of_assets(vec![asset], self.discounting.clone())
        })
    }
}

impl Exchange {
    pub(crate) fn series(self) -> Series {
        Series { asset: self.rate, future: 0 }
    }
}
