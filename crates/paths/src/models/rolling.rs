//! A path that is each future in turn. Only the futures that it reads are drawn, each from today.

use meanpath_market::internal::{LocalGradient, Rolling};
use meanpath_market::limits;
use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use super::local::{self, LocalSteps};
use crate::adjoint::PriceAdjoint;
use crate::steps::{Reverse, Rows, Shape, Steps};

/// The longest step that ends at any time. Every future that is still to be read is moving then.
pub(super) fn longest_steps(rolling: &Rolling) -> impl Fn(f64) -> f64 {
    let of_future = |number: usize| {
        rolling.surface(number).map_or(f64::MAX, |surface| local::longest_step(surface.slice(0)))
    };
    let longest: Vec<f64> = (0..rolling.strip().futures().len()).map(of_future).collect();
    move |end| longest[rolling.strip().front(end)..].iter().copied().fold(limits::YEARS, f64::min)
}

#[derive(Clone, Debug, PartialEq)]
enum Moves {
    Lognormal {
        volatility: f64,
        /// The standard deviation of each step.
        std_devs: Vec<f64>,
    },
    Local(LocalSteps),
}

/// One future, and the times at which the path is that future.
#[derive(Clone, Debug, PartialEq)]
struct Leg {
    /// The number of its future.
    number: usize,
    /// The first and the last of the times at which it is the front future.
    first: usize,
    last: usize,
    /// Its correlation with the leg that expires after it.
    correlation: f64,
    moves: Moves,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RollingSteps {
    /// The last future first, since its Brownian motion is needed longest.
    legs: Vec<Leg>,
    factors: usize,
    /// Whether each future is given its own normals, already correlated with the others'.
    has_own_normals: bool,
}

impl RollingSteps {
    /// Among several assets, it has this many `motions`.
    pub(crate) fn new(rolling: &Rolling, times: &[f64], motions: Option<usize>) -> Self {
        let (strip, mut legs, mut later) = (rolling.strip(), Vec::new(), None);
        for number in (0..strip.futures().len()).rev() {
            let first = times.partition_point(|&time| strip.front(time) < number);
            let end = times.partition_point(|&time| strip.front(time) <= number);
            let own = &times[..end.max(1)];
            let moves = match rolling.surface(number) {
                Some(surface) => Moves::Local(LocalSteps::new(surface, own, &[])),
                None => {
                    let volatility = rolling.volatility(number);
                    let std_devs =
                        own.windows(2).map(|gap| volatility * (gap[1] - gap[0]).sqrt()).collect();
                    Moves::Lognormal { volatility, std_devs }
                }
            };
            if first < end {
                let correlation =
                    later.replace(number).map_or(0.0, |later| rolling.correlation(number, later));
                legs.push(Leg { number, first, last: end - 1, correlation, moves });
            }
        }
        let factors =
            motions.unwrap_or(if rolling.moves_as_one() { 1 } else { strip.futures().len() });
        Self { legs, factors, has_own_normals: motions.is_some() && factors > 1 }
    }

    /// Calls `walk` with each leg and the normals of its future, for which `own` is scratch space.
    ///
    /// With correlations `exp(-β × the gap)`, each future's motion is a share of the next one's, plus its own.
    fn for_each_leg(
        &self,
        normals: &[Lanes],
        own: &mut [Lanes],
        mut walk: impl FnMut(&Leg, &[Lanes]),
    ) {
        if self.has_own_normals {
            let steps = normals.len() / self.factors;
            return self
                .legs
                .iter()
                .for_each(|leg| walk(leg, &normals[leg.number * steps..][..steps]));
        }
        for (factor, leg) in self.legs.iter().enumerate() {
            if self.factors > 1 {
                let (kept, fresh) =
                    (leg.correlation, (1.0 - leg.correlation * leg.correlation).sqrt());
                vectorized!(s => for (own, normal) in own[..leg.last].iter_mut().zip(normals[factor..].iter().step_by(self.factors)) {
                    for part in PARTS {
                        let shared = if factor == 0 { simd::splat(s, 0.0) } else { own.load(s, part) * kept };
                        own.set(part, normal.load(s, part).mul_add(fresh, shared));
                    }
                });
            }
            walk(leg, if self.factors > 1 { own } else { normals });
        }
    }
}

impl Steps for RollingSteps {
    fn shape(&self) -> Shape {
        Shape { factors: self.factors, needs_scratch: true, ..Shape::LOCAL_VOLATILITY }
    }

    fn levels(&self, normals: &[Lanes], rows: &mut Rows) {
        let Rows { levels, variances, scratch } = rows;
        self.for_each_leg(normals, scratch, |leg, normals| match &leg.moves {
            Moves::Local(steps) => steps.walk(normals, leg.first, levels, variances),
            Moves::Lognormal { volatility, std_devs } => {
                walk_lognormal(std_devs, normals, leg.first, levels);
                variances[leg.first..=leg.last].fill(Lanes::splat(volatility * volatility));
            }
        });
    }

    fn reversed(&self) -> Option<&dyn Reverse> {
        self.legs.iter().all(|leg| matches!(leg.moves, Moves::Local(_))).then_some(self)
    }
}

impl Reverse for RollingSteps {
    fn reverse(
        &self,
        normals: &[Lanes],
        of_levels: &[Lanes],
        rows: &mut Rows,
        sums: &mut Vec<PriceAdjoint>,
    ) {
        let Rows { levels, variances, scratch } = rows;
        self.for_each_leg(normals, scratch, |leg, normals| {
            sums.resize_with(sums.len().max(leg.number + 1), PriceAdjoint::default);
            if let Moves::Local(steps) = &leg.moves {
                let rows = &mut Rows { levels, variances, scratch: &mut [] };
                steps.walk_back(normals, (leg.first, of_levels), rows, &mut sums[leg.number]);
            }
        });
    }

    fn gradients(&self, sums: &[PriceAdjoint]) -> Vec<LocalGradient> {
        let mut gradients = vec![LocalGradient::default(); sums.len()];
        for leg in &self.legs {
            if let (Moves::Local(steps), Some(sums)) = (&leg.moves, sums.get(leg.number)) {
                gradients[leg.number] = steps.gradient(sums);
            }
        }
        gradients
    }
}

fn walk_lognormal(std_devs: &[f64], normals: &[Lanes], first: usize, levels: &mut [Lanes]) {
    if first == 0 {
        levels[0] = Lanes::splat(1.0);
    }
    vectorized!(s => {
        let mut logs = [simd::splat(s, 0.0); PARTS.end];
        for (step, (&std_dev, normal)) in std_devs.iter().zip(normals).enumerate() {
            for part in PARTS {
                logs[part] += normal.load(s, part).mul_add(std_dev, -0.5 * std_dev * std_dev);
                if step + 1 >= first {
                    levels[step + 1].set(part, simd::exp(logs[part]));
                }
            }
        }
    });
}
