//! Prints the scalar baseline's price and seconds for a number of paths, for the peer benchmark.

use std::time::Instant;

fn main() {
    let paths = std::env::args().nth(1).and_then(|paths| paths.parse().ok()).unwrap_or(100_000);
    let clock = Instant::now();
    let price = meanpath_benches::scalar_price(paths);
    println!("{price} {}", clock.elapsed().as_secs_f64());
}
