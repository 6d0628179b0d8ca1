use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{LANES, Lanes, Stream, derive_seed, vectorized};

const SCAN_TILES: u64 = 8;
const REFINING_TILES: u64 = 64;
const REFINING_ROUNDS: u64 = 3;
/// Beyond this many standard deviations an event is worth nothing in double precision.
const FURTHEST: u32 = 12;

/// Importance sampling of independent standard normals by a shift of their mean.
#[derive(Clone, Debug, PartialEq)]
pub struct MeanShift {
    mean: Vec<f64>,
}

impl MeanShift {
    /// The shift to this mean.
    pub fn new(mean: impl Into<Vec<f64>>) -> Self {
        Self { mean: mean.into() }
    }

    /// The mean that draws are moved to.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// Moves a tile of standard normals, and returns the likelihood ratios to multiply by.
    pub fn apply(&self, tile: &mut [Lanes]) -> Lanes {
        let mut ratios = Lanes::splat(-0.5 * self.mean.iter().map(|m| m * m).sum::<f64>());
        vectorized!(s => {
            for (row, &mean) in tile.iter_mut().zip(&self.mean) {
                for part in PARTS {
                    let z = row.load(s, part);
                    ratios.set(part, z.mul_add(-mean, ratios.load(s, part)));
                    row.set(part, z + mean);
                }
            }
            for part in PARTS {
                ratios.set(part, simd::exp(ratios.load(s, part)));
            }
        });
        ratios
    }

    /// Finds a good shift for `integrand` by the cross-entropy method (Rubinstein and Kroese, 2004),
    /// which needs no derivatives. `None` if the integrand was 0 wherever the search looked.
    ///
    /// The shift is a combination of `directions`, which must be orthonormal; a few keep the noise
    /// of the search small. It first scans along each of `rays` (unit vectors) for non-zero values.
    /// All vectors have the integrand's dimension.
    pub fn search(
        rays: &[Vec<f64>],
        directions: &[Vec<f64>],
        seed: u64,
        integrand: impl FnMut(&[Lanes]) -> Lanes,
    ) -> Option<Self> {
        let dimension = directions.first()?.len();
        let mut pilot =
            Pilot { directions, integrand, seed, tiles: 0, normals: vec![Lanes::ZERO; dimension] };
        let mut shift = pilot.scan(rays)?;
        for _ in 0..REFINING_ROUNDS {
            shift =
                pilot.centre_of_mass(&shift, REFINING_TILES).map_or(shift, |(centre, _)| centre);
        }
        Some(shift)
    }
}

struct Pilot<'a, F> {
    directions: &'a [Vec<f64>],
    integrand: F,
    seed: u64,
    tiles: u64,
    normals: Vec<Lanes>,
}

impl<F: FnMut(&[Lanes]) -> Lanes> Pilot<'_, F> {
    /// The nearest shift along a ray at which enough draws count, else the best one seen.
    fn scan(&mut self, rays: &[Vec<f64>]) -> Option<MeanShift> {
        let mut best = (0.0, None);
        for distance in (0..=FURTHEST).map(f64::from) {
            for (ray, sign) in rays.iter().flat_map(|ray| [(ray, 1.0), (ray, -1.0)]) {
                let shift = MeanShift { mean: ray.iter().map(|x| x * sign * distance).collect() };
                match self.centre_of_mass(&shift, SCAN_TILES) {
                    Some((_, effective)) if effective > best.0 => best = (effective, Some(shift)),
                    _ => {}
                }
            }
            if best.0 >= 16.0 {
                break;
            }
        }
        best.1
    }

    /// The mean of the normals weighted by the integrand, and the effective number of draws in it.
    fn centre_of_mass(&mut self, shift: &MeanShift, tiles: u64) -> Option<(MeanShift, f64)> {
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
        Some((MeanShift { mean }, mass * mass / squares))
    }
}
