//! From a seed to tiles of normals: sampler, construction, group, shift.

use meanpath_math::{LANES, Lanes, Stream, derive_seed, normal};
use meanpath_paths::{Constructor, Timeline};
use meanpath_sequences::{MAX_DIMENSION, MAX_POINTS, Sequence};
use meanpath_variance::{MeanShift, Simplex, Stratified};

use super::{Setup, Workspace};
use crate::method_rules::refuse;
use crate::{Construction, Invalid, Method, Randomization, Sampler};

/// What draws are for. Each purpose has streams of its own, so none sees another's luck.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Price,
    Forecast,
    Controls,
    Importance,
    Training,
    Dual,
}

impl Purpose {
    pub(crate) fn seed(self, method: &Method) -> u64 {
        derive_seed(method.root_seed(), self as u64)
    }
}

/// Everything that decides a simulation's normals. Plans with equal draws can share them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Draws {
    seed: u64,
    sampler: Sampler,
    randomize: Randomization,
    partitions: Option<u64>,
    pub(crate) replicates: u64,
    /// The groups, or lone paths, of one replicate.
    pub(crate) units: u64,
    group: Option<usize>,
    pub(crate) dimension: usize,
    construction: Option<(Construction, Timeline, usize)>,
    shift: Option<MeanShift>,
}

impl Draws {
    pub(crate) fn new(
        setup: &Setup,
        shift: Option<&MeanShift>,
        purpose: Purpose,
        paths: u64,
    ) -> Result<Self, Invalid> {
        let method = &setup.method;
        let construction =
            method.construction.filter(|&construction| construction != Construction::Step);
        let draws = Self {
            dimension: setup.dimension,
            construction: construction
                .map(|construction| (construction, setup.timeline.clone(), setup.factors)),
            shift: shift.cloned(),
            ..Self::of(method, purpose, paths)
        };
        draws.check_limits().map(|()| draws)
    }

    /// The draws of a method, in one dimension.
    pub(crate) fn of(method: &Method, purpose: Purpose, paths: u64) -> Self {
        let (sampler, randomize) =
            (method.sampler.unwrap_or_default(), method.randomize.unwrap_or_default());
        let has_copies = sampler != Sampler::Pseudo && randomize != Randomization::None;
        let replicates = if has_copies { method.replicates.unwrap_or(16) } else { 1 };
        let units =
            paths.div_ceil(replicates * method.group().map_or(1, |dimension| dimension as u64 + 1));
        let partitions = match sampler {
            Sampler::Partition => Some(method.partitions.unwrap_or(units.min(100))),
            Sampler::LatinHypercube => Some(units),
            _ => None,
        };
        let (seed, group) = (purpose.seed(method), method.group());
        Self {
            seed,
            sampler,
            randomize,
            partitions,
            replicates,
            units,
            group,
            dimension: 1,
            construction: None,
            shift: None,
        }
    }

    /// Independent draws in the same groups and with the same shift, for pilots that need them.
    pub(crate) fn pseudo(
        setup: &Setup,
        shift: Option<&MeanShift>,
        purpose: Purpose,
        paths: u64,
    ) -> Self {
        let method = Method { sampler: None, ..setup.method.clone() };
        Self {
            dimension: setup.dimension,
            shift: shift.cloned(),
            ..Self::of(&method, purpose, paths)
        }
    }

