//! Which normals a simulation draws, and how many.

use meanpath_contract::Invalid;
use meanpath_math::{LANES, derive_seed};
use meanpath_paths::{Construction, Constructor, Timeline};
use meanpath_sequences::{MAX_DIMENSION, MAX_POINTS, Randomization};
use meanpath_variance::{ShiftMixture, Stratified};

use crate::method::{Method, Sampler, refuse};
use crate::setup::Setup;

/// What draws are for. Each purpose has streams of its own, so none sees another's luck.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    Price,
    Forecast,
    Controls,
    Importance,
    Training,
    Dual,
    Greeks,
}

impl Purpose {
    pub(crate) fn seed(self, method: &Method) -> u64 {
        derive_seed(method.root_seed(), self as u64)
    }
}

/// Everything that decides a simulation's normals. Plans with equal draws can share them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Draws {
    pub(super) seed: u64,
    pub(super) sampler: Sampler,
    pub(super) randomize: Randomization,
    pub(super) partitions: Option<u64>,
    pub(crate) replicates: u64,
    /// The groups, or lone paths, of one replicate.
    pub(crate) units: u64,
    pub(super) group: Option<usize>,
    pub(crate) dimension: usize,
    pub(super) construction: Option<(Construction, Timeline, usize)>,
    pub(super) shift: Option<ShiftMixture>,
}

impl Draws {
    pub(crate) fn new(
        setup: &Setup,
        shift: Option<&ShiftMixture>,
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
            Sampler::Pseudo
            | Sampler::Sobol
            | Sampler::Faure
            | Sampler::Halton
            | Sampler::Lattice => None,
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
        shift: Option<&ShiftMixture>,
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

    pub(super) fn check_limits(&self) -> Result<(), Invalid> {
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
    pub(super) fn axes(&self) -> usize {
        self.dimension * self.group.unwrap_or(1)
    }

    /// The paths of one unit.
    pub(super) fn group_size(&self) -> usize {
        self.group.map_or(1, |dimension| dimension + 1)
    }

    /// Each path is valued under each drift shift, and counts once.
    pub(crate) fn shifts(&self) -> usize {
        self.shift.as_ref().map_or(1, |mixture| mixture.shifts().len())
    }

    /// The valuations that make one sample.
    pub(crate) fn members(&self) -> usize {
        self.group_size() * self.shifts()
    }

    pub(crate) fn paths(&self) -> u64 {
        self.replicates * self.units * self.group_size() as u64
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
