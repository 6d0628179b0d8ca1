use crate::futures::Strip;
use crate::market::Market;
use crate::model::Model;

/// The covariances of a market's log prices, where those are jointly normal. Not a stable interface.
///
/// A *series* is an asset, or one future of a strip.
pub struct Covariances<'a> {
    market: &'a Market,
    strip: Option<&'a Strip>,
    /// Row-major.
    correlations: Vec<f64>,
    /// Between these times every volatility is constant.
    pillars: Vec<f64>,
}

impl<'a> Covariances<'a> {
    /// Those up to `end`; `None` unless the logs are normal.
    pub fn new(market: &'a Market, end: f64) -> Option<Self> {
        let strip = if let Model::Futures(strip) = market.model() { Some(strip) } else { None };
        let correlations = match strip {
            Some(strip) => {
                let count = strip.months.len();
                (0..count * count)
                    .map(|pair| strip.correlation(pair / count, pair % count))
                    .collect()
            }
            None => {
                let rows = market.loadings().chunks(market.assets());
                let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum();
                rows.clone().flat_map(|a| rows.clone().map(move |b| product(a, b))).collect()
            }
        };
        let pillars = if market.assets() > 1 { market.pillars(end) } else { Vec::new() };
        market.properties().has_gaussian_logs.then_some(Self {
            market,
            strip,
            correlations,
            pillars,
        })
    }

    /// How many series there are.
    pub fn series(&self) -> usize {
        self.strip.map_or(self.market.assets(), |strip| strip.months.len())
    }

    /// The series that an asset's price at `time` is.
    pub fn series_of(&self, asset: usize, time: f64) -> usize {
        self.strip.map_or(asset, |strip| strip.front(time))
    }

    /// That of the two series that are least alike.
    pub fn least_correlation(&self) -> f64 {
        self.correlations.iter().copied().fold(1.0, f64::min)
    }

    /// The covariance of one series's log price at `time` with another's then or later.
    pub fn at(&self, first: usize, second: usize, time: f64) -> f64 {
        let correlation = self.correlations[first * self.series() + second];
        if let Some(Strip { months, .. }) = self.strip {
            return correlation * months[first].volatility * months[second].volatility * time;
        }
        if first == second {
            return self.market.total_variance(first, time);
        }
        let (mut sum, mut before) = (0.0, [0.0; 2]);
        for end in self.pillars.iter().copied().take_while(|&pillar| pillar < time).chain([time]) {
            let after = [first, second].map(|asset| self.market.total_variance(asset, end));
            sum += ((after[0] - before[0]) * (after[1] - before[1])).max(0.0).sqrt();
            before = after;
        }
        correlation * sum
    }
}
