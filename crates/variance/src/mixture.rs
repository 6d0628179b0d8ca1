use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, derive_seed, vectorized};

use crate::MeanShift;
use crate::pilot::{Pilot, Survey};

/// A place is neglected where one draw would weigh more than this many times the whole integral: draws seldom go there.
const HEAVIEST_DRAW: f64 = 100.0;
/// Neglected places get a shift of their own if they hold more than this share of the integral.
const LEAST_SHARE: f64 = 1e-4;
/// A shift that is nearer than this to another, in standard deviations, would draw nothing new.
const LEAST_DISTANCE: f64 = 1.0;
const MOST_SHIFTS: usize = 16;

/// Importance sampling of an integrand with mass in several places, such as both tails of a strangle.
///
/// Each draw is moved by every shift in turn. Its sample is the sum of the integrand there, with the weights of
/// Veach and Guibas's (1995) balance heuristic.
#[derive(Clone, Debug, PartialEq)]
pub struct ShiftMixture {
    shifts: Vec<MeanShift>,
}

impl ShiftMixture {
    /// Starts from [`MeanShift::search`], whose arguments it takes, and adds a shift for each place that those
    /// before it neglect. It looks for them along the rays and the directions.
    ///
    /// `None` if the integrand was 0 wherever the search looked, or has mass in more than 16 places.
    pub fn search(
        rays: &[Vec<f64>],
        directions: &[Vec<f64>],
        seed: u64,
        mut integrand: impl FnMut(&[Lanes]) -> Lanes,
    ) -> Option<Self> {
        let mut pilot = Pilot::new(directions, seed, &mut integrand)?;
        let start = pilot.nearest(rays)?;
        let first = pilot.refine(start);
        // Further out, the normal density has fallen by more than the least share.
        let reach = (first.centre.squared_length() - 2.0 * LEAST_SHARE.ln()).sqrt();
        let others = directions.iter().filter(|direction| !rays.contains(direction));
        let all_rays: Vec<Vec<f64>> = rays.iter().chain(others).cloned().collect();
        let (mut mass, mut mixture) = (first.mass, Self { shifts: vec![first.centre] });
        while mixture.shifts.len() <= MOST_SHIFTS {
            let neglected = |normals: &[Lanes]| {
                let (values, weights) = (integrand(normals), mixture.weights(normals));
                let is_heavy =
                    |lane: usize| values[lane].abs() * weights[lane] > HEAVIEST_DRAW * mass;
                Lanes::from_fn(|lane| if is_heavy(lane) { values[lane] } else { 0.0 })
            };
            let own_seed = derive_seed(derive_seed(seed, 0), mixture.shifts.len() as u64);
            let mut pilot = Pilot::new(directions, own_seed, neglected)?;
            let matters = |survey: &Survey| survey.mass > LEAST_SHARE * mass;
            // One lucky draw may make a place look heavy, so the draws around it must show that mass again.
            let next = pilot
                .heaviest(&all_rays, reach)
                .filter(matters)
                .map(|start| pilot.refine(start.centre))
                .filter(|next| matters(next) && mixture.is_far_from(&next.centre));
            let Some(next) = next else { return Some(mixture) };
            mass += next.mass;
            mixture.shifts.push(next.centre);
        }
        None
    }

    /// There is at least one.
    pub fn shifts(&self) -> &[MeanShift] {
        &self.shifts
    }

    /// Moves a tile to the shift with this number, and returns the weights to multiply by. For number 0 the
    /// tile holds standard normals, and for any other it is where the number before has left it.
    pub fn apply(&self, number: usize, tile: &mut [Lanes]) -> Lanes {
        if let [only] = &self.shifts[..] {
            return only.apply(tile);
        }
        let before = number.checked_sub(1).map(|before| self.shifts[before].mean());
        for (axis, (row, mean)) in tile.iter_mut().zip(self.shifts[number].mean()).enumerate() {
            let step = mean - before.map_or(0.0, |before| before[axis]);
            row.iter_mut().for_each(|normal| *normal += step);
        }
        self.weights(tile)
    }

    /// The standard normal density over the sum of the shifted ones.
    fn weights(&self, tile: &[Lanes]) -> Lanes {
        let mut weights = Lanes::ZERO;
        vectorized!(s => for part in PARTS {
            let mut densities = simd::splat(s, 0.0);
            for shift in &self.shifts {
                let mut exponent = simd::splat(s, -0.5 * shift.squared_length());
                for (row, &mean) in tile.iter().zip(shift.mean()) {
                    exponent = row.load(s, part).mul_add(mean, exponent);
                }
                densities += simd::exp(exponent);
            }
            weights.set(part, simd::splat(s, 1.0) / densities);
        });
        weights
    }

    fn is_far_from(&self, other: &MeanShift) -> bool {
        self.shifts.iter().all(|own| {
            let steps = own.mean().iter().zip(other.mean()).map(|(own, other)| own - other);
            steps.map(|step| step * step).sum::<f64>().sqrt() > LEAST_DISTANCE
        })
    }
}
