//! The derivatives of many trades' total value, from one sweep back through the paths that they share.
//!
//! Each tile is run forwards, and then backwards from every trade's payoff at once, which gives the derivatives
//! in the local volatility and in the forwards. Those go through the fit to the quotes once for each batch of
//! replicates, and the batches give each figure's error. So the work hardly grows with the quotes or the trades.

use meanpath_contract::Invalid;
use meanpath_market::internal::{BucketKey, Gradient, LINEARIZATION_ERROR, Observations};
use meanpath_math::{Estimate, LaneMoments, Lanes, Moments};
use meanpath_paths::WalkAdjoint;
use rayon::prelude::*;

use super::estimator::Steps;
use super::trust::ENOUGH_SAMPLES;
use crate::controls;
use crate::differences::Move;
use crate::error::Error;
use crate::method::{Engine, Method, refuse};
use crate::payoff::{Europeans, HeldEuropeans};
use crate::program::{ModelPaths, PathStages, PathValue, Program, Workspace};
use crate::progress::Progress;
use crate::sampling::{Draws, Purpose, Source};
use crate::setup::Setup;

/// The replicates are summed in this many batches.
const BATCHES: usize = 16;

/// Some units of one trade.
pub(crate) struct Position {
    pub(crate) setup: Setup,
    pub(crate) quantity: f64,
}

/// Whether the run of a method, whose every choice has been made, can be swept backwards.
pub(crate) fn can_sweep(method: &Method) -> bool {
    let draws = Draws::of(method, Purpose::Price, 1);
    method.engine == Engine::MonteCarlo
        && method.samples_gap()
        && method.importance != Some(true)
        && draws.members() == 1
        && draws.replicates.is_multiple_of(BATCHES as u64)
}

/// Whether two positions have the same paths and the same fixings, so that one sweep serves both.
pub(crate) fn share_a_sweep(one: &Position, other: &Position) -> bool {
    let (one, other) = (&one.setup, &other.setup);
    one.method == other.method
        && one.part().is_same_as(other.part())
        && one.timeline == other.timeline
        && one.product.needs().observations == other.product.needs().observations
}

/// The derivative of the positions' total value in each of these buckets. They must all share a sweep.
pub(crate) fn derivatives(
    progress: Progress,
    positions: &[Position],
    buckets: &[BucketKey],
) -> Result<Vec<Estimate>, Error> {
    let setup = &positions[0].setup;
    let source =
        Source::new(Draws::new(setup, None, Purpose::Price, setup.method.paths.unwrap_or(1))?)?;
    let paths = setup.paths(Move::None)?;
    let [fine, coarse] =
        [Steps::All, Steps::EveryOther].map(|steps| Sweep::new(positions, &paths, steps));
    let (fine, coarse, replicates) = (fine?, coarse?, source.draws.replicates);
    let batch = |number: u64| fine.run(progress, &source, (number..replicates).step_by(BATCHES));
    let (batches, on_half_the_steps) = rayon::join(
        || (0..BATCHES as u64).into_par_iter().map(batch).collect::<Result<Vec<_>, _>>(),
        || {
            setup
                .method
                .measures_bias()
                .then(|| coarse.run(progress, &source, 0..replicates))
                .transpose()
        },
    );
    let (mut figures, gaps): (Vec<Gradient>, Vec<Vec<Moments>>) = batches?.into_iter().unzip();

    let mut ceilings = HeldEuropeans::default();
    for (number, (position, europeans)) in positions.iter().zip(&fine.europeans).enumerate() {
        let gap = gaps.iter().fold(Moments::default(), |sum, batch| sum.merge(&batch[number]));
        if gap.effective_count() < ENOUGH_SAMPLES {
            ceilings.add_ceiling(europeans, position.quantity.abs());
        }
    }
    let known = fine.held().gradients();
    figures.extend([known.value, known.doubt, ceilings.gradients().value]);
    figures.extend(on_half_the_steps?.map(|(gradient, _)| gradient));
    // Half the steps are also half the nodes of a continuous average, and so have other Europeans.
    if setup.method.measures_bias()
        && matches!(setup.product.needs().observations, Observations::AveragingFrom(_))
    {
        figures.push(coarse.held().gradients().value);
    }
    Ok(setup.part().derivatives(&figures, buckets)?.iter().map(|own| estimate(own)).collect())
}

