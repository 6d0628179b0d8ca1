//! The regression's state variables, beyond the price that the contract reads.

use meanpath_math::simd::{self, PARTS, SimdBase, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use crate::payoff::{Prices, Scene, asian};
use crate::simulation::{Slot, Spare, Stage};
use crate::{Asian, Average, Contract, Underlying};

/// After the best three assets, the rest hardly decide exercise.
const RANKED_ASSETS: usize = 3;
const BASKET_ASSETS: usize = 4;

/// Heston's variance, the runners-up of a max or min, or the largest holdings of a basket.
pub(crate) fn beside_the_price(scene: &mut Scene, contract: &Contract) -> Vec<Prices> {
    let (assets, count) = (scene.market.assets(), scene.times().len());
    let plain = |rows: Slot| Prices { rows, unit: 1.0, growth: vec![1.0; count] };
    match contract.underlying() {
        None => scene.variances(false).map(plain).into_iter().collect(),
        Some(Underlying::Basket) => {
            let weights = contract.basket_weights(assets);
            let mut order: Vec<usize> = (0..assets).collect();
            // By weight alone, so that a moved spot does not reorder the states.
            order.sort_by(|&a, &b| weights[b].abs().total_cmp(&weights[a].abs()));
            order
                .into_iter()
                .take(BASKET_ASSETS.min(assets - 1))
                .map(|asset| scene.asset_prices(asset))
                .collect()
        }
        Some(underlying) => {
            let scaled = |prices: Prices| {
                (prices.rows, prices.growth.iter().map(|growth| growth * prices.unit).collect())
            };
            let stage = Ranked {
                assets: (0..assets).map(|asset| scaled(scene.asset_prices(asset))).collect(),
                side: if underlying == Underlying::Max { 1.0 } else { -1.0 },
            };
            let rows = scene.program.add(stage);
            (1..RANKED_ASSETS.min(assets))
                .map(|rank| plain(rows.part((rank - 1) * count, count)))
                .collect()
        }
    }
}

/// The second and third highest, or lowest, price at each time.
#[derive(PartialEq)]
struct Ranked {
    assets: Vec<(Slot, Vec<f64>)>,
    side: f64,
}

impl Stage for Ranked {
    fn rows(&self) -> usize {
        (RANKED_ASSETS - 1) * self.assets[0].0.len
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Spare) {
        let count = self.assets[0].0.len;
        vectorized!(s => for index in 0..count {
            for part in PARTS {
                let mut best = [simd::splat(s, f64::MIN); RANKED_ASSETS];
                for (rows, scales) in &self.assets {
                    let mut price = earlier[rows.start + index].load(s, part) * (self.side * scales[index]);
                    for holder in &mut best {
                        (*holder, price) = (holder.max(price), holder.min(price));
                    }
                }
                for rank in 1..RANKED_ASSETS {
                    own[(rank - 1) * count + index].set(part, best[rank] * self.side);
                }
            }
        });
    }
}

/// The average of what is fixed by each time, and the first place on the timeline that has one.
pub(crate) fn running_average(
    scene: &mut Scene,
    contract: &Contract,
    asian: &Asian,
) -> (Slot, usize) {
    let is_geometric = asian.average() == Average::Geometric;
    let (rows, readings): (Slot, Vec<(f64, f64)>) = if is_geometric {
        let logs = scene.log_prices(contract);
        (logs.rows, logs.offsets.iter().map(|&offset| (1.0, offset)).collect())
    } else {
        let prices = scene.prices(contract);
        (prices.rows, prices.growth.iter().map(|growth| (growth * prices.unit, 0.0)).collect())
    };
    // What each time adds: the weights of the reading before it, and of its own.
    let mut weights = vec![(0.0, 0.0); rows.len];
    match asian.future_fixings() {
        Some((times, shares)) => times
            .iter()
            .zip(shares)
            .for_each(|(&time, &w)| weights[scene.timeline.index_of(time)].1 = w),
        None => asian::averaged_steps(scene, asian)
            .into_iter()
            .for_each(|(step, w)| weights[step + 1] = (0.5 * w, 0.5 * w)),
    }
    let known = asian.known_part(contract.underlying_at(scene.market, 0.0));
    let first = if known.weight > 0.0 {
        0
    } else {
        weights.iter().position(|weight| weight.1 > 0.0).unwrap_or(0)
    };
    let stage =
        RunningAverage { rows, readings, weights, known: (known.sum, known.weight), is_geometric };
    (scene.program.add(stage), first)
}

#[derive(PartialEq)]
struct RunningAverage {
    rows: Slot,
    /// The scale and offset that make each row a price or a log price.
    readings: Vec<(f64, f64)>,
    weights: Vec<(f64, f64)>,
    known: (f64, f64),
    is_geometric: bool,
}

impl Stage for RunningAverage {
    fn rows(&self) -> usize {
        self.rows.len
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Spare) {
        vectorized!(s => {
            let (mut sums, mut previous) = ([simd::splat(s, self.known.0); PARTS.end], [simd::splat(s, 0.0); PARTS.end]);
            let mut total = self.known.1;
            for (index, (average, row)) in own.iter_mut().zip(self.rows.of(earlier)).enumerate() {
                let ((scale, offset), (before, now)) = (self.readings[index], self.weights[index]);
                total += before + now;
                let inverse = if total > 0.0 { 1.0 / total } else { 0.0 };
                for part in PARTS {
                    let reading = row.load(s, part).mul_add(scale, offset);
                    sums[part] = reading.mul_add(now, previous[part].mul_add(before, sums[part]));
                    previous[part] = reading;
                    let mean = sums[part] * inverse;
                    average.set(part, if self.is_geometric { simd::exp(mean) } else { mean });
                }
            }
        });
    }
}
