//! What paths that are too rare for a run to draw could add to a value.
//!
//! A script may pay much more or less on one path in a million, and a run without such a path shows no sign of it. So
//! trial paths are drawn with wider normals. A gap among their sorted values is a payment that few paths make, and
//! its rank tells about how few.

use meanpath_contract::Invalid;
use meanpath_math::{Estimate, LANES, Lanes, Stream, normal};
use meanpath_variance::{MeanShift, ShiftMixture};

use crate::program::{PathValue, Program, Workspace};

/// The normals of a trial are this many times as wide. They reach about 5 and 8 standard deviations.
const WIDTHS: [f64; 2] = [2.0, 3.0];
const TILES: usize = 8;
const TRIAL_PATHS: usize = TILES * LANES;
/// It is not the method's, so that every seed makes the same allowance.
const SEED: u64 = 0;
/// A chance that is read from a rank may be this many times too small.
const DOUBT: f64 = 10.0;
/// In a smooth tail, a gap is up to this many times the next one inward. The sampling error covers that much.
const SMOOTH_GROWTH: f64 = 2.0;
/// Paths of which a run should have this many are all missing from one run in fifty.
const MISSED_PATHS: f64 = 4.0;
/// The level of the interval that the allowance is combined with.
const LEVEL: f64 = 0.95;

/// A run of fewer paths than the trials have gets none.
pub(super) const FEWEST_PATHS: u64 = (WIDTHS.len() * TRIAL_PATHS) as u64;

/// Paths of at most this `chance` pay this `amount` more, or less, than the others foretell.
#[derive(Clone, Copy, Debug)]
struct Gap {
    amount: f64,
    chance: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RarePaths(Vec<Gap>);

impl RarePaths {
    /// Paths of an unknown chance pay this much more, or less, than the others.
    pub(super) fn paying(amount: f64) -> Self {
        Self(vec![Gap { amount, chance: 1.0 }])
    }

    /// `write` adds the value of one path to a program.
    pub(super) fn find(
        dimension: usize,
        shift: Option<&ShiftMixture>,
        write: impl FnOnce(&mut Program) -> Result<PathValue, Invalid>,
    ) -> Result<Self, Invalid> {
        let mut program = Program::new(dimension);
        let value = write(&mut program)?;
        let (mut workspace, mut stream) = (Workspace::new(&program), Stream::new(SEED));
        // A shift's weights spread equal payments apart, which may hide a gap beside them. So the
        // trials are also valued with one weight for all.
        let median_weights: Vec<f64> =
            shift.iter().flat_map(|mixture| mixture.shifts()).map(median_weight).collect();
        let mut gaps = Vec::new();
        for width in WIDTHS {
            let (mut weighted, mut at_median_weight) = (Vec::new(), Vec::new());
            for _ in 0..TILES {
                let normals = &mut workspace.arena[..dimension];
                stream.fill_normal(normals);
                normals.iter_mut().flat_map(|row| row.iter_mut()).for_each(|own| *own *= width);
                let (mut tile, mut tile_at_median) = (Lanes::ZERO, Lanes::ZERO);
                for number in 0..median_weights.len().max(1) {
                    let normals = &mut workspace.arena[..dimension];
                    let weights = shift.map_or(Lanes::splat(1.0), |own| own.apply(number, normals));
                    program.run(&mut workspace);
                    value.accumulate(&workspace.arena, &weights, &mut tile);
                    if let Some(&median) = median_weights.get(number) {
                        value.accumulate(
                            &workspace.arena,
                            &Lanes::splat(median),
                            &mut tile_at_median,
                        );
                    }
                }
                weighted.extend(*tile);
                at_median_weight.extend(shift.map(|_| *tile_at_median).into_iter().flatten());
            }
            gaps.extend(gaps_at_both_ends(weighted, width));
            gaps.extend(gaps_at_both_ends(at_median_weight, width));
        }
        Ok(Self(gaps))
    }

    /// The most that a run of so many paths is likely to have missed.
    fn missed_by(&self, paths: u64) -> f64 {
        let of_gap = |gap: &Gap| gap.amount * gap.chance.min(MISSED_PATHS / paths as f64);
        self.0.iter().map(of_gap).fold(0.0, f64::max)
    }

    /// The paths that miss no more than this.
    pub(super) fn paths_to_miss(&self, most: f64) -> f64 {
        let too_large = self.0.iter().filter(|gap| gap.amount * gap.chance > most);
        too_large.map(|gap| gap.amount * MISSED_PATHS / most).fold(0.0, f64::max)
    }

    /// An estimate from so many paths, whose interval also holds what they may have missed. That shows `gain` times in it.
    ///
    /// The two are independent, so they add as squares. The part beyond the sampling error counts as bias.
    pub(super) fn allowed_for(&self, estimate: Estimate, gain: f64, paths: u64) -> Estimate {
        let noise = estimate.half_width(LEVEL).map_or(0.0, |all| all - estimate.bias());
        estimate.biased_by(noise.hypot(gain * self.missed_by(paths)) - noise)
    }
}

/// The likelihood ratio that half of the shifted paths are below.
fn median_weight(shift: &MeanShift) -> f64 {
    (-0.5 * shift.mean().iter().map(|mean| mean * mean).sum::<f64>()).exp()
}

fn gaps_at_both_ends(mut values: Vec<f64>, width: f64) -> Vec<Gap> {
    values.retain(|own| own.is_finite());
    values.sort_by(f64::total_cmp);
    let mut gaps: Vec<Gap> = gaps_at_start(&values, width).collect();
    values.reverse();
    gaps.extend(gaps_at_start(&values, width));
    gaps
}

/// The gaps in the first quarter of a trial's sorted values.
fn gaps_at_start(values: &[f64], width: f64) -> impl Iterator<Item = Gap> {
    // A share of the wide paths lies beyond some level of a wide normal, which a true one passes less often.
    let mut levels: Vec<Lanes> = (0..TILES / 4)
        .map(|tile| Lanes::from_fn(|lane| (tile * LANES + lane + 2) as f64 / TRIAL_PATHS as f64))
        .collect();
    normal::quantile_in_place(&mut levels);
    let to_twice_as_many = |rank: usize| (values[rank] - values[2 * rank + 1]).abs();
    let gaps = (0..values.len() / 4).map(move |rank| Gap {
        amount: to_twice_as_many(rank) - SMOOTH_GROWTH * to_twice_as_many(2 * rank + 1),
        chance: DOUBT * normal::cdf(width * levels[rank / LANES][rank % LANES]),
    });
    gaps.filter(|gap| gap.amount > 0.0)
}
