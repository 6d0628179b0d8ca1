//! Steps under a local volatility, of weak order 2 and with an exact mean.
//!
//! For the level `x`, `s = x σ(x)` is taken as linear over a step, which can be solved, and its curvature
//! is added as a correction. With `u = s′ √h` and Hermite's polynomials `He`:
//!
//! `x ← x + (s + ¼ s² s″ h) √h (Z + u He₂(Z) / 2 + u² He₃(Z) / 6)`

use meanpath_market::internal::{Slice, Surface};
use meanpath_math::simd::{self, PARTS, SimdBase, SimdFloat};
use meanpath_math::{LANES, Lanes, vectorized};

use crate::dividends::LEAST_LEVEL;
use crate::steps::{Rows, Shape, Steps};

const CELLS: usize = 256;
/// The steps from today to an expiry: at least this many, and at most this many for a rough volatility.
const FEWEST_STEPS: f64 = 16.0;
const MOST_STEPS: f64 = 128.0;
/// Roughness asks for no step shorter than this share of the whole path, to which an early expiry adds little.
const SHORTEST_SHARE: f64 = 1.0 / 256.0;
/// Over one step's move, the volatility changes by about this share of itself.
const CHANGE_IN_A_STEP: f64 = 0.07;

/// The longest step that ends at any time up to `horizon`.
pub(super) fn longest_steps(surface: &Surface, horizon: f64) -> impl Fn(f64) -> f64 {
    let slices = (0..=surface.slice_before(horizon)).map(|number| surface.slice(number));
    let within_path = |slice: &Slice| {
        longest_step(slice).max((SHORTEST_SHARE * horizon).min(slice.end / FEWEST_STEPS))
    };
    let longest: Vec<f64> = slices.map(within_path).collect();
    move |end| longest[surface.slice_before(end)]
}

/// A step that leaves a bias of a few hundredths of a volatility point within this slice.
pub(crate) fn longest_step(slice: &Slice) -> f64 {
    let std_dev = slice.at(0.0) * slice.end.sqrt();
    // The mean square of the volatility's slope, where the paths are.
    let (mut sum, mut total) = (0.0, 0.0);
    for place in (-30..30).map(|node| 0.1 * f64::from(node)) {
        let slope =
            (slice.at((place + 0.1) * std_dev) - slice.at(place * std_dev)) / (0.1 * std_dev);
        let weight = (-0.25 * place * place).exp();
        (sum, total) = (sum + weight * slope * slope, total + weight);
    }
    let steps = slice.end * (sum / total) / CHANGE_IN_A_STEP.powi(2);
    // A power of 2, so that nearby markets take the same steps.
    slice.end / steps.clamp(FEWEST_STEPS, MOST_STEPS).log2().round().exp2()
}

/// What a step needs within one cell of the log level `z`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Cell {
    /// The volatility is `constant + slope × z`.
    constant: f64,
    slope: f64,
    /// `s′`.
    derivative: f64,
    /// `¼ s² s″ / x`.
    curvature: f64,
}

/// The cells of one slice, for steps of about one length.
#[derive(Clone, Debug, PartialEq)]
struct Table {
    low: f64,
    high: f64,
    cells: Box<[Cell; CELLS]>,
}

