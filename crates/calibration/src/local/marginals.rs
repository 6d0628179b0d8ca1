//! The value of a European call on the level, at any strike and at each of some times.
//!
//! The forward equation is solved on nodes that suit those times, and at three sizes. The two finer ones are
//! extrapolated, and the two coarser ones tell how far that may be off.

use super::gradient::LocalGradient;
use super::implicit::ImplicitSteps;
use super::neighbours::{Neighbours, after_drop, before_drop};
use super::shape::Slice;
use crate::target::LevelDrop;

/// A coarsest cell, as a share of its distance from the money or of the first time's standard deviation.
const SPACING: f64 = 0.16;
/// The coarsest steps from today to a time. A later span gets its share of them.
const STEPS: f64 = 8.0;
/// The nodes reach this many standard deviations of a path that always has the highest volatility.
const DEVIATIONS: f64 = 6.0;
/// The furthest log level, which keeps every level finite.
const FURTHEST: f64 = 100.0;
/// Where cash dividends may use up the price, the nodes go down to this level.
const LOWEST_BESIDE_DROPS: f64 = 1e-4;
/// A standard deviation counts as at least this, and as this share of the widest.
const LEAST_STD_DEV: f64 = 1e-6;
const LEAST_SHARE_OF_WIDEST: f64 = 1e-3;
/// A drop is moved by this much to find the slope of the calls in it.
const DROP_MOVE: f64 = 1e-6;

/// How many of the finest cells make one cell of each size.
const STRIDES: [usize; 3] = [1, 2, 4];
const COARSEST_STRIDE: usize = 4;
/// The weight of each size in an [`Extrapolated`] value, and in its doubt.
const VALUE_WEIGHTS: [f64; 3] = [4.0 / 3.0, -1.0 / 3.0, 0.0];
const DOUBT_WEIGHTS: [f64; 3] = [4.0 / 3.0, -5.0 / 3.0, 1.0 / 3.0];

/// A figure from the forward equation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extrapolated<T = f64> {
    /// From the two finer sizes.
    pub value: T,
    /// That value, less the one from the two coarser sizes. It is several times the value's own error.
    pub doubt: T,
}

/// Some calls on the level.
#[derive(Clone, Copy, Debug)]
pub struct LevelCall {
    /// The number of the time at which they expire.
    pub expiry: usize,
    /// The level at which they are struck.
    pub strike: f64,
    /// How many they are.
    pub quantity: f64,
}

/// How the level diffuses between two times.
#[derive(Clone, Debug)]
pub enum SpanVolatility {
    /// By the slice with this number.
    Local(usize, Slice),
    /// With this variance of its log, at any level.
    Lognormal(f64),
}

/// The time between two stops, over which the volatility is one function of the level.
#[derive(Debug)]
struct Span {
    length: f64,
    coarsest_steps: usize,
    volatility: SpanVolatility,
    /// The number and the amount of a cash dividend at its end.
    drop: Option<(usize, f64)>,
}

#[derive(Debug)]
struct Size {
    stride: usize,
    levels: Vec<f64>,
    /// Today, and then at the end of each span.
    calls: Vec<Vec<[f64; 1]>>,
}

/// The calls on one price's level at some times.
#[derive(Debug)]
pub struct Marginals {
    spans: Vec<Span>,
    log_levels: Vec<f64>,
    sizes: [Size; 3],
    /// For each of the times, how many spans have passed.
    passed: Vec<usize>,
}

impl Marginals {
    /// At these rising `times` after today. `volatility` is asked for each span between two of those, of the
    /// `changes` of the volatility and of the `drops`. `fineness` multiplies the usual nodes and steps.
    pub fn new(
        times: &[f64],
        changes: impl IntoIterator<Item = f64>,
        drops: &[LevelDrop],
        fineness: f64,
        volatility: impl Fn(f64, f64) -> SpanVolatility,
    ) -> Self {
        let end = times.last().copied().unwrap_or(0.0);
        let others = changes.into_iter().chain(drops.iter().map(|drop| drop.time));
        let mut stops: Vec<f64> = others.filter(|&time| time < end).chain([0.0]).collect();
        stops.extend(times);
        stops.sort_by(f64::total_cmp);
        stops.dedup();
        let span = |gap: &[f64]| Span {
            length: gap[1] - gap[0],
            // Rounded at an odd point, so that a small move in time changes no count.
            coarsest_steps: (fineness * STEPS * (gap[1] - gap[0]) / gap[1] + 1.37) as usize,
            volatility: volatility(gap[0], gap[1]),
            drop: drops
                .iter()
                .position(|drop| drop.time == gap[1])
                .map(|number| (number, drops[number].amount)),
        };
        let spans: Vec<Span> = stops.windows(2).map(span).collect();
        let passed: Vec<usize> =
            times.iter().map(|time| stops.partition_point(|stop| stop < time)).collect();
        let log_levels = log_levels(&spans, passed.first().copied().unwrap_or(0), fineness);
        let sizes = STRIDES.map(|stride| Size::new(stride, &log_levels, &spans));
        Self { spans, log_levels, sizes, passed }
    }

