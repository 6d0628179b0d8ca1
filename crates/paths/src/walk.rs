use meanpath_contract::{Invalid, Market, Model};
use meanpath_math::{Lanes, exp_in_place, ln_in_place};

use crate::heston::HestonSteps;
use crate::jumps::JumpSteps;
use crate::lognormal::LognormalSteps;
use crate::{Stepping, Timeline, dividends};

#[derive(Clone, Debug, PartialEq)]
enum Diffusion {
    Lognormal(LognormalSteps),
    Heston(HestonSteps),
}

/// A market's model on a timeline: the map from a tile of normals to a tile of paths.
///
/// A path is the price *over its forward*, so it starts at 1 and has mean 1. Under exact stepping
/// it does not depend on the spot, the rate or the dividend, and such markets share their paths.
/// Cash dividends are not in that forward: they are taken off the path.
///
/// The output has one row per time, today first, for each asset in turn; under Heston, the same
/// again for the variance.
#[derive(Clone, Debug, PartialEq)]
pub struct Walk {
    steps: usize,
    assets: usize,
    diffusion: Diffusion,
    jumps: Option<JumpSteps>,
    /// The cash dividends of each step, if there are any.
    drops: Option<Vec<f64>>,
}

impl Walk {
    /// The walk of this market. See [`Timeline::fitted_to`] for times that suit it.
    pub fn new(market: &Market, timeline: &Timeline, stepping: Stepping) -> Result<Self, Invalid> {
        if stepping == Stepping::Euler && !market.properties().has_gaussian_logs {
            let problem = "\"euler\" steps are defined for lognormal assets only";
            return Err(Invalid::new("method.stepping", problem, "use \"exact\""));
        }
        let times = timeline.times();
        let lognormal = || Diffusion::Lognormal(LognormalSteps::new(market, times, stepping));
        let (diffusion, jumps) = match market.model() {
            Model::Lognormal => (lognormal(), None),
            Model::Merton(jumps) => (lognormal(), Some(jumps)),
            Model::Heston(heston, jumps) => {
                (Diffusion::Heston(HestonSteps::new(heston, times)?), jumps.as_ref())
            }
        };
        let jumps = jumps.map(|jumps| JumpSteps::new(jumps, times));
        let drops = (!market.dividends().is_empty()).then(|| dividends::drops(market, times));
        Ok(Self { steps: timeline.steps(), assets: market.assets(), diffusion, jumps, drops })
    }

    /// The walk on every other time, with the very jumps of the whole timeline.
    #[doc(hidden)]
    pub fn on_every_other_time(
        market: &Market,
        timeline: &Timeline,
        stepping: Stepping,
    ) -> Result<Self, Invalid> {
        let jumps = Self::new(market, timeline, stepping)?.jumps;
        Ok(Self { jumps, ..Self::new(market, &timeline.doubled(), stepping)? })
    }

    /// The number of Brownian motions. Row `step × factors + factor` of the input drives one.
    pub fn factors(&self) -> usize {
        match self.diffusion {
            Diffusion::Lognormal(_) => self.assets,
            Diffusion::Heston(_) => 2,
        }
    }

    /// The rows of normals that a tile takes: the Brownian ones, then any for jumps.
    pub fn dimension(&self) -> usize {
        self.steps * self.factors() + self.jumps.as_ref().map_or(0, JumpSteps::dimension)
    }

    /// The step that this row of normals drives.
    #[doc(hidden)]
    pub fn step_of(&self, row: usize) -> usize {
        row.checked_sub(self.steps * self.factors()).map_or(row / self.factors(), |jump| jump / 2)
    }

    /// The rows of the output.
    pub fn rows(&self) -> usize {
        (self.steps + 1) * self.factors()
    }

    /// Writes the logarithms of the paths.
    ///
    /// # Panics
    /// If there are fewer than [`dimension`](Self::dimension) normals or [`rows`](Self::rows) rows.
    pub fn logs(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        if self.drops.is_none() {
            return self.logs_without_dividends(normals, paths);
        }
        self.levels(normals, paths);
        ln_in_place(&mut paths[..=self.steps]);
    }

    fn logs_without_dividends(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        let (brownian, rest) = normals[..self.dimension()].split_at(self.steps * self.factors());
        let paths = &mut paths[..self.rows()];
        match &self.diffusion {
            Diffusion::Lognormal(steps) if steps.is_euler() => {
                steps.levels(brownian, paths);
                ln_in_place(paths);
            }
            Diffusion::Lognormal(steps) => steps.logs(brownian, paths),
            Diffusion::Heston(steps) => steps.logs_and_variances(brownian, paths),
        }
        if let Some(jumps) = &self.jumps {
            jumps.add_to_logs(rest, &mut paths[..=self.steps]);
        }
    }

    /// Writes the paths. It panics as [`logs`](Self::logs) does.
    pub fn levels(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        match (&self.diffusion, &self.jumps) {
            (Diffusion::Lognormal(steps), None) => {
                steps.levels(&normals[..self.dimension()], &mut paths[..self.rows()]);
            }
            _ => {
                self.logs_without_dividends(normals, paths);
                exp_in_place(&mut paths[..=self.steps]);
            }
        }
        if let Some(drops) = &self.drops {
            dividends::take_from_levels(drops, paths);
        }
    }
}