impl Table {
    /// The derivatives are differences over a step's own move, so a rough volatility cannot blow them up.
    fn new(slice: &Slice, length: f64) -> Self {
        let (low, high) = (slice.low, slice.high);
        let cell = (high - low) / CELLS as f64;
        // Straight lines between these nodes are right on average.
        let node = |index: usize| {
            let z = low + cell * index as f64;
            slice.at(z) - (slice.at(z - cell) - 2.0 * slice.at(z) + slice.at(z + cell)) / 12.0
        };
        let nodes: Vec<f64> = (0..=CELLS).map(node).collect();
        let cells = std::array::from_fn(|index| {
            let (start, slope) =
                (low + cell * index as f64, (nodes[index + 1] - nodes[index]) / cell);
            let (z, own) = (start + 0.5 * cell, slice.at(start + 0.5 * cell));
            let reach = (own * (1.5 * length).sqrt()).max(cell);
            let (below, above) = (slice.at(z - reach), slice.at(z + reach));
            let (first, second) =
                ((above - below) / (2.0 * reach), (above - 2.0 * own + below) / (reach * reach));
            Cell {
                constant: nodes[index] - slope * start,
                slope,
                derivative: own + first,
                curvature: 0.25 * own * own * (first + second),
            }
        });
        Self { low, high, cells: Box::new(cells) }
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Step {
    table: usize,
    length: f64,
    /// What a cash dividend then takes off the level.
    drop: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LocalSteps {
    steps: Vec<Step>,
    tables: Vec<Table>,
}

impl LocalSteps {
    /// `drops` has one entry for each step, or none.
    pub(crate) fn new(surface: &Surface, times: &[f64], drops: &[f64]) -> Self {
        let (mut keys, mut tables, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for (index, gap) in times.windows(2).enumerate() {
            let (slice, length) = (surface.slice_before(0.5 * (gap[0] + gap[1])), gap[1] - gap[0]);
            // Steps of about one length share a table. The odd factor keeps round lengths off the borders.
            let octave = (length.max(1e-4) * 1.09).log2().round();
            let table = keys.iter().position(|&key| key == (slice, octave)).unwrap_or(keys.len());
            if table == keys.len() {
                keys.push((slice, octave));
                tables.push(Table::new(surface.slice(slice), octave.exp2() / 1.09));
            }
            steps.push(Step { table, length, drop: drops.get(index).copied().unwrap_or_default() });
        }
        Self { steps, tables }
    }

    /// Writes the level and the variance rate at each time from number `first` on.
    pub(crate) fn walk(
        &self,
        normals: &[Lanes],
        first: usize,
        levels: &mut [Lanes],
        variances: &mut [Lanes],
    ) {
        let (mut level, mut log, mut place) = (Lanes::splat(1.0), Lanes::ZERO, Lanes::ZERO);
        let [mut constants, mut slopes, mut derivatives, mut curvatures] = [Lanes::ZERO; 4];
        if first == 0 {
            levels[0] = level;
        }
        vectorized!(s => for (index, (step, normal)) in self.steps.iter().zip(normals).enumerate() {
            let (Table { low, high, cells }, root) = (&self.tables[step.table], step.length.sqrt());
            let scale = (CELLS as f64 - 1e-9) / (high - low);
            for part in PARTS {
                let z = simd::ln(level.load(s, part)).max(*low).min(*high);
                log.set(part, z);
                // Adding 2⁵² leaves the nearest whole number in the lowest bits.
                place.set(part, (z - *low).mul_add(scale, -0.499_999_999_9) + (2f64.powi(52) + CELLS as f64));
            }
            for lane in 0..LANES {
                let cell = &cells[place[lane].to_bits() as usize % CELLS];
                (constants[lane], slopes[lane]) = (cell.constant, cell.slope);
                (derivatives[lane], curvatures[lane]) = (cell.derivative, cell.curvature);
            }
            for part in PARTS {
                let (z, x) = (normal.load(s, part), level.load(s, part));
                let volatility = slopes.load(s, part).mul_add(log.load(s, part), constants.load(s, part));
                let std_dev = curvatures.load(s, part).mul_add(step.length, volatility) * root;
                let (u, square) = (derivatives.load(s, part) * root, z * z);
                let noise = (u * z * (1.0 / 6.0)).mul_add(square - 3.0, square.mul_add(0.5, -0.5)).mul_add(u, z);
                level.set(part, (x * std_dev).mul_add(noise, x - step.drop).max(LEAST_LEVEL));
                if index + 1 >= first {
                    // The step's end has this one until the next step starts there.
                    variances[index.max(first)].set(part, volatility * volatility);
                    variances[index + 1].set(part, volatility * volatility);
                }
            }
            if index + 1 >= first {
                levels[index + 1] = level;
            }
        });
    }
}

impl Steps for LocalSteps {
    fn shape(&self) -> Shape {
        Shape::LOCAL_VOLATILITY
    }

    fn levels(&self, normals: &[Lanes], rows: &mut Rows) {
        self.walk(normals, 0, rows.levels, rows.variances);
    }
}
