//! The paths of one model, as stages that are added when a payoff first asks for them.

use std::ops::Range;
use std::sync::Arc;

use meanpath_contract::{Contract, Invalid, Underlying};
use meanpath_market::internal::Model;
use meanpath_math::simd::{self, PARTS, SimdBase, SimdFloat};
use meanpath_math::{Lanes, vectorized};
use meanpath_paths::{ModelWalk, Timeline};

use super::arithmetic::{Log, ScaledRow};
use super::fixings::{FixingTimes, Fixings};
use super::known_prices::KnownPrices;
use super::merged::Merged;
use super::model_paths::ModelPaths;
use super::stage::{Buffers, Program, Slot, Stage};
use super::walking::Walking;
use crate::method::{Method, refuse};

pub(crate) struct PathStages<'a> {
    pub(crate) program: &'a mut Program,
    pub(crate) model: &'a Model,
    pub(crate) timeline: &'a Timeline,
    pub(crate) method: &'a Method,
    known_prices: &'a KnownPrices,
    paths: &'a ModelPaths,
    /// The same before any steps were merged.
    all_steps: &'a ModelPaths,
    walk: &'a Arc<ModelWalk>,
    normals: Slot,
}

/// A price at each time: `unit × growth[i] × row i`. The spot is kept apart, in the unit, so that
/// sums over the rows are the same for any spot.
pub(crate) struct Prices {
    pub(crate) rows: Slot,
    pub(crate) unit: f64,
    pub(crate) growth: Arc<[f64]>,
}

impl Prices {
    pub(crate) fn at(&self, index: usize) -> ScaledRow {
        ScaledRow::of(self.rows.start + index, self.unit * self.growth[index])
    }

    pub(crate) fn last(&self) -> ScaledRow {
        self.at(self.rows.len - 1)
    }
}

/// A log price at each time: `offsets[i] + row i`.
pub(crate) struct LogPrices {
    pub(crate) rows: Slot,
    pub(crate) offsets: Vec<f64>,
}

impl LogPrices {
    /// The final price.
    pub(crate) fn last_price(&self, program: &mut Program) -> ScaledRow {
        ScaledRow::exp(program, self.rows.last(), self.offsets[self.rows.len - 1])
    }
}

/// One step's move in the log of a price over its forward: `mean + std_dev × Z`, for the step's normal.
pub(crate) struct NormalStep {
    pub(crate) mean: f64,
    pub(crate) std_dev: f64,
}

impl<'a> PathStages<'a> {
    pub(crate) fn new(
        program: &'a mut Program,
        paths: &'a ModelPaths,
        method: &'a Method,
        known_prices: &'a KnownPrices,
    ) -> Self {
        let ModelPaths { model, timeline, walk, .. } = paths;
        Self {
            normals: program.normals,
            program,
            model,
            timeline,
            method,
            known_prices,
            paths,
            all_steps: paths,
            walk,
        }
    }

    /// The same paths, with one step for each two. They are the same unless their bias is to be measured.
    pub(crate) fn on_every_other_time(self) -> Self {
        let Some(paths @ ModelPaths { timeline, walk, .. }) = self.paths.coarse.as_deref() else {
            return self;
        };
        let (steps, factors) = (timeline.steps(), walk.factors());
        let has_within_steps = self.normals.len > self.walk.dimension();
        let normals = self.program.add(Merged {
            steps,
            factors,
            kept: walk.dimension() - steps * factors,
            has_within_steps,
        });
        Self { timeline, paths, walk, normals, ..self }
    }

    /// The paths of another model on the same times, for [`of`](Self::of).
    pub(crate) fn in_model(&self, model: Model) -> Result<ModelPaths, Invalid> {
        ModelPaths::alone(model, self.timeline.clone(), self.method.stepping.unwrap_or_default())
    }

