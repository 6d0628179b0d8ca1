use meanpath_market::internal::{Asset, Needs, WholeMarket};
use meanpath_market::{Invalid, Market};
use meanpath_math::{LANES, Lanes, Stream, derive_seed};

use crate::model_walk::ModelWalk;
use crate::stepping::Stepping;
use crate::timeline::{Restep, Timeline};

/// Prices of a market's assets at given times, from pseudo-random draws.
#[derive(Clone, Debug)]
pub struct Paths {
    walk: ModelWalk,
    /// For each price of a path, its row of the walk and its forward.
    prices: Vec<(usize, f64)>,
}

impl Paths {
    /// Paths read at these times, from today on. Steps that the model needs between them are added. Each price is
    /// in its own currency, under the measure of the first asset's.
    pub fn new(market: &Market, times: &[f64]) -> Result<Self, Invalid> {
        if let Some(past) = times.iter().find(|&&time| time < 0.0) {
            return Err(Invalid::new(
                "times",
                format!("time {past} is in the past"),
                "give 0 or later",
            ));
        }
        let part = WholeMarket(market).part(&Needs::at(times))?;
        let model = part.quoted_model();
        let timeline = Timeline::new(times.iter().copied())?;
        let timeline = timeline.with_events_of(model)?.with_short_steps(model, 1.0)?;
        let walk = ModelWalk::new(model, &timeline, Stepping::Exact)?;
        let locate = |time: f64, (number, asset): (usize, &Asset)| {
            let row = walk.levels_of(number).start + timeline.index_of(time);
            (row, asset.spot() * asset.log_growth(time).exp())
        };
        let assets = || model.assets().iter().enumerate();
        let prices = times.iter().flat_map(|&time| assets().map(move |asset| locate(time, asset)));
        Ok(Self { prices: prices.collect(), walk })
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
