use meanpath_contract::{Invalid, Market, Model};
use meanpath_math::{Lanes, exp_in_place, ln_in_place};

use crate::futures::FuturesSteps;
use crate::heston::HestonSteps;
use crate::jumps::JumpSteps;
use crate::local::LocalSteps;
use crate::lognormal::LognormalSteps;
use crate::{Stepping, Timeline, dividends};

#[derive(Clone, Debug, PartialEq)]
enum Diffusion {
    Lognormal(LognormalSteps),
    Heston(HestonSteps),
    Local(LocalSteps),
    Futures(FuturesSteps),
}

/// A market's model on a timeline: the map from a tile of normals to a tile of paths.
///
/// A path is the price *over its forward*, so it starts at 1 and has mean 1. Under exact stepping
/// it does not depend on the spot, the rate or the dividend, and such markets share their paths.
/// Cash dividends are not in that forward: they are taken off the path.
///
/// The output has one row per time, today first, for each asset in turn; under Heston, a smile
/// or futures, the same again for the variance. Any further rows are scratch space.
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
        if stepping == Stepping::Euler
            && !(market.properties().has_gaussian_logs && *market.model() == Model::Lognormal)
        {
            let problem = "\"euler\" steps are defined for lognormal assets only";
            return Err(Invalid::new("method.stepping", problem, "use \"exact\""));
        }
        let times = timeline.times();
        let lognormal = || Diffusion::Lognormal(LognormalSteps::new(market, times, stepping));
        let mut drops = (!market.dividends().is_empty()).then(|| dividends::drops(market, times));
        let (diffusion, jumps) = match market.model() {
            Model::Lognormal => (lognormal(), None),
            Model::Merton(jumps) => (lognormal(), Some(jumps)),
            // Its later moves depend on the level, so it takes the dividends itself.
            Model::Local(surface) => (
                Diffusion::Local(LocalSteps::new(
                    surface,
                    times,
                    &drops.take().unwrap_or_default(),
                )),
                None,
            ),
            Model::Futures(strip) => (Diffusion::Futures(FuturesSteps::new(strip, times)), None),
            Model::Heston(heston, jumps) => {
                (Diffusion::Heston(HestonSteps::new(heston, times)?), jumps.as_ref())
            }
        };
        let jumps = jumps.map(|jumps| JumpSteps::new(jumps, times));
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
        match &self.diffusion {
            Diffusion::Lognormal(_) => self.assets,
            Diffusion::Heston(_) => 2,
            Diffusion::Local(_) => 1,
            Diffusion::Futures(steps) => steps.factors,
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
        let series = match self.diffusion {
            Diffusion::Lognormal(_) => self.assets,
            Diffusion::Heston(_) | Diffusion::Local(_) => 2,
            Diffusion::Futures(_) => 3,
        };
        (self.steps + 1) * series
    }

    /// Whether [`logs`](Self::logs) does more than take the logarithms of the levels.
    #[doc(hidden)]
    pub fn steps_in_logs(&self) -> bool {
        self.drops.is_none()
            && matches!(self.diffusion, Diffusion::Lognormal(_) | Diffusion::Heston(_))
    }

    /// Writes the logarithms of the paths.
    ///
    /// # Panics
    /// If there are fewer than [`dimension`](Self::dimension) normals or [`rows`](Self::rows) rows.
    pub fn logs(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        let (brownian, rest) = normals[..self.dimension()].split_at(self.steps * self.factors());
        let paths = &mut paths[..self.rows()];
        match (&self.diffusion, &self.drops) {
            (Diffusion::Lognormal(steps), None) if !steps.is_euler() => steps.logs(brownian, paths),
            (Diffusion::Heston(steps), None) => steps.logs_and_variances(brownian, paths),
            _ => {
                self.levels(normals, paths);
                return ln_in_place(&mut paths[..(self.steps + 1) * self.assets]);
            }
        }
        self.add_jumps(rest, paths);
    }

    /// Writes the paths. It panics as [`logs`](Self::logs) does.
    pub fn levels(&self, normals: &[Lanes], paths: &mut [Lanes]) {
        let (brownian, rest) = normals[..self.dimension()].split_at(self.steps * self.factors());
        let (paths, times) = (&mut paths[..self.rows()], self.steps + 1);
        let from_logs = |paths: &mut [Lanes]| {
            self.add_jumps(rest, paths);
            exp_in_place(&mut paths[..times]);
        };
        match &self.diffusion {
            Diffusion::Lognormal(steps) if self.jumps.is_none() => steps.levels(brownian, paths),
            Diffusion::Lognormal(steps) => {
                steps.logs(brownian, paths);
                from_logs(paths);
            }
            Diffusion::Heston(steps) => {
                steps.logs_and_variances(brownian, paths);
                from_logs(paths);
            }
            Diffusion::Local(steps) => {
                let (levels, variances) = paths.split_at_mut(times);
                steps.walk(brownian, 0, levels, variances);
            }
            Diffusion::Futures(steps) => {
                let (levels, rest) = paths.split_at_mut(times);
                let (variances, scratch) = rest.split_at_mut(times);
                steps.walk(brownian, levels, variances, scratch);
            }
        }
        if let Some(drops) = &self.drops {
            dividends::take_from_levels(drops, paths);
        }
    }

    fn add_jumps(&self, normals: &[Lanes], logs: &mut [Lanes]) {
        if let Some(jumps) = &self.jumps {
            jumps.add_to_logs(normals, &mut logs[..=self.steps]);
        }
    }
}