    /// The same normals, in a model that takes them in the same way.
    pub(crate) fn of<'b>(&'b mut self, other: &'b ModelPaths) -> PathStages<'b> {
        PathStages {
            normals: self.normals,
            ..PathStages::new(self.program, other, self.method, self.known_prices)
        }
    }

    /// Some fixings of the one asset, if the forward equation gives their calls. `fineness` multiplies its
    /// usual nodes and steps.
    pub(crate) fn fixings(&self, later: &FixingTimes, fineness: f64) -> Option<Arc<Fixings>> {
        self.paths.fixings(later, fineness, self.all_steps)
    }

    /// The closed form of a control in this model.
    pub(crate) fn price_of(&self, contract: &Contract) -> Result<f64, Invalid> {
        self.known_prices.price(contract, self.model)
    }

    pub(crate) fn times(&self) -> &[f64] {
        self.timeline.times()
    }

    /// These rows of the walk's output, in levels or in their logs.
    fn walked(&mut self, rows: Range<usize>, is_log: bool) -> Slot {
        let stage = Walking { walk: self.walk.clone(), normals: self.normals, is_log };
        self.program.add(stage).part(rows.start, rows.len())
    }

    /// An asset's price over its forward.
    pub(crate) fn asset_levels(&mut self, asset: usize) -> Slot {
        self.walked(self.walk.levels_of(asset), false)
    }

    /// The log of an asset's price over its forward.
    pub(crate) fn asset_log_levels(&mut self, asset: usize) -> Slot {
        if self.walk.steps_in_logs() {
            return self.walked(self.walk.levels_of(asset), true);
        }
        // The levels and their logs then share one walk.
        let levels = self.asset_levels(asset);
        self.program.add(Log(levels))
    }

    /// The number of the model's asset, if it has only one.
    fn only_asset(&self) -> Option<usize> {
        self.model.one_asset().map(|_| 0)
    }

    pub(crate) fn asset_prices(&mut self, asset: usize) -> Prices {
        let own = &self.model.assets()[asset];
        let growth = self.paths.growths[asset].clone();
        Prices { rows: self.asset_levels(asset), unit: own.spot(), growth }
    }

    /// The price of the model's asset, if it has only one.
    pub(crate) fn only_prices(&mut self) -> Option<Prices> {
        Some(self.asset_prices(self.only_asset()?))
    }

    /// The price that a contract reads.
    pub(crate) fn prices(&mut self, contract: &Contract) -> Prices {
        if let Some(prices) = self.only_prices() {
            return prices;
        }
        // A contract on several assets says how they make one price.
        let underlying = contract.underlying().unwrap_or(Underlying::Basket);
        let (assets, count) = (self.model.assets().len(), self.times().len());
        let weights = if underlying == Underlying::Basket {
            contract.basket_weights(assets)
        } else {
            vec![1.0; assets]
        };
        let weighted = |(asset, weight): (usize, f64)| {
            let Prices { rows, unit, growth } = self.asset_prices(asset);
            (rows, growth.iter().map(|growth| weight * unit * growth).collect())
        };
        let stage = Combined {
            underlying,
            count,
            assets: weights.into_iter().enumerate().map(weighted).collect(),
        };
        Prices { rows: self.program.add(stage), unit: 1.0, growth: vec![1.0; count].into() }
    }

    pub(crate) fn log_prices(&mut self, contract: &Contract) -> LogPrices {
        let Some(asset) = self.only_asset() else {
            let prices = self.prices(contract);
            return LogPrices {
                rows: self.program.add(Log(prices.rows)),
                offsets: vec![0.0; prices.rows.len],
            };
        };
        let own = &self.model.assets()[asset];
        let log_spot = own.spot().ln();
        let offsets = self.times().iter().map(|&time| log_spot + own.log_growth(time)).collect();
        LogPrices { rows: self.asset_log_levels(asset), offsets }
    }

    /// At each time, an asset's variance, if that is a state of its own.
    pub(crate) fn random_variances(&mut self, asset: usize) -> Option<Slot> {
        let is_random = self.model.assets()[asset].properties().has_random_variance;
        Some(self.walked(self.walk.variances_of(asset).filter(|_| is_random)?, false))
    }

