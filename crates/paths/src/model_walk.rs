//! All of a model's assets: their normals are correlated, and then each walks by itself.

use std::ops::Range;

use meanpath_market::Invalid;
use meanpath_market::internal::{Asset, Gradient, Model};
use meanpath_math::Lanes;

use crate::adjoint::WalkAdjoint;
use crate::asset_walk::{AssetWalk, Normals};
use crate::mixing::{Mixing, is_inverted};
use crate::models::LognormalOptions;
use crate::stepping::Stepping;
use crate::steps::{Place, Reverse, Rows};
use crate::timeline::{Restep, Timeline};

/// The map from a tile of normals to a tile of paths.
///
/// The output has the levels of each asset in turn, then the variances of each that has them, and then
/// scratch space. Each of those has one row for each time.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelWalk {
    steps: usize,
    assets: Vec<AssetWalk>,
    /// One for each asset, if there are several.
    mixings: Vec<Mixing>,
    /// The numbers of the assets in the order in which they walk: one whose drift follows another's variance is later.
    order: Vec<usize>,
    factors: usize,
    /// How many assets have variances.
    with_variances: usize,
    needs_scratch: bool,
    /// The most motions of any asset whose correlated normals need rows of their own.
    mixed_motions: usize,
}

impl ModelWalk {
    /// The walk of this model on these times.
    pub fn new(model: &Model, timeline: &Timeline, stepping: Stepping) -> Result<Self, Invalid> {
        let is_plain = |(number, asset): (usize, &Asset)| {
            asset.is_black_scholes() && !is_inverted(model, number)
        };
        if stepping == Stepping::Euler && !model.assets().iter().enumerate().all(is_plain) {
            let problem = "\"euler\" steps are defined for lognormal assets only";
            return Err(Invalid::new("method.stepping", problem, "use \"exact\""));
        }
        let times = timeline.times();
        let options = LognormalOptions::new(model, times, stepping);
        let (numbers, motions) = (0..model.assets().len(), model.motions());
        let walk = |(number, asset): (usize, &Asset)| {
            let place = Place {
                motions: motions.map(|all| all.of(number).len()),
                is_inverted: is_inverted(model, number),
            };
            AssetWalk::new(asset, times, options, place)
        };
        let assets = model.assets().iter().enumerate().map(walk).collect::<Result<Vec<_>, _>>()?;
        let mixing = |number: usize| Some(Mixing::new(model, motions?, number, times));
        let mixings: Vec<Mixing> = numbers.clone().filter_map(mixing).collect();
        let mut order: Vec<usize> = numbers.collect();
        order.sort_by_key(|&number| mixings.get(number).and_then(Mixing::follows).is_some());
        let shapes = assets.iter().map(AssetWalk::shape);
        let mixed = shapes.clone().filter(|shape| motions.is_some() && !shape.walks_in_place);
        Ok(Self {
            steps: timeline.steps(),
            mixings,
            order,
            factors: shapes.clone().map(|shape| shape.factors).sum(),
            with_variances: shapes.clone().filter(|shape| shape.has_variances).count(),
            needs_scratch: shapes.clone().any(|shape| shape.needs_scratch),
            mixed_motions: mixed.map(|shape| shape.factors).max().unwrap_or(0),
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
        let spare = usize::from(self.needs_scratch) + self.mixed_motions;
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
        let before = || self.assets[..asset].iter().filter(has_variances).count();
        has_variances(&&self.assets[asset]).then(|| self.series(self.assets.len() + before()))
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
        let (brownian, for_jumps) = normals.split_at(self.steps * self.factors);
        let (levels, rest) = output[..self.rows()].split_at_mut(times * self.assets.len());
        let (variances, rest) = rest.split_at_mut(times * self.with_variances);
        let (scratch, mixed) = rest.split_at_mut(times * usize::from(self.needs_scratch));
        let among_variances = |asset: usize| {
            let first = times * self.assets.len();
            self.variances_of(asset).map_or(0..0, |rows| rows.start - first..rows.end - first)
        };
        for &number in &self.order {
            let (asset, levels) = (&self.assets[number], &mut levels[self.levels_of(number)]);
            let of_diffusion = match self.mixings.get(number) {
                None => brownian,
                Some(mixing) => {
                    let (shape, followed) =
                        (asset.shape(), &variances[mixing.follows().map_or(0..0, among_variances)]);
                    if shape.walks_in_place {
                        mixing.write(brownian, followed, &mut levels[1..]);
                        &[]
                    } else {
                        mixing.write(brownian, followed, mixed);
                        &mixed[..shape.factors * self.steps]
                    }
                }
            };
            let first_jump: usize =
                self.assets[..number].iter().map(AssetWalk::jump_dimension).sum();
            let of_jumps = &for_jumps[first_jump..][..asset.jump_dimension()];
            let variances = &mut variances[among_variances(number)];
            write(
                asset,
                Normals { of_diffusion, of_jumps },
                &mut Rows { levels, variances, scratch },
            );
        }
    }
}
