//! All of a model's assets: their normals are correlated, and then each walks by itself.

use std::ops::Range;

use meanpath_market::Invalid;
use meanpath_market::internal::{Asset, Gradient, Model};
use meanpath_math::{Lanes, weighted_sum};

use crate::adjoint::WalkAdjoint;
use crate::asset_walk::{AssetWalk, Normals};
use crate::models::LognormalOptions;
use crate::stepping::Stepping;
use crate::steps::{Reverse, Rows};
use crate::timeline::{Restep, Timeline};

/// The map from a tile of normals to a tile of paths.
///
/// The output has the levels of each asset in turn, then the variances of each that has them, and then
/// scratch space. Each of those has one row for each time.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelWalk {
    steps: usize,
    assets: Vec<AssetWalk>,
    /// Row-major: the share of each independent normal in each asset's own.
    loadings: Vec<f64>,
    factors: usize,
    /// How many assets have variances.
    with_variances: usize,
    needs_scratch: bool,
    /// Whether some asset's correlated normals need rows of their own.
    needs_normals: bool,
}

impl ModelWalk {
    /// The walk of this model on these times.
    pub fn new(model: &Model, timeline: &Timeline, stepping: Stepping) -> Result<Self, Invalid> {
        if stepping == Stepping::Euler && !model.assets().iter().all(Asset::is_black_scholes) {
            let problem = "\"euler\" steps are defined for lognormal assets only";
            return Err(Invalid::new("method.stepping", problem, "use \"exact\""));
        }
        let times = timeline.times();
        let options = LognormalOptions::new(model, times, stepping);
        let walk = |asset: &Asset| AssetWalk::new(asset, times, options);
        let assets = model.assets().iter().map(walk).collect::<Result<Vec<_>, _>>()?;
        let (shapes, are_several) = (assets.iter().map(AssetWalk::shape), assets.len() > 1);
        let factors = shapes.clone().map(|shape| shape.factors).sum();
        if are_several && factors > assets.len() {
            return Err(Invalid::new(
                "market.correlation",
                "one of the assets has several Brownian motions, and only one correlation with each other asset",
                "price it alone, or give it neither `heston` nor a `decorrelation`",
            ));
        }
        Ok(Self {
            steps: timeline.steps(),
            loadings: if are_several { model.loadings().to_vec() } else { Vec::new() },
            factors,
            with_variances: shapes.clone().filter(|shape| shape.has_variances).count(),
            needs_scratch: shapes.clone().any(|shape| shape.needs_scratch),
            needs_normals: are_several && !shapes.clone().all(|shape| shape.walks_in_place),
            assets,
        })
    }

    /// The walk on every other time, with the very jumps of this one. The arguments are those of this one.
    pub fn on_every_other_time(
        &self,
        model: &Model,
        timeline: &Timeline,
        stepping: Stepping,
    ) -> Result<Self, Invalid> {
        let mut coarse = Self::new(model, &timeline.doubled(), stepping)?;
        coarse
            .assets
            .iter_mut()
            .zip(&self.assets)
            .for_each(|(own, fine)| own.jumps.clone_from(&fine.jumps));
        Ok(coarse)
    }

    /// The number of Brownian motions. Row `step × factors + factor` of the input drives one.
    pub fn factors(&self) -> usize {
        self.factors
    }

    /// The rows of normals that a tile takes: the Brownian ones, then any for each asset's jumps.
    pub fn dimension(&self) -> usize {
        self.steps * self.factors + self.assets.iter().map(AssetWalk::jump_dimension).sum::<usize>()
    }

    /// The step that this row of normals drives. Jumps take two normals a step.
    pub fn step_of(&self, row: usize) -> usize {
        let among_jumps = row.checked_sub(self.steps * self.factors);
        among_jumps.map_or(row / self.factors, |row| row / 2 % self.steps)
    }

    /// The rows of the output.
    pub fn rows(&self) -> usize {
        let spare = usize::from(self.needs_scratch) + usize::from(self.needs_normals);
        (self.steps + 1) * (self.assets.len() + self.with_variances + spare)
    }

    fn series(&self, number: usize) -> Range<usize> {
        number * (self.steps + 1)..(number + 1) * (self.steps + 1)
    }

    /// The rows of the output that have an asset's levels, or their logs.
    pub fn levels_of(&self, asset: usize) -> Range<usize> {
        self.series(asset)
    }

