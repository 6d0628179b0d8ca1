//! Turns values at moved inputs into a derivative with a bound on its error. Every Greek that is not read
//! from a formula or from a grid's nodes is made here.
//!
//! A *point* is whatever the caller knows a value by, such as a move of the market.

use std::convert::Infallible;

use crate::estimate::Estimate;

/// An error, or a price far from the money, changes this many times as fast as a price at the money.
const ERROR_SPEED: f64 = 4.0;
/// Moves up to this share of their scale are too narrow to be worth a check on the same draws.
pub const NARROW: f64 = 0.002;
/// The parts of a sum may cancel while their errors do not, so each part's counts this many times.
const CANCELLATION: f64 = 10.0;

type Weights<Point> = Vec<(Point, f64)>;

/// A derivative as a weighted sum of values, and what tells its error.
#[derive(Clone, Debug)]
pub struct Stencil<Point> {
    terms: Weights<Point>,
    /// The terms less those of a cruder difference. The size of that sum bounds what wide moves leave.
    check: Weights<Point>,
    /// Both sums are divided by this.
    divisor: f64,
    /// What narrow moves leave, as a share of the derivative.
    truncation: f64,
    /// How many times a smooth error in the values shows in the derivative.
    gain: f64,
}

/// How far an input may move each way before the value stops being smooth.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// The distance down.
    pub below: f64,
    /// The distance up.
    pub above: f64,
}

impl Room {
    /// No limit on either side.
    pub const OPEN: Self = Self { below: f64::MAX, above: f64::MAX };
}

/// Where a polynomial takes its values.
#[derive(Clone, Copy, Debug)]
pub struct Nodes {
    /// Their places, in widths from the input as it is.
    pub places: &'static [f64],
    /// The distance between two of them.
    pub width: f64,
    /// The distance over which the value bends.
    pub scale: f64,
}

impl<Point: Copy> Stencil<Point> {
    fn of(terms: Weights<Point>, divisor: f64) -> Self {
        Self { terms, check: Vec::new(), divisor, truncation: 0.0, gain: 0.0 }
    }

    /// A derivative that is known to be 0.
    pub fn zero() -> Self {
        Self::of(Vec::new(), 1.0)
    }

    /// A multiple of one value.
    pub fn multiple(point: Point, weight: f64) -> Self {
        Self { gain: weight.abs(), ..Self::of(vec![(point, weight)], 1.0) }
    }

    /// The slope from the input as it is to one move of this width.
    pub fn one_sided(width: f64, [unmoved, moved]: [Point; 2]) -> Self {
        Self::of(vec![(moved, 1.0), (unmoved, -1.0)], width)
    }

    /// The slope between moves of this width down and up.
    pub fn central(width: f64, [down, up]: [Point; 2]) -> Self {
        Self::of(vec![(up, 1.0), (down, -1.0)], 2.0 * width)
    }

    /// The same slope, with this share of the change in slope across the moves as its error.
    pub fn central_with_bend(width: f64, [down, unmoved, up]: [Point; 3], share: f64) -> Self {
        let check = [(up, 1.0), (unmoved, -2.0), (down, 1.0)];
        let check = check.map(|(point, weight)| (point, 2.0 * share * weight)).into();
        Self { check, ..Self::central(width, [down, up]) }
    }

    /// The second derivative, from moves of this width down and up.
    pub fn curvature(width: f64, [down, unmoved, up]: [Point; 3]) -> Self {
        Self::of(vec![(up, 1.0), (unmoved, -2.0), (down, 1.0)], width * width)
    }

    /// The same, with this share of the derivative as what the width of its moves leaves.
    pub fn truncated_by(self, share: f64) -> Self {
        Self { truncation: share, ..self }
    }

    /// The first or second derivative of the polynomial through the nodes. `at` gives the point of a move.
    ///
    /// Where the nodes do not fit in the room, they start at the input as it is and run to the roomier side.
    pub fn polynomial(order: usize, nodes: Nodes, room: Room, at: impl Fn(f64) -> Point) -> Self {
        let Nodes { places, width, scale } = nodes;
        let (first, last) = (places[0], places[places.len() - 1]);
        let fits = -first * width < room.below && last * width < room.above;
        let offset = match (fits, room.below < room.above) {
            (true, _) => 0.0,
            (false, true) => -first,
            (false, false) => -last,
        };
        let places: Vec<f64> = places.iter().map(|place| place + offset).collect();
        let through = |places: &[f64]| -> Weights<Point> {
            let weight =
                |place| lagrange(places, place)[order] * order as f64 / width.powi(order as i32);
            let terms = places.iter().map(|&place| (at(place * width), weight(place)));
            terms.filter(|&(_, weight)| weight != 0.0).collect()
        };
        let gain = (ERROR_SPEED / scale).powi(order as i32);
        let stencil = Self { gain, ..Self::of(through(&places), 1.0) };
        let reach = places.iter().fold(0.0, |reach, place| place.abs().max(reach));
        let inner = places.iter().copied().filter(|place| place.abs() < reach);
        // Less a hair, so that rounding does not carry a share across `NARROW`.
        let share = width / scale * (1.0 - 1e-12);
        if inner.clone().count() > order && (places.len() == 5 || share > NARROW) {
            let inner: Vec<f64> = inner.collect();
            let cruder = through(&inner).into_iter().map(|(point, weight)| (point, -weight));
            return Self {
                check: stencil.terms.iter().copied().chain(cruder).collect(),
                ..stencil
            };
        }
        let power = places.len() - order + usize::from(fits && order == 2);
        stencil.truncated_by((ERROR_SPEED * share).powi(power as i32))
    }

