//! Trial draws that find where an integrand of normals has its mass.

use meanpath_math::{LANES, Lanes, Stream, derive_seed};

use crate::MeanShift;

const SCAN_TILES: u64 = 8;
/// A scan ends at the first distance where this many of its draws count.
const ENOUGH_DRAWS: f64 = 16.0;
const REFINING_TILES: u64 = 64;
const REFINING_ROUNDS: u64 = 3;
/// Beyond this many standard deviations an event is worth nothing in double precision.
const FURTHEST: u32 = 12;
/// A wide scan stops every so many standard deviations, for this many tiles. Their draws reach from one stop to the next.
const WIDE_STRIDE: usize = 2;
const WIDE_TILES: u64 = 4;

/// What the draws around one shift show of the integrand's absolute value.
pub(crate) struct Survey {
    /// The mean of the normals, weighted by it.
    pub(crate) centre: MeanShift,
    /// Its integral.
    pub(crate) mass: f64,
    effective_draws: f64,
}

pub(crate) struct Pilot<'a, F> {
    directions: &'a [Vec<f64>],
    integrand: F,
    seed: u64,
    tiles: u64,
    normals: Vec<Lanes>,
}

impl<'a, F: FnMut(&[Lanes]) -> Lanes> Pilot<'a, F> {
    /// `None` without a direction.
    pub(crate) fn new(directions: &'a [Vec<f64>], seed: u64, integrand: F) -> Option<Self> {
        let normals = vec![Lanes::ZERO; directions.first()?.len()];
        Some(Self { directions, integrand, seed, tiles: 0, normals })
    }

    /// The nearest shift along a ray at which enough draws count, else the best one seen.
    pub(crate) fn nearest(&mut self, rays: &[Vec<f64>]) -> Option<MeanShift> {
        let (mut best, mut most_draws) = (None, 0.0);
        for distance in 0..=FURTHEST {
            for shift in shifts_along(rays, distance) {
                let draws = self.survey(&shift, SCAN_TILES).map_or(0.0, |own| own.effective_draws);
                if draws > most_draws {
                    (best, most_draws) = (Some(shift), draws);
                }
            }
            if most_draws >= ENOUGH_DRAWS {
                break;
            }
        }
        best
    }

    /// The survey with most mass, of those along the rays out to about `reach`.
    pub(crate) fn heaviest(&mut self, rays: &[Vec<f64>], reach: f64) -> Option<Survey> {
        let furthest = FURTHEST.min(reach as u32 + 1);
        let distances = (WIDE_STRIDE as u32..=furthest).step_by(WIDE_STRIDE);
        let origin = MeanShift::new(vec![0.0; self.normals.len()]);
        let shifts = distances.flat_map(|distance| shifts_along(rays, distance)).chain([origin]);
        shifts
            .filter_map(|shift| self.survey(&shift, WIDE_TILES))
            .max_by(|one, other| one.mass.total_cmp(&other.mass))
    }

    /// Moves to the centre of the mass nearby, by the cross-entropy method. The mass is 0 if no draw has any.
    pub(crate) fn refine(&mut self, centre: MeanShift) -> Survey {
        let start = Survey { centre, mass: 0.0, effective_draws: 0.0 };
        (0..REFINING_ROUNDS)
            .fold(start, |last, _| self.survey(&last.centre, REFINING_TILES).unwrap_or(last))
    }

    /// `None` if the integrand is 0 on every draw.
    fn survey(&mut self, shift: &MeanShift, tiles: u64) -> Option<Survey> {
        let mut moment = vec![0.0; self.normals.len()];
        let (mut mass, mut squares) = (0.0, 0.0);
        for _ in 0..tiles {
            self.tiles += 1;
            Stream::new(derive_seed(self.seed, self.tiles)).fill_normal(&mut self.normals);
            let ratios = shift.apply(&mut self.normals);
            let values = (self.integrand)(&self.normals);
            let weights = Lanes::from_fn(|lane| values[lane].abs() * ratios[lane]);
            mass += weights.iter().sum::<f64>();
            squares += weights.iter().map(|w| w * w).sum::<f64>();
            for (sum, row) in moment.iter_mut().zip(&self.normals) {
                *sum += (0..LANES).map(|lane| row[lane] * weights[lane]).sum::<f64>();
            }
        }
        if !squares.is_normal() {
            return None;
        }
        let mut mean = vec![0.0; moment.len()];
        for direction in self.directions {
            let length = direction.iter().zip(&moment).map(|(d, m)| d * m).sum::<f64>() / mass;
            mean.iter_mut().zip(direction).for_each(|(m, d)| *m += length * d);
        }
        Some(Survey {
            centre: MeanShift::new(mean),
            mass: mass / (tiles * LANES as u64) as f64,
            effective_draws: mass * mass / squares,
        })
    }
}

/// The shifts of this length, both ways along each ray.
fn shifts_along(rays: &[Vec<f64>], distance: u32) -> impl Iterator<Item = MeanShift> {
    rays.iter().flat_map(move |ray| {
        let scaled = |sign: f64| ray.iter().map(move |own| own * sign * f64::from(distance));
        [1.0, -1.0].map(|sign| MeanShift::new(Vec::from_iter(scaled(sign))))
    })
}

impl MeanShift {
    /// Finds a good shift for `integrand` by the cross-entropy method (Rubinstein and Kroese, 2004),
    /// which needs no derivatives. `None` if the integrand was 0 wherever the search looked.
    ///
    /// The shift is a combination of `directions`, which must be orthonormal; a few keep the noise
    /// of the search small. It first scans along each of `rays` (unit vectors) for non-zero values.
    /// All vectors have the integrand's dimension. One shift finds one place where the integrand has mass,
    /// and hides any other; [`ShiftMixture`](crate::ShiftMixture) looks for those too.
    pub fn search(
        rays: &[Vec<f64>],
        directions: &[Vec<f64>],
        seed: u64,
        integrand: impl FnMut(&[Lanes]) -> Lanes,
    ) -> Option<Self> {
        let mut pilot = Pilot::new(directions, seed, integrand)?;
        let start = pilot.nearest(rays)?;
        Some(pilot.refine(start).centre)
    }
}
