use crate::market::Market;

/// The covariances of a market's log prices, where those are jointly normal. Not a stable interface.
pub struct Covariances<'a> {
    market: &'a Market,
    /// Row-major.
    correlations: Vec<f64>,
    /// Between these times every volatility is constant.
    pillars: Vec<f64>,
}

impl<'a> Covariances<'a> {
    /// Those up to `end`; `None` unless the logs are normal.
    pub fn new(market: &'a Market, end: f64) -> Option<Self> {
        let rows = market.loadings().chunks(market.assets());
        let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum();
        let correlations =
            rows.clone().flat_map(|a| rows.clone().map(move |b| product(a, b))).collect();
        let pillars = if market.assets() > 1 { market.pillars(end) } else { Vec::new() };
        market.properties().has_gaussian_logs.then_some(Self { market, correlations, pillars })
    }

    /// The covariance of one asset's log price at `time` with another's then or later.
    pub fn at(&self, first: usize, second: usize, time: f64) -> f64 {
        if first == second {
            return self.market.total_variance(first, time);
        }
        let (mut sum, mut before) = (0.0, [0.0; 2]);
        for end in self.pillars.iter().copied().take_while(|&pillar| pillar < time).chain([time]) {
            let after = [first, second].map(|asset| self.market.total_variance(asset, end));
            sum += ((after[0] - before[0]) * (after[1] - before[1])).max(0.0).sqrt();
            before = after;
        }
        self.correlations[first * self.market.assets() + second] * sum
    }
}