    /// The expected level at the time with this number: 1, less what cash dividends have taken.
    pub fn mean(&self, expiry: usize) -> f64 {
        let Size { levels, calls, .. } = &self.sizes[0];
        calls[self.passed[expiry]][0][0] + levels[0]
    }

    /// The undiscounted value of each of these calls.
    pub fn values(
        &self,
        calls: impl Iterator<Item = LevelCall>,
    ) -> impl Iterator<Item = Extrapolated> {
        self.with_neighbours(calls).map(|(call, neighbours)| {
            let mut sum = Extrapolated::default();
            for (number, size) in self.sizes.iter().enumerate() {
                let [own] = neighbours[number].read(&size.calls[self.passed[call.expiry]]);
                sum.value += VALUE_WEIGHTS[number] * call.quantity * own;
                sum.doubt += DOUBT_WEIGHTS[number] * call.quantity * own;
            }
            sum
        })
    }

    /// The derivatives of the sum of those values. A lognormal span adds none but those in its drop.
    pub fn gradient(&self, calls: impl Iterator<Item = LevelCall>) -> Extrapolated<LocalGradient> {
        let zeros = |size: &Size| vec![vec![[0.0]; size.levels.len()]; size.calls.len()];
        let mut seeds = self.sizes.each_ref().map(zeros);
        for (call, neighbours) in self.with_neighbours(calls) {
            for (own, seeds) in neighbours.iter().zip(&mut seeds) {
                own.spread([call.quantity], &mut seeds[self.passed[call.expiry]]);
            }
        }
        let mut sum = Extrapolated::<LocalGradient>::default();
        for (number, size) in self.sizes.iter().enumerate() {
            let own = size.gradient(&self.log_levels, &self.spans, &seeds[number]);
            sum.value.add(&own, VALUE_WEIGHTS[number]);
            sum.doubt.add(&own, DOUBT_WEIGHTS[number]);
        }
        sum
    }

    /// Each call with the nodes around its strike at each size. Most have the strike of the one before.
    fn with_neighbours(
        &self,
        calls: impl Iterator<Item = LevelCall>,
    ) -> impl Iterator<Item = (LevelCall, [Neighbours; 3])> {
        let mut last: Option<(f64, [Neighbours; 3])> = None;
        calls.map(move |call| {
            last.take_if(|(strike, _)| *strike != call.strike);
            let around = |size: &Size| Neighbours::new(&size.levels, call.strike);
            (call, last.get_or_insert_with(|| (call.strike, self.sizes.each_ref().map(around))).1)
        })
    }
}

impl Span {
    /// The variance of the log level over it, at the money and at most.
    fn variances(&self) -> [f64; 2] {
        match &self.volatility {
            SpanVolatility::Local(_, slice) => [slice.at(0.0), slice.highest()]
                .map(|volatility| volatility * volatility * self.length),
            SpanVolatility::Lognormal(variance) => [*variance; 2],
        }
    }
}

/// The finest nodes. They are densest where the level is at the end of span number `first`.
fn log_levels(spans: &[Span], first: usize, fineness: f64) -> Vec<f64> {
    let std_dev = |spans: &[Span], kind: usize| {
        spans.iter().map(|span| span.variances()[kind]).sum::<f64>().sqrt().max(LEAST_STD_DEV)
    };
    let paid: f64 = spans.iter().filter_map(|span| Some(span.drop?.1)).sum();
    let widest = std_dev(spans, 1);
    let upward = ((DEVIATIONS + 0.5 * widest) * widest).min(FURTHEST);
    let downward = -((-upward).exp() - paid).max(LOWEST_BESIDE_DROPS).ln().min(-upward);
    let width =
        power_of_two(std_dev(&spans[..first], 0).max(LEAST_SHARE_OF_WIDEST * widest).min(1.0));
    // Dividends carry the distribution away from the finest cells.
    let crowding = power_of_two(1.0 + paid / std_dev(spans, 0)).min(8.0);
    let spacing = SPACING / (crowding * fineness);
    let cells = |reach: f64| {
        (COARSEST_STRIDE as f64 * ((reach / width).asinh() / spacing).ceil().max(3.0)) as i32
    };
    let node = |number: i32| width * (spacing * f64::from(number) / COARSEST_STRIDE as f64).sinh();
    (-cells(downward)..=cells(upward)).map(node).collect()
}

/// A power of 2 near a scale, so that the markets behind a Greek have the same nodes. The odd factor keeps
/// round inputs off the borders.
fn power_of_two(scale: f64) -> f64 {
    (1.03 * scale).log2().round().exp2()
}

