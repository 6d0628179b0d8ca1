//! A cliquet under Heston: the sum of four quarterly returns, each capped at 5%, floored at 0 in all.
//!
//! Run it with `cargo run --release --example own_payoff`.

use meanpath::{Construction, CustomPayoff, Error, Greek, Heston, Market, Method, Pricer, Sampler};

fn main() -> Result<(), Error> {
    let cliquet = CustomPayoff::new([0.0, 0.25, 0.5, 0.75, 1.0], |prices| {
        let returns = prices.windows(2).map(|pair| (pair[1] / pair[0] - 1.0).min(0.05));
        100.0 * returns.sum::<f64>().max(0.0)
    })?;

    let heston = Heston { v0: 0.04, kappa: 1.5, theta: 0.04, vol_of_vol: 0.5, rho: -0.7 };
    let market = Market::builder().spot(100.0).rate(0.05).heston(heston).build()?;

    let method = Method::monte_carlo()
        .sampler(Sampler::Sobol)
        .construction(Construction::Bridge)
        .tolerance(0.01)
        .greeks([Greek::Vega]);

    let valuation = Pricer::new().price_custom(&cliquet, &market, &method)?;
    println!("price {:.4}, within {:.4?}", valuation.price().value(), valuation.interval());
    println!("vega {:.3?}", valuation.greek(Greek::Vega).map(|vega| vega.value()));
    println!("{} paths in {:.1?}", valuation.paths(), valuation.elapsed());
    Ok(())
}
