//! The scalar baseline: the standard case as one would first write it in Rust.

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The fixings of the standard case.
pub const FIXINGS: usize = 250;

/// The arithmetic Asian call with S = K = 100, r = 5%, σ = 20% and T = 1.
pub fn scalar_price(paths: u64) -> f64 {
    let (rate, volatility, step) = (0.05, 0.2, 1.0 / FIXINGS as f64);
    let (drift, spread) = ((rate - 0.5 * volatility * volatility) * step, volatility * step.sqrt());
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut total = 0.0;
    for _ in 0..paths {
        let (mut price, mut sum) = (100.0, 0.0);
        for _ in 0..FIXINGS {
            let z: f64 = StandardNormal.sample(&mut generator);
            price *= (drift + spread * z).exp();
            sum += price;
        }
        total += (sum / FIXINGS as f64 - 100.0).max(0.0);
    }
    (-rate).exp() * total / paths as f64
}
