//! The routes that draw no numbers, each against one that shares nothing with it.

use meanpath_math::derive_seed;

use crate::support::*;

/// Numbers from 0 to 1.
fn dice(seed: u64) -> impl FnMut() -> f64 {
    let mut thrown = 0;
    move || {
        thrown += 1;
        derive_seed(seed, thrown) as f64 / u64::MAX as f64
    }
}

#[test]
fn the_integral_equation_agrees_with_the_grid_on_random_markets() {
    let mut priced = 0;
    for seed in 0..60 {
        let mut throw = dice(seed);
        let market = market()
            .rate(0.15 * throw() - 0.03)
            .dividend(0.15 * throw() - 0.03)
            .volatility(0.05 + 0.7 * throw());
        let option = vanilla(if seed % 2 == 0 { Put } else { Call }).strike(70.0 + 60.0 * throw());
        let option = option.expiry(0.05 + 4.0 * throw()).exercise(Schedule::continuous());
        let automatic = value(&option, &market, &Method::auto().tolerance(1e-4).greeks(GREEKS));
        let on_grid =
            value(&option, &market, &Method::finite_difference().steps(256).greeks(GREEKS));
        priced += usize::from(automatic.method().engine() == Engine::IntegralEquation);
        assert_holds(automatic.price(), on_grid.price().value(), on_grid.price().bias(), 1e-4);
        for greek in GREEKS {
            let truth = on_grid.greek(greek).unwrap();
            let widest = 0.01 * truth.value().abs() + 1e-3;
            assert_holds(automatic.greek(greek).unwrap(), truth.value(), truth.bias(), widest);
        }
    }
    assert!(priced >= 55, "{priced}");
}

#[test]
fn two_exercise_boundaries_go_to_the_grid() {
    let (put, market) =
        (vanilla(Put).exercise(Schedule::continuous()), market().rate(-0.01).dividend(-0.05));
    assert!(
        refusal(&put, &market, &Method::integral_equation()).contains("two exercise boundaries")
    );
    let tree = value(&put, &market, &Method::binomial()).price().value();
    assert_holds(value(&put, &market, &Method::auto()).price(), tree, 3e-4, 0.01);
}

#[test]
fn the_expansion_holds_simulated_asians_baskets_and_spreads() {
    let mut priced = 0;
    for seed in 0..90 {
        let mut throw = dice(seed);
        let (volatility, expiry) = (0.05 + 0.6 * throw(), 0.1 + 2.0 * throw());
        let contract = asian(if seed % 2 == 0 { Put } else { Call }, 2 + (20.0 * throw()) as usize)
            .expiry(expiry);
        let several = market()
            .spots([100.0, 80.0])
            .volatilities([volatility, 0.3])
            .correlation(1.8 * throw() - 0.9);
        let basket = contract.clone().underlying(Underlying::Basket);
        let (contract, market) = match seed % 3 {
            0 => (contract.strike(80.0 + 40.0 * throw()), market().volatility(volatility)),
            1 => (basket.strike(75.0 + 30.0 * throw()), several),
            _ => (basket.basket_weights([1.0, -1.0]).strike(40.0 * throw()), several),
        };
        let request = (contract.clone().build().unwrap(), market.clone().build().unwrap());
        let Ok(expanded) = price(&request.0, &request.1, &Method::expansion()) else { continue };
        let simulated = value(&contract, &market, &sobol(1 << 16).conditional(true)).price();
        assert_holds(
            expanded.price(),
            simulated.value(),
            simulated.half_width(0.9999).unwrap(),
            5.0,
        );
        // Where its bound is wider than this, `auto` simulates.
        priced += usize::from(expanded.price().bias() <= 0.01);
    }
    assert!(priced >= 45, "{priced}");
}

#[test]
fn the_standard_case_needs_no_sampling() {
    let valuation = value(&asian(Call, 250), &market(), &Method::auto().tolerance(2e-4));
    assert_eq!((valuation.method().engine(), valuation.paths()), (Engine::Expansion, 0));
    assert_holds(valuation.price(), STANDARD_PRICE, 5e-7, 2e-4);
}