/// One bucket's derivative, from that of each figure in the order in which [`derivatives`] lists them.
fn estimate(figures: &[f64]) -> Estimate {
    let (batches, others) = figures.split_at(BATCHES);
    let sampled = batches.iter().copied().collect::<Moments>().estimate();
    let (known, doubt, ceiling) = (others[0], others[1], others[2]);
    let of_steps = others.get(3).map_or(0.0, |coarse| {
        (sampled.value() + known) - (coarse + others.get(4).unwrap_or(&known))
    });
    let whole = sampled.plus(&Estimate::within(known, doubt));
    whole.biased_by(ceiling).biased_by(of_steps).biased_by(LINEARIZATION_ERROR * whole.value())
}

/// The program of all the positions, on all of the steps or on every other one.
struct Sweep<'a> {
    positions: &'a [Position],
    paths: &'a ModelPaths,
    program: Program,
    europeans: Vec<Europeans>,
    values: Vec<PathValue>,
}

impl<'a> Sweep<'a> {
    fn new(
        positions: &'a [Position],
        paths: &'a ModelPaths,
        steps: Steps,
    ) -> Result<Self, Invalid> {
        let setup = &positions[0].setup;
        let mut program = Program::new(setup.dimension);
        let mut stages = PathStages::new(&mut program, paths, &setup.method, &setup.known_prices);
        if steps == Steps::EveryOther {
            stages = stages.on_every_other_time();
        }
        let of_position = |own: &Position| controls::europeans(&stages, &own.setup.product);
        let europeans: Option<Vec<Europeans>> = positions.iter().map(of_position).collect();
        let values = europeans.iter().flatten().map(|own| own.value(&mut stages)).collect();
        let paths = if steps == Steps::All { paths } else { paths.on_every_other_time() };
        match europeans.filter(|_| program.has_reverse()) {
            Some(europeans) => Ok(Self { positions, paths, program, europeans, values }),
            None => Err(refuse("engine", "this simulation has no adjoint", "use \"auto\"")),
        }
    }

    fn held(&self) -> HeldEuropeans {
        let mut held = HeldEuropeans::default();
        for (europeans, position) in self.europeans.iter().zip(self.positions) {
            held.add_known(europeans, position.quantity);
        }
        held
    }

    /// The derivatives of what is sampled of the total value, as its mean over some replicates; and the moments
    /// of what is sampled of each trade.
    fn run(
        &self,
        progress: Progress,
        source: &Source,
        replicates: impl Iterator<Item = u64> + Clone,
    ) -> Result<(Gradient, Vec<Moments>), Error> {
        let (draws, mut workspace) = (&source.draws, Workspace::new(&self.program));
        let share = 1.0 / (replicates.clone().count() as u64 * draws.units) as f64;
        let (mut adjoints, mut walk) = (workspace.arena.clone(), WalkAdjoint::default());
        let mut moments = vec![LaneMoments::default(); self.values.len()];
        for points in replicates.map(|replicate| source.replicate(replicate)) {
            for tile in 0..draws.tiles() {
                progress.proceed()?;
                let (weights, used) =
                    (source.fill(&points, tile, 0, &mut workspace), draws.used_lanes(tile));
                let shares = Lanes::from_fn(|lane| if lane < used { share } else { 0.0 });
                self.program.run(&mut workspace);
                adjoints.fill(Lanes::ZERO);
                for ((value, position), moments) in
                    self.values.iter().zip(self.positions).zip(&mut moments)
                {
                    let mut sampled = Lanes::ZERO;
                    value.accumulate(&workspace.arena, &weights, &mut sampled);
                    moments.push(&sampled, used);
                    value.reverse(&shares, position.quantity, &mut adjoints);
                }
                self.program.reverse(&workspace.arena, &mut adjoints, &mut walk);
            }
        }
        let moments: Vec<Moments> = moments.iter().map(LaneMoments::moments).collect();
        let of_discount = |(position, moments): (&Position, &Moments)| {
            (position.setup.product.needs().last_payment, position.quantity * moments.mean())
        };
        let log_discounts = self.positions.iter().zip(&moments).map(of_discount).collect();
        Ok((
            Gradient { log_discounts, ..self.paths.walk.gradient(&walk, &self.paths.timeline) },
            moments,
        ))
    }
}