    fn check_limits(&self) -> Result<(), Invalid> {
        let (sampler, units) = (self.sampler, self.units);
        if let Some(partitions) = self.partitions.filter(|&partitions| partitions > units) {
            let problem = format!(
                "{partitions} sub-intervals are more than the {units} points of a replicate"
            );
            return Err(refuse(
                "partitions",
                problem,
                "use fewer partitions or replicates, or more paths",
            ));
        }
        if units > self.most_units() {
            let problem = format!(
                "a replicate of \"{sampler}\" would have {units} points; the limit is {}",
                self.most_units()
            );
            return Err(refuse("paths", problem, "use more replicates or fewer paths"));
        }
        if sampler != Sampler::Pseudo && self.partitions.is_none() && self.axes() > MAX_DIMENSION {
            let problem = format!(
                "a sample needs {} dimensions; the limit of \"{sampler}\" is {MAX_DIMENSION}",
                self.axes()
            );
            return Err(refuse(
                "sampler",
                problem,
                "use \"pseudo\" or \"latin-hypercube\", or fewer steps",
            ));
        }
        match &self.construction {
            Some((Construction::Pca, timeline, factors))
                if timeline.steps() > Constructor::MAX_PCA_STEPS =>
            {
                Constructor::new(Construction::Pca, timeline, *factors).map(drop)
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn most_units(&self) -> u64 {
        match (self.sampler, self.partitions) {
            (Sampler::Pseudo, _) => u64::MAX,
            (_, Some(_)) => Stratified::MAX_POINTS,
            (_, None) => MAX_POINTS,
        }
    }

    /// The uniform coordinates of one unit.
    fn axes(&self) -> usize {
        self.dimension * self.group.unwrap_or(1)
    }

    pub(crate) fn members(&self) -> usize {
        self.group.map_or(1, |dimension| dimension + 1)
    }

    pub(crate) fn paths(&self) -> u64 {
        self.replicates * self.units * self.members() as u64
    }

    /// The tiles of one replicate.
    pub(crate) fn tiles(&self) -> u64 {
        self.units.div_ceil(LANES as u64)
    }

    /// The lanes of a tile that count.
    pub(crate) fn used_lanes(&self, tile: u64) -> usize {
        (self.units - tile * LANES as u64).min(LANES as u64) as usize
    }

    /// Whether the units are independent, so that replicates are not needed for an error bar.
    pub(crate) fn is_independent(&self) -> bool {
        self.sampler == Sampler::Pseudo
    }
}

/// The points of one replicate.
#[derive(Clone)]
pub(crate) enum Points {
    Pseudo { seed: u64 },
    Stratified(Stratified),
    Sequence(Sequence),
}

impl Points {
    fn fill_uniform(&self, tile: u64, first_axis: usize, rows: &mut [Lanes]) {
        match self {
            Self::Pseudo { seed } => stream(*seed, tile, first_axis).fill_uniform(rows),
            Self::Stratified(sample) => sample.fill_tile(tile, first_axis, rows),
            Self::Sequence(sequence) => sequence.fill_tile(tile, first_axis, rows),
        }
    }

    fn fill_normal(&self, tile: u64, first_axis: usize, rows: &mut [Lanes]) {
        if let Self::Pseudo { seed } = self {
            return stream(*seed, tile, first_axis).fill_normal(rows);
        }
        self.fill_uniform(tile, first_axis, rows);
        normal::quantile_in_place(rows);
    }
}

fn stream(seed: u64, tile: u64, first_axis: usize) -> Stream {
    Stream::new(derive_seed(derive_seed(seed, tile), first_axis as u64))
}

/// [`Draws`] with their tables built.
pub(crate) struct Source {
    pub(crate) draws: Draws,
    plain: Points,
    constructor: Option<Constructor>,
    group: Option<Simplex>,
}

impl Source {
    pub(crate) fn new(draws: Draws) -> Result<Self, Invalid> {
        let failed =
            |error: &dyn std::error::Error| refuse("sampler", error.to_string(), "use \"pseudo\"");
        let sequence = |built: Result<Sequence, _>| {
            built.map(Points::Sequence).map_err(|error: meanpath_sequences::Error| failed(&error))
        };
        let plain = match draws.sampler {
            Sampler::Pseudo => Points::Pseudo { seed: draws.seed },
            Sampler::Partition | Sampler::LatinHypercube => {
                let sample =
                    Stratified::partition(draws.units, draws.partitions.unwrap_or(1), draws.seed);
                Points::Stratified(sample.map_err(|error| failed(&error))?)
            }
            Sampler::Sobol => sequence(Sequence::sobol(draws.axes()))?,
            Sampler::Faure => sequence(Sequence::faure(draws.axes()))?,
            Sampler::Halton => sequence(Sequence::halton(draws.axes()))?,
            Sampler::Lattice => sequence(Sequence::korobov(draws.axes(), draws.units))?,
        };
        let constructor = draws
            .construction
            .as_ref()
            .map(|(kind, times, factors)| Constructor::new(*kind, times, *factors));
        let group = draws.group.map(Simplex::new).transpose().map_err(|error| failed(&error))?;
        Ok(Self { plain, constructor: constructor.transpose()?, group, draws })
    }

    pub(crate) fn replicate(&self, replicate: u64) -> Points {
        let seed = derive_seed(self.draws.seed, replicate);
        match (&self.plain, self.draws.randomize) {
            (Points::Pseudo { .. }, _) => Points::Pseudo { seed },
            (Points::Stratified(sample), _) => Points::Stratified(sample.with_seed(seed)),
            (Points::Sequence(plain), Randomization::None) => {
                Points::Sequence(plain.centred(self.draws.units))
            }
            (Points::Sequence(plain), randomize) => {
                Points::Sequence(plain.randomized(randomize, seed))
            }
        }
    }

    /// Writes the normals of one member of a tile's groups, and returns its weight in the group's
    /// mean. The members of a tile must be asked for in order.
    pub(crate) fn fill(
        &self,
        points: &Points,
        tile: u64,
        member: usize,
        workspace: &mut Workspace,
    ) -> Lanes {
        let dimension = self.draws.dimension;
        let for_group = if self.group.is_some() { dimension } else { 0 };
        let for_construction = self.constructor.as_ref().map_or(0, Constructor::scratch_rows);
        workspace.scratch.resize(for_group + for_construction, Lanes::ZERO);
        let (sums, scratch) = workspace.scratch.split_at_mut(for_group);
        let normals = &mut workspace.arena[..dimension];
        if member < self.draws.group.unwrap_or(1) {
            points.fill_normal(tile, member * dimension, normals);
            self.constructor.iter().for_each(|constructor| constructor.apply(normals, scratch));
        }
        self.group.iter().for_each(|simplex| simplex.next_member(member, normals, sums));
        let share = 1.0 / self.draws.members() as f64;
        match &self.draws.shift {
            Some(shift) => {
                let ratios = shift.apply(normals);
                Lanes::from_fn(|lane| ratios[lane] * share)
            }
            None => Lanes::splat(share),
        }
    }
}

/// One replicate of a method's sampler in one dimension, for a histogram. Not a stable interface.
pub fn unit_points(method: &Method, count: u64) -> Result<Vec<f64>, Invalid> {
    method.check_alone()?;
    let draws = Draws::of(
        &Method { replicates: Some(1), antithetic: None, simplex: None, ..method.clone() },
        Purpose::Price,
        count,
    );
    draws.check_limits()?;
    let source = Source::new(draws)?;
    let points = source.replicate(0);
    let tile = |tile: u64| {
        let mut row = [Lanes::ZERO];
        points.fill_uniform(tile, 0, &mut row);
        *row[0]
    };
    Ok((0..source.draws.tiles()).flat_map(tile).take(count as usize).collect())
}
