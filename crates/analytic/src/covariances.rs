//! The covariances of a model's log prices, where those are jointly normal.

use meanpath_market::internal::{Model, Rolling};

/// A *series* is an asset, or one future of the only asset.
pub(crate) struct Covariances<'a> {
    model: &'a Model,
    rolling: Option<&'a Rolling>,
    /// Row-major, with a row for each series.
    correlations: Vec<f64>,
    /// Between these times every volatility is constant.
    pillars: Vec<f64>,
}

impl<'a> Covariances<'a> {
    /// The covariances up to `end`. `None` unless the logs are normal; and where one of several assets
    /// rolls, since the correlation of its futures with the others is not defined.
    pub(crate) fn new(model: &'a Model, end: f64) -> Option<Self> {
        let (assets, rolling) =
            (model.assets(), model.assets().iter().find_map(|own| own.rolling()));
        if !model.properties().has_gaussian_logs || (rolling.is_some() && assets.len() > 1) {
            return None;
        }
        let correlations = match rolling {
            Some(rolling) => {
                let count = rolling.strip().futures().len();
                let of_pair = |pair: usize| rolling.correlation(pair / count, pair % count);
                (0..count * count).map(of_pair).collect()
            }
            None => {
                let rows = model.loadings().chunks(assets.len());
                let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum();
                rows.clone().flat_map(|a| rows.clone().map(move |b| product(a, b))).collect()
            }
        };
        let pillars = if assets.len() > 1 { model.pillars(end) } else { Vec::new() };
        Some(Self { model, rolling, correlations, pillars })
    }

    /// How many series there are.
    pub(crate) fn series(&self) -> usize {
        self.rolling.map_or(self.model.assets().len(), |rolling| rolling.strip().futures().len())
    }

    /// The series that an asset's price is at `time`.
    pub(crate) fn series_of(&self, asset: usize, time: f64) -> usize {
        self.rolling.map_or(asset, |rolling| rolling.strip().front(time))
    }

    /// The correlation of the two series that are least alike.
    pub(crate) fn least_correlation(&self) -> f64 {
        self.correlations.iter().copied().fold(1.0, f64::min)
    }

    /// The covariance of one series's log price at `time` with another's then or later.
    pub(crate) fn at(&self, first: usize, second: usize, time: f64) -> f64 {
        let correlation = self.correlations[first * self.series() + second];
        if let Some(rolling) = self.rolling {
            return correlation * rolling.volatility(first) * rolling.volatility(second) * time;
        }
        let assets = self.model.assets();
        if first == second {
            return assets[first].total_variance(time);
        }
        let (mut sum, mut before) = (0.0, [0.0; 2]);
        for end in self.pillars.iter().copied().take_while(|&pillar| pillar < time).chain([time]) {
            let after = [first, second].map(|asset| assets[asset].total_variance(end));
            sum += ((after[0] - before[0]) * (after[1] - before[1])).max(0.0).sqrt();
            before = after;
        }
        correlation * sum
    }
}
