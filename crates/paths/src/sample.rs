use meanpath_contract::{Invalid, Market};
use meanpath_math::{LANES, Lanes, Stream, derive_seed};

use crate::{Stepping, Timeline, Walk};

/// Prices of a market's assets at given times, from pseudo-random draws.
#[derive(Clone, Debug)]
pub struct Paths {
    walk: Walk,
    /// For each price of a path, its row of the walk and its forward.
    prices: Vec<(usize, f64)>,
}

impl Paths {
    /// Paths read at these times, from today on. Steps that the model needs between them are added.
    pub fn new(market: &Market, times: &[f64]) -> Result<Self, Invalid> {
        if let Some(past) = times.iter().find(|&&time| time < 0.0) {
            return Err(Invalid::new(
                "times",
                format!("time {past} is in the past"),
                "give 0 or later",
            ));
        }
        let market = &*market.read_at(times)?;
        let timeline = Timeline::new(times.iter().copied())?.fitted_to(market)?;
        let reads =
            times.iter().flat_map(|&time| (0..market.assets()).map(move |asset| (time, asset)));
        let locate = |(time, asset): (f64, usize)| {
            let scale = market.spot(asset) * market.log_growth(asset, time).exp();
            (asset * timeline.times().len() + timeline.index_of(time), scale)
        };
        Ok(Self {
            walk: Walk::new(market, &timeline, Stepping::Exact)?,
            prices: reads.map(locate).collect(),
        })
    }

    /// Calls `visit` with each of `count` paths: for each time in turn, the price of each asset.
    /// The first paths of a seed are the same whatever the count.
    pub fn for_each(&self, count: usize, seed: u64, mut visit: impl FnMut(&[f64])) {
        let mut normals = vec![Lanes::ZERO; self.walk.dimension()];
        let mut levels = vec![Lanes::ZERO; self.walk.rows()];
        let mut path = Vec::with_capacity(self.prices.len());
        for index in 0..count {
            if index.is_multiple_of(LANES) {
                Stream::new(derive_seed(seed, (index / LANES) as u64)).fill_normal(&mut normals);
                self.walk.levels(&normals, &mut levels);
            }
            path.clear();
            path.extend(
                self.prices.iter().map(|&(row, forward)| forward * levels[row][index % LANES]),
            );
            visit(&path);
        }
    }

    /// The paths of [`for_each`](Self::for_each), one after another.
    pub fn sample(&self, count: usize, seed: u64) -> Vec<f64> {
        let mut prices = Vec::new();
        self.for_each(count, seed, |path| prices.extend_from_slice(path));
        prices
    }
}
