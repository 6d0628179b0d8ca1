//! The covariances of the logs of the prices that a contract reads, where those are jointly normal.

use meanpath_market::internal::{Accumulated, Model, ReadPrice, Series};

/// A *series* is a spot, or one future of a strip. They are numbered through all the prices in turn.
pub(crate) struct Covariances {
    series: Vec<Series>,
    /// Row-major, with a row for each series.
    curves: Vec<Accumulated>,
}

impl Covariances {
    /// `None` unless the logs are normal.
    pub(crate) fn new(model: &Model) -> Option<Self> {
        model.properties().has_gaussian_logs.then(|| {
            let series: Vec<Series> = model.prices().flat_map(|price| price.series()).collect();
            let row =
                |&first: &Series| series.iter().map(move |&second| model.covariance(first, second));
            Self { curves: series.iter().flat_map(row).collect(), series }
        })
    }

    /// How many series there are.
    pub(crate) fn series(&self) -> usize {
        self.series.len()
    }

    /// The number of the series that a price is at `time`.
    pub(crate) fn series_of(&self, price: ReadPrice, time: f64) -> usize {
        self.series.partition_point(|own| own.asset < price.number) + price.series_at(time).future
    }

    /// The correlation at `time` of the two series that are least alike.
    pub(crate) fn least_correlation(&self, time: f64) -> f64 {
        let correlation = |pair: usize| {
            let (first, second) = (pair / self.series(), pair % self.series());
            self.at(first, second, time)
                / (self.at(first, first, time) * self.at(second, second, time)).sqrt()
        };
        (0..self.curves.len()).map(correlation).fold(1.0, f64::min)
    }

    /// The covariance of one series's log price at `time` with another's then or later.
    pub(crate) fn at(&self, first: usize, second: usize, time: f64) -> f64 {
        self.curves[first * self.series() + second].at(time)
    }
}
