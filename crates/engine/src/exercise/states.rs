//! The regression's state variables, beyond the price that the contract reads.

use meanpath_contract::{Contract, Underlying};
use meanpath_math::simd::{self, PARTS, SimdBase};
use meanpath_math::{Lanes, vectorized};

use crate::program::{Buffers, PathStages, Prices, Slot, Stage};

/// After the best three assets, the rest hardly decide exercise.
const RANKED_ASSETS: usize = 3;
const BASKET_ASSETS: usize = 4;

/// A random variance, the runners-up of a max or min, or the largest holdings of a basket.
pub(crate) fn beside_the_price(paths: &mut PathStages, contract: &Contract) -> Vec<Prices> {
    let (assets, count) = (paths.model.assets().len(), paths.times().len());
    let plain = |rows: Slot| Prices { rows, unit: 1.0, growth: vec![1.0; count].into() };
    match contract.underlying() {
        None => (0..assets).filter_map(|asset| paths.random_variances(asset)).map(plain).collect(),
        Some(Underlying::Basket) => {
            let weights = contract.basket_weights(assets);
            let mut order: Vec<usize> = (0..assets).collect();
            // By weight alone, so that a moved spot does not reorder the states.
            order.sort_by(|&a, &b| weights[b].abs().total_cmp(&weights[a].abs()));
            order
                .into_iter()
                .take(BASKET_ASSETS.min(assets - 1))
                .map(|asset| paths.asset_prices(asset))
                .collect()
        }
        Some(underlying) => {
            let scaled = |prices: Prices| {
                (prices.rows, prices.growth.iter().map(|growth| growth * prices.unit).collect())
            };
            let stage = Ranked {
                count,
                assets: (0..assets).map(|asset| scaled(paths.asset_prices(asset))).collect(),
                side: if underlying == Underlying::Max { 1.0 } else { -1.0 },
            };
            let rows = paths.program.add(stage);
            (1..RANKED_ASSETS.min(assets))
                .map(|rank| plain(rows.part((rank - 1) * count, count)))
                .collect()
        }
    }
}

/// The second and third highest, or lowest, price at each time.
#[derive(PartialEq)]
struct Ranked {
    /// The number of times.
    count: usize,
    assets: Vec<(Slot, Vec<f64>)>,
    side: f64,
}

impl Stage for Ranked {
    fn rows(&self) -> usize {
        (RANKED_ASSETS - 1) * self.count
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], _: &mut Buffers) {
        let count = self.count;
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
