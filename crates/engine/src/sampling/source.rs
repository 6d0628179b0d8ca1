//! From draws to tiles of normals: sampler, construction, group, shift.

use meanpath_contract::Invalid;
use meanpath_math::{Lanes, Stream, derive_seed, normal};
use meanpath_paths::Constructor;
use meanpath_sequences::{Randomization, Sequence};
use meanpath_variance::{Simplex, Stratified};

use super::draws::{Draws, Purpose};
use crate::method::{Method, Sampler, refuse};
use crate::program::Workspace;

/// An error near 1e-7 is only reached where the first few normals carry nearly all the variance. The
/// others are then as good in single precision.
const DOUBLE_AXES: usize = 16;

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

    /// Writes the normals from `first_axis` on into the first rows, and then into the second.
    fn fill_normal(&self, tile: u64, first_axis: usize, rows: [&mut [Lanes]; 2]) {
        if let Self::Pseudo { seed } = self {
            let mut stream = stream(*seed, tile, first_axis);
            return rows
                .into_iter()
                .filter(|own| !own.is_empty())
                .for_each(|own| stream.fill_normal(own));
        }
        let mut done = 0;
        for rows in rows.into_iter().filter(|own| !own.is_empty()) {
            let (count, first) = (rows.len(), first_axis + done);
            let leading = DOUBLE_AXES.saturating_sub(done).min(count);
            if let Self::Sequence(sequence) = self {
                sequence.fill_tile(tile, first, &mut rows[..leading]);
                sequence.fill_tile_with_normals(tile, first + leading, &mut rows[leading..]);
            } else {
                self.fill_uniform(tile, first, rows);
                normal::single_quantile_in_place(&mut rows[leading..]);
            }
            normal::quantile_in_place(&mut rows[..leading]);
            done += count;
        }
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

    /// Writes the normals of one member of a tile's samples, and returns its weight in the
    /// sample. The members of a tile must be asked for in order.
    pub(crate) fn fill(
        &self,
        points: &Points,
        tile: u64,
        member: usize,
        workspace: &mut Workspace,
    ) -> Lanes {
        let (path, shift) = (member / self.draws.shifts(), member % self.draws.shifts());
        if shift == 0 {
            self.fill_path(points, tile, path, workspace);
        }
        let share = 1.0 / self.draws.group_size() as f64;
        let Some(mixture) = &self.draws.shift else { return Lanes::splat(share) };
        let weights = mixture.apply(shift, &mut workspace.arena[..self.draws.dimension]);
        Lanes::from_fn(|lane| weights[lane] * share)
    }

    /// Writes the standard normals of one member of a tile's groups.
    fn fill_path(&self, points: &Points, tile: u64, member: usize, workspace: &mut Workspace) {
        let dimension = self.draws.dimension;
        let for_group = if self.group.is_some() { dimension } else { 0 };
        let for_construction = self.constructor.as_ref().map_or(0, Constructor::scratch_rows);
        workspace.scratch.resize(for_group + for_construction, Lanes::ZERO);
        let (sums, scratch) = workspace.scratch.split_at_mut(for_group);
        let normals = &mut workspace.arena[..dimension];
        if member < self.draws.group.unwrap_or(1) {
            // A construction takes the Brownian normals, which come first, from the scratch space.
            let brownian = self
                .draws
                .construction
                .as_ref()
                .map_or(0, |(_, times, factors)| times.steps() * factors);
            points.fill_normal(
                tile,
                member * dimension,
                [&mut scratch[..brownian], &mut normals[brownian..]],
            );
            self.constructor
                .iter()
                .for_each(|constructor| constructor.apply_from(scratch, normals));
        }
        self.group.iter().for_each(|simplex| simplex.next_member(member, normals, sums));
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
