//! The regression's state variables, beyond the price that the contract reads.

use meanpath_contract::{Contract, Underlying};
use meanpath_market::internal::ReadPrice;
use meanpath_math::simd::{self, PARTS, SimdBase};
use meanpath_math::{Lanes, vectorized};

use crate::program::{Buffers, Holding, PathStages, Prices, Slot, Stage};

/// After the best three assets, the rest hardly decide exercise.
const RANKED_ASSETS: usize = 3;
/// The most assets that are states of their own. Each more would double the functions to fit.
const NAMED_ASSETS: usize = 4;

/// What the future of the contract's price depends on besides itself: the assets of a basket, a max or a min, each
/// exchange rate whose level matters, and a random variance.
pub(crate) fn beside_the_price(paths: &mut PathStages, contract: &Contract) -> Vec<Prices> {
    let (model, count) = (paths.model, paths.times().len());
    let plain = |rows: Slot| Prices { rows, unit: 1.0, growth: vec![1.0; count].into() };
    let read = model.prices().len();
    let mut states: Vec<Prices> = match contract.underlying() {
        None => Vec::new(),
        Some(Underlying::Basket) => {
            let (weights, mut order) = (contract.basket_weights(read), Vec::from_iter(0..read));
            // By weight alone, so that a moved spot does not reorder the states.
            order.sort_by(|&a, &b| weights[b].abs().total_cmp(&weights[a].abs()));
            order
                .into_iter()
                .take(NAMED_ASSETS.min(read - 1))
                .map(|number| paths.read_prices(number))
                .collect()
        }
        Some(_) if read <= NAMED_ASSETS && !are_alike(paths) => {
            (0..read).map(|number| paths.read_prices(number)).collect()
        }
        Some(underlying) => {
            let side = if underlying == Underlying::Max { 1.0 } else { -1.0 };
            let stage = Ranked { count, holdings: paths.holdings(contract), side };
            let rows = paths.program.add(stage);
            (1..RANKED_ASSETS.min(read))
                .map(|rank| plain(rows.part((rank - 1) * count, count)))
                .collect()
        }
    };
    for (number, asset) in model.assets().iter().enumerate() {
        // A converted price hides its asset's own, on which a local volatility or a cash dividend depends.
        let is_hidden = |price: ReadPrice| {
            price.converter().is_some_and(|own| own.rate == number)
                && !price.asset.properties().is_scale_free
        };
        if number >= read && (!asset.properties().is_scale_free || model.prices().any(is_hidden)) {
            states.push(plain(paths.asset_levels(number)));
        }
        states.extend(paths.random_variances(number).map(plain));
    }
    states
}

/// Whether the prices move by one law, so that their ranks say all and it does not matter which has which.
fn are_alike(paths: &PathStages) -> bool {
    let law = |price: ReadPrice| -> Vec<(f64, f64)> {
        let at = |&time: &f64| (price.log_growth_of_levels(time), price.asset.total_variance(time));
        paths.times().iter().map(at).collect()
    };
    let laws: Vec<_> = paths.model.prices().map(law).collect();
    let is_plain =
        paths.model.prices().all(|price| price.asset.is_black_scholes() && !price.is_foreign());
    is_plain && laws.windows(2).all(|pair| pair[0] == pair[1])
}

/// The second and third highest, or lowest, price at each time.
#[derive(PartialEq)]
struct Ranked {
    /// The number of times.
    count: usize,
    holdings: Vec<Holding>,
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
                for Holding { rows, scales } in &self.holdings {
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