    /// The first or second derivative of a value that nothing smooths.
    ///
    /// The input may be on a kink or a jump. So this is the mean of the derivatives just below and just
    /// above it, and neither of those reads the value at the input itself.
    pub fn beside_kinks(order: usize, width: f64, room: Room, at: impl Fn(f64) -> Point) -> Self {
        // The weights are those at 1, 2, 3 and 4 widths. The check is what one width more would change.
        let (weights, check): (&[f64], &[f64]) = match order {
            1 => (&[-1.0, 1.0], &[-2.0, 4.0, -2.0]),
            _ => (&[1.0, -2.0, 1.0], &[-3.0, 9.0, -9.0, 3.0]),
        };
        let sides = [(-width, room.below), (width, room.above)].into_iter();
        let has_room = |&(_, room): &(f64, f64)| room > check.len() as f64 * width;
        let steps: Vec<f64> = sides.filter(has_room).map(|(step, _)| step).collect();
        let on_both_sides = |weights: &[f64], sign_of: fn(f64) -> f64| {
            let mut terms = Vec::new();
            for &step in &steps {
                let scale = sign_of(step) / (step.powi(order as i32) * steps.len() as f64);
                let term =
                    |(place, weight): (u32, &f64)| (at(f64::from(place) * step), weight * scale);
                terms.extend((1..).zip(weights).map(term));
            }
            terms
        };
        // The two sides err in opposite ways, which must not cancel in the check.
        Self {
            check: on_both_sides(check, f64::signum),
            ..Self::of(on_both_sides(weights, |_| 1.0), 1.0)
        }
    }

    /// This derivative plus a multiple of another.
    pub fn plus(mut self, other: Self, factor: f64) -> Self {
        let scale = factor * (self.divisor / other.divisor);
        let scaled = |(point, weight): (Point, f64)| (point, scale * weight);
        self.terms.extend(other.terms.into_iter().map(scaled));
        self.check.extend(other.check.into_iter().map(scaled));
        Self {
            truncation: self.truncation + CANCELLATION * other.truncation,
            gain: self.gain + factor.abs() * other.gain,
            ..self
        }
    }

    /// Each point with its weight in the derivative, for a simulation to sum path by path.
    pub fn terms(&self) -> Weights<Point> {
        self.terms.iter().map(|&(point, weight)| (point, weight / self.divisor)).collect()
    }

    /// Each point with its weight in the check, whose size is a further error. There may be none.
    pub fn check(&self) -> Weights<Point> {
        self.check.iter().map(|&(point, weight)| (point, weight / self.divisor)).collect()
    }

    /// How many times a smooth error in the values shows in the derivative.
    pub fn gain(&self) -> f64 {
        self.gain
    }

    /// What is left in a derivative of this size besides its check, where each value may be off by `noise`.
    pub fn error(&self, derivative: f64, noise: f64) -> f64 {
        let weights: f64 = self.terms.iter().map(|(_, weight)| weight.abs()).sum();
        noise * weights / self.divisor.abs() + self.truncation * derivative.abs()
    }

    /// The derivative with its error, from the value at each point. Each value may be off by `noise`.
    pub fn try_estimate<Error>(
        &self,
        mut value_at: impl FnMut(Point) -> Result<f64, Error>,
        noise: f64,
    ) -> Result<Estimate, Error> {
        let mut sum = |weights: &[(Point, f64)]| -> Result<f64, Error> {
            let mut sum = WeightedSum::default();
            for &(point, weight) in weights {
                sum.add(value_at(point)?, weight);
            }
            Ok(sum.total() / self.divisor)
        };
        let (derivative, check) = (sum(&self.terms)?, sum(&self.check)?);
        Ok(Estimate::within(derivative + 0.0, check.abs() + self.error(derivative, noise)))
    }

    /// The same, where every value is at hand.
    pub fn estimate(&self, value_at: impl Fn(Point) -> f64, noise: f64) -> Estimate {
        let Ok(estimate) = self.try_estimate(|point| Ok::<_, Infallible>(value_at(point)), noise);
        estimate
    }
}

/// The lowest three coefficients of the polynomial that is 1 at `own` and 0 at the other places.
fn lagrange(places: &[f64], own: f64) -> [f64; 3] {
    let others = places.iter().filter(|&&other| other != own);
    others.fold([1.0, 0.0, 0.0], |[constant, linear, square], &other| {
        [-other * constant, constant - other * linear, linear - other * square]
            .map(|coefficient| coefficient / (own - other))
    })
}

/// A sum that knows how large its terms were.
#[derive(Default)]
struct WeightedSum {
    sum: f64,
    size: f64,
}

impl WeightedSum {
    fn add(&mut self, value: f64, weight: f64) {
        self.sum += weight * value;
        self.size += (weight * value).abs();
    }

    /// The sum, or 0 where it is all rounding.
    fn total(&self) -> f64 {
        if self.sum.abs() <= 32.0 * f64::EPSILON * self.size { 0.0 } else { self.sum }
    }
}

/// The sum of each value times its weight, or 0 where that sum is all rounding.
pub fn combine(terms: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let mut sum = WeightedSum::default();
    terms.into_iter().for_each(|(value, weight)| sum.add(value, weight));
    sum.total()
}