    /// The rows of the output that have an asset's variance rates, if its steps have them.
    pub fn variances_of(&self, asset: usize) -> Option<Range<usize>> {
        let has_variances = |own: &&AssetWalk| own.shape().has_variances;
        let before = self.assets[..asset].iter().filter(has_variances).count();
        has_variances(&&self.assets[asset]).then(|| self.series(self.assets.len() + before))
    }

    /// Whether [`logs`](Self::logs) does more than take the logarithms of the levels.
    pub fn steps_in_logs(&self) -> bool {
        self.assets.iter().all(|asset| asset.shape().steps_in_logs)
    }

    /// Writes the log levels, and any variances.
    pub fn logs(&self, normals: &[Lanes], output: &mut [Lanes]) {
        self.walk(AssetWalk::logs, normals, output);
    }

    /// Writes the levels, and any variances.
    pub fn levels(&self, normals: &[Lanes], output: &mut [Lanes]) {
        self.walk(AssetWalk::levels, normals, output);
    }

    fn reversed(&self) -> Option<&dyn Reverse> {
        let [only] = &self.assets[..] else { return None };
        only.reversed()
    }

    /// Whether it has an adjoint. That takes one asset, under local volatilities alone.
    pub fn has_reverse(&self) -> bool {
        self.reversed().is_some()
    }

    /// The adjoint of [`levels`](Self::levels), which wrote `output`. It adds a tile to `sums`, for a figure
    /// that has these derivatives in the levels.
    pub fn reverse(
        &self,
        normals: &[Lanes],
        output: &[Lanes],
        of_levels: &[Lanes],
        sums: &mut WalkAdjoint,
    ) {
        let times = self.steps + 1;
        sums.add_levels(&output[..times], of_levels);
        sums.scratch.resize(3 * times, Lanes::ZERO);
        let (levels, rest) = sums.scratch.split_at_mut(times);
        let (variances, scratch) = rest.split_at_mut(times);
        if let Some(steps) = self.reversed() {
            steps.reverse(
                normals,
                of_levels,
                &mut Rows { levels, variances, scratch },
                &mut sums.prices,
            );
        }
    }

    /// The derivatives of the figure that `sums` are of, on this walk's timeline.
    pub fn gradient(&self, sums: &WalkAdjoint, timeline: &Timeline) -> Gradient {
        Gradient {
            volatilities: self.reversed().map_or(Vec::new(), |steps| steps.gradients(&sums.prices)),
            log_forwards: timeline.times().iter().copied().zip(sums.of_log_levels()).collect(),
            log_discounts: Vec::new(),
        }
    }

    fn walk(
        &self,
        write: impl Fn(&AssetWalk, Normals, &mut Rows),
        normals: &[Lanes],
        output: &mut [Lanes],
    ) {
        let times = self.steps + 1;
        let (brownian, mut for_jumps) = normals.split_at(self.steps * self.factors);
        let (levels, rest) = output[..self.rows()].split_at_mut(times * self.assets.len());
        let (variances, rest) = rest.split_at_mut(times * self.with_variances);
        let (scratch, correlated) = rest.split_at_mut(times * usize::from(self.needs_scratch));
        let mut variances = variances.chunks_mut(times);
        for (number, (asset, levels)) in
            self.assets.iter().zip(levels.chunks_mut(times)).enumerate()
        {
            let shape = asset.shape();
            let of_diffusion = if self.assets.len() == 1 {
                brownian
            } else if shape.walks_in_place {
                self.correlate(number, brownian, &mut levels[1..]);
                &[]
            } else {
                self.correlate(number, brownian, correlated);
                &correlated[..self.steps]
            };
            let of_jumps;
            (of_jumps, for_jumps) = for_jumps.split_at(asset.jump_dimension());
            let variances =
                shape.has_variances.then(|| variances.next()).flatten().unwrap_or_default();
            write(
                asset,
                Normals { of_diffusion, of_jumps },
                &mut Rows { levels, variances, scratch },
            );
        }
    }

    /// Writes one asset's normal for each step, from the independent normals of all of them.
    fn correlate(&self, asset: usize, independent: &[Lanes], own: &mut [Lanes]) {
        let loadings = &self.loadings[asset * self.factors..][..self.factors];
        for (row, factors) in own.iter_mut().zip(independent.chunks(self.factors)) {
            *row = weighted_sum(factors, loadings);
        }
    }
}
