//! A path that is each future in turn. Only the futures that it reads are drawn, each from today.

use meanpath_contract::Strip;
use meanpath_math::simd::{self, PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use crate::local::LocalSteps;

#[derive(Clone, Debug, PartialEq)]
enum Moves {
    /// The standard deviation of each step.
    Lognormal {
        volatility: f64,
        spreads: Vec<f64>,
    },
    Local(LocalSteps),
}

#[derive(Clone, Debug, PartialEq)]
struct Leg {
    /// The first and the last of the times at which it is the front future.
    first: usize,
    last: usize,
    /// With the leg that expires after it.
    correlation: f64,
    moves: Moves,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FuturesSteps {
    /// The last future first, since its Brownian motion is needed longest.
    legs: Vec<Leg>,
    pub(crate) factors: usize,
}

impl FuturesSteps {
    pub(crate) fn new(strip: &Strip, times: &[f64]) -> Self {
        let (mut legs, mut later) = (Vec::new(), None);
        for (number, month) in strip.months.iter().enumerate().rev() {
            let first = times.partition_point(|&time| strip.front(time) < number);
            let end = times.partition_point(|&time| strip.front(time) <= number);
            let own = &times[..end.max(1)];
            let moves = match &month.smile {
                Some(surface) => Moves::Local(LocalSteps::new(surface, own, &[])),
                None => {
                    let spreads = own
                        .windows(2)
                        .map(|gap| month.volatility * (gap[1] - gap[0]).sqrt())
                        .collect();
                    Moves::Lognormal { volatility: month.volatility, spreads }
                }
            };
            if first < end {
                let correlation =
                    later.replace(number).map_or(0.0, |later| strip.correlation(number, later));
                legs.push(Leg { first, last: end - 1, correlation, moves });
            }
        }
        Self { legs, factors: if strip.moves_as_one() { 1 } else { strip.months.len() } }
    }

    /// Writes the level and the variance rate at each time. `own` is scratch space, a row for each step.
    ///
    /// With correlations `exp(-β × the gap)`, each future's motion is a share of the next one's, plus its own.
    pub(crate) fn walk(
        &self,
        normals: &[Lanes],
        levels: &mut [Lanes],
        variances: &mut [Lanes],
        own: &mut [Lanes],
    ) {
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
            let normals = if self.factors > 1 { &*own } else { normals };
            match &leg.moves {
                Moves::Local(steps) => steps.walk(normals, leg.first, levels, variances),
                Moves::Lognormal { volatility, spreads } => {
                    walk_lognormal(spreads, normals, leg.first, levels);
                    variances[leg.first..=leg.last].fill(Lanes::splat(volatility * volatility));
                }
            }
        }
    }
}

fn walk_lognormal(spreads: &[f64], normals: &[Lanes], first: usize, levels: &mut [Lanes]) {
    if first == 0 {
        levels[0] = Lanes::splat(1.0);
    }
    vectorized!(s => {
        let mut logs = [simd::splat(s, 0.0); PARTS.end];
        for (step, (&spread, normal)) in spreads.iter().zip(normals).enumerate() {
            for part in PARTS {
                logs[part] += normal.load(s, part).mul_add(spread, -0.5 * spread * spread);
                if step + 1 >= first {
                    levels[step + 1].set(part, simd::exp(logs[part]));
                }
            }
        }
    });
}