impl Size {
    fn new(stride: usize, log_levels: &[f64], spans: &[Span]) -> Self {
        let levels: Vec<f64> = log_levels.iter().step_by(stride).map(|log| log.exp()).collect();
        let today = levels.iter().map(|level| [(1.0 - level).max(0.0)]).collect();
        let mut size = Self { stride, levels, calls: vec![today] };
        for (number, span) in spans.iter().enumerate() {
            let diffused = size.diffused(log_levels, span, number);
            size.calls.push(match span.drop {
                Some((_, amount)) => after_drop(&size.levels, &diffused, amount),
                None => diffused,
            });
        }
        size
    }

    /// Its steps over a span, and their number.
    fn steps(&self, log_levels: &[f64], span: &Span) -> (ImplicitSteps<1>, usize) {
        let variance_at = |node: usize| match &span.volatility {
            SpanVolatility::Local(_, slice) => [slice.at(log_levels[node * self.stride]).powi(2)],
            SpanVolatility::Lognormal(variance) => [variance / span.length],
        };
        let count = span.coarsest_steps * COARSEST_STRIDE / self.stride;
        (ImplicitSteps::new(&self.levels, variance_at, span.length, count), count)
    }

    /// The calls at the end of the span with this number, before any dividend then.
    fn diffused(&self, log_levels: &[f64], span: &Span, number: usize) -> Vec<[f64; 1]> {
        let ((steps, count), mut calls) =
            (self.steps(log_levels, span), self.calls[number].clone());
        steps.advance(&mut calls, count);
        calls
    }

    /// `seeds` has a figure's derivative in each of its calls.
    fn gradient(
        &self,
        log_levels: &[f64],
        spans: &[Span],
        seeds: &[Vec<[f64; 1]>],
    ) -> LocalGradient {
        let (mut gradient, mut adjoints) =
            (LocalGradient::default(), vec![[0.0]; self.levels.len()]);
        for (number, span) in spans.iter().enumerate().rev() {
            adjoints.iter_mut().zip(&seeds[number + 1]).for_each(|([own], [seed])| *own += seed);
            if let Some((dividend, amount)) = span.drop {
                let diffused = self.diffused(log_levels, span, number);
                let figure = |amount: f64| -> f64 {
                    let calls = after_drop(&self.levels, &diffused, amount);
                    calls.iter().zip(&adjoints).map(|([call], [adjoint])| call * adjoint).sum()
                };
                let change = figure(amount + DROP_MOVE) - figure(amount - DROP_MOVE);
                gradient.add_for_drop(dividend, change / (2.0 * DROP_MOVE));
                adjoints = before_drop(&self.levels, &adjoints, amount);
            }
            let ((steps, count), mut of_variances) =
                (self.steps(log_levels, span), vec![0.0; adjoints.len()]);
            steps.retreat_with_variances(
                &self.calls[number],
                &mut adjoints,
                count,
                &mut of_variances,
            );
            if let SpanVolatility::Local(slice_number, slice) = &span.volatility {
                for (&log_level, of_variance) in
                    log_levels.iter().step_by(self.stride).zip(of_variances)
                {
                    let derivative = 2.0 * of_variance / slice.at(log_level);
                    gradient.add_at(*slice_number, slice, log_level, derivative);
                }
            }
        }
        gradient
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::black;

    #[test]
    fn lognormal_calls_are_blacks_within_their_doubt_from_a_day_to_five_years() {
        for times in [vec![0.003, 0.006, 0.08], vec![0.5, 0.503, 0.58], vec![0.02, 1.0, 5.0]] {
            for volatility in [0.02, 0.3, 0.9] {
                let flat =
                    |start, end| SpanVolatility::Lognormal(volatility * volatility * (end - start));
                let marginals = Marginals::new(&times, [], &[], 1.0, flat);
                for (expiry, time) in times.iter().enumerate() {
                    let std_dev: f64 = volatility * time.sqrt();
                    let strikes =
                        [-2.5, -0.7, 0.0, 0.3, 1.1, 3.0].map(|score: f64| (score * std_dev).exp());
                    let calls =
                        strikes.iter().map(|&strike| LevelCall { expiry, strike, quantity: 1.0 });
                    for (found, strike) in marginals.values(calls).zip(strikes) {
                        let miss = (found.value - black::call(strike.ln(), std_dev)).abs();
                        assert!(
                            miss < found.doubt.abs() + 1e-6 * std_dev,
                            "{found:?} misses by {miss}"
                        );
                        assert!(
                            miss < 1e-5 * std_dev * (1.0 + std_dev * std_dev),
                            "{times:?} {volatility} {strike} {miss}"
                        );
                    }
                }
            }
        }
    }
}
