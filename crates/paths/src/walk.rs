use meanpath_market::internal::WholeMarket;
use meanpath_market::{Invalid, Market};
use meanpath_math::Lanes;

use crate::model_walk::ModelWalk;
use crate::stepping::Stepping;
use crate::timeline::Timeline;

/// A market's model on a timeline: the map from a tile of normals to a tile of paths.
///
/// A path is the price *over its forward*, so it starts at 1 and has mean 1. Under exact stepping
/// it does not depend on the spot, the rate or the dividend, and such markets share their paths.
/// Cash dividends are not in that forward: they are taken off the path.
///
/// The output has one row per time, today first, for each asset in turn; under Heston, a smile
/// or futures, the same again for the variance. Any further rows are scratch space.
#[derive(Clone, Debug, PartialEq)]
pub struct Walk(ModelWalk);

impl Walk {
    /// The walk of this market. See [`Timeline::fitted_to`] for times that suit it.
    pub fn new(market: &Market, timeline: &Timeline, stepping: Stepping) -> Result<Self, Invalid> {
        ModelWalk::new(&WholeMarket(market).whole_model(timeline.times())?, timeline, stepping)
            .map(Self)
    }

    /// The number of Brownian motions. Row `step × factors + factor` of the input drives one.
    pub fn factors(&self) -> usize {
        self.0.factors()
    }

    /// The rows of normals that a tile takes: the Brownian ones, then any for jumps.
    pub fn dimension(&self) -> usize {
        self.0.dimension()
    }

    /// The rows of the output.
    pub fn rows(&self) -> usize {
        self.0.rows()
    }

    /// Writes the logarithms of the paths.
    ///
    /// # Panics
    /// If there are fewer than [`dimension`](Self::dimension) normals or [`rows`](Self::rows) rows.
    pub fn logs(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        self.0.logs(normals, paths);
    }

    /// Writes the paths. It panics as [`logs`](Self::logs) does.
    pub fn levels(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        self.0.levels(normals, paths);
    }
}