    /// The variance of a step's diffusion, where it is not random; of the widest, among several assets.
    pub(crate) fn step_variance(&self, step: usize) -> f64 {
        let (start, end) = (self.times()[step], self.times()[step + 1]);
        self.model.largest(|asset| asset.variance_between(start, end)).max(LEAST_VARIANCE)
    }

    /// The law of each step, for a payoff that draws steps itself; `None` unless they are normal.
    pub(crate) fn normal_steps(&self) -> Option<Vec<NormalStep>> {
        let law = |step: usize| {
            let variance = self.step_variance(step);
            NormalStep { mean: -0.5 * variance, std_dev: variance.sqrt() }
        };
        self.model.is_black_scholes().then(|| (0..self.timeline.steps()).map(law).collect())
    }

    /// The variance of each step's diffusion on each path.
    pub(crate) fn step_variances(&mut self) -> Result<Slot, Invalid> {
        let asset = self.only_asset().ok_or_else(|| {
            let problem = "a Brownian bridge within a step is drawn for one asset only";
            refuse("engine", problem, "monitor the price at separate times")
        })?;
        let by_path = self.walk.variances_of(asset);
        let by_path = by_path.filter(|_| self.model.properties().has_variance_by_path());
        let stage = match by_path.map(|rows| self.walked(rows, self.walk.steps_in_logs())) {
            Some(rows) => StepVariances::Stochastic(
                rows,
                self.times().windows(2).map(|gap| gap[1] - gap[0]).collect(),
            ),
            None => StepVariances::Fixed(
                (0..self.timeline.steps()).map(|step| self.step_variance(step)).collect(),
            ),
        };
        Ok(self.program.add(stage))
    }

    /// One more normal for each step, for a payoff that said it `draws_within_steps`.
    pub(crate) fn normals_within_steps(&self) -> Slot {
        self.normals.part(self.walk.dimension(), self.timeline.steps())
    }
}

/// Keeps a step without variance from dividing 0 by 0.
const LEAST_VARIANCE: f64 = 1e-30;

/// The max, min or sum of several assets, each with its scale at each time.
#[derive(PartialEq)]
struct Combined {
    underlying: Underlying,
    /// The number of times.
    count: usize,
    assets: Vec<(Slot, Vec<f64>)>,
}

impl Stage for Combined {
    fn rows(&self) -> usize {
        self.count
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        vectorized!(s => for (asset, (rows, scales)) in self.assets.iter().enumerate() {
            for ((combined, row), &scale) in own.iter_mut().zip(rows.of(earlier)).zip(scales) {
                for part in PARTS {
                    let (price, so_far) = (row.load(s, part) * scale, combined.load(s, part));
                    combined.set(part, match self.underlying {
                        _ if asset == 0 => price,
                        Underlying::Max => so_far.max(price),
                        Underlying::Min => so_far.min(price),
                        Underlying::Basket | _ => so_far + price,
                    });
                }
            }
        });
    }
}

#[derive(PartialEq)]
enum StepVariances {
    Fixed(Vec<f64>),
    /// The variance at each time, and the length of each step.
    Stochastic(Slot, Vec<f64>),
}

impl Stage for StepVariances {
    fn rows(&self) -> usize {
        let (Self::Fixed(steps) | Self::Stochastic(_, steps)) = self;
        steps.len()
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        vectorized!(s => for (step, row) in own.iter_mut().enumerate() {
            for part in PARTS {
                row.set(part, match self {
                    Self::Fixed(variances) => simd::splat(s, variances[step]),
                    Self::Stochastic(rows, lengths) => {
                        let ends = earlier[rows.start + step].load(s, part) + earlier[rows.start + step + 1].load(s, part);
                        ends.mul_add(0.5 * lengths[step], LEAST_VARIANCE)
                    }
                });
            }
        });
    }
}
