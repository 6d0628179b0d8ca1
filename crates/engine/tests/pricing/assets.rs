//! Each asset has its own forward and its own dynamics, wherever it stands in its market.

use crate::support::*;

fn assets() -> Vec<(&'static str, MarketBuilder)> {
    let spot = |price: f64| Market::builder().spot(price);
    let smile = Smile::by_strike([80.0, 100.0, 120.0], [0.3, 0.24, 0.21]);
    let futures = [Future::new("A", 0.6, 103.0), Future::new("B", 1.2, 97.0).volatility(0.2)];
    let of_future = Smile::by_delta([-0.25, 0.25], [0.35, 0.3]).future("A");
    vec![
        ("plain", spot(95.0).volatility(Curve::new([0.4, 1.0], [0.15, 0.2])).dividend(0.02)),
        ("skewed", spot(100.0).smile([smile.clone().expiry(0.5), smile.expiry(1.0)])),
        ("paying", spot(108.0).volatility(0.3).cash_dividends(Curve::new([0.3], [6.0]))),
        (
            "jumping",
            spot(102.0).volatility(0.1).jumps(Jumps { intensity: 1.0, mean: -0.1, std_dev: 0.1 }),
        ),
        ("rolling", Market::builder().futures(futures).smile([of_future])),
    ]
}

fn together(assets: Vec<(&'static str, MarketBuilder)>) -> MarketBuilder {
    let shared = Market::builder().rate(0.03).correlation(0.4);
    assets.into_iter().fold(shared, |market, (name, own)| market.asset(name, own))
}

#[test]
fn a_basket_that_holds_one_asset_has_that_assets_price_and_greeks() {
    let (average, greeks) = (asian(Put, 4), [Greek::Delta, Greek::Vega, Greek::Rho]);
    let method = |seed: u64| sobol(1 << 15).seed(seed).greeks(greeks);
    for (number, (_, own)) in assets().into_iter().enumerate() {
        let weights: Vec<f64> = (0..5).map(|other| f64::from(other == number)).collect();
        let basket = average.clone().underlying(Underlying::Basket).basket_weights(weights);
        let among_others = value(&basket, &together(assets()), &method(1));
        let alone = value(&average, &own.rate(0.03), &method(2));
        assert_same(among_others.price(), alone.price(), 0.03);
        for (name, largest_error) in greeks.into_iter().zip([0.005, 0.3, 0.3]) {
            assert_same(greek(&among_others, name), greek(&alone, name), largest_error);
        }
    }
}

#[test]
fn the_order_of_the_assets_does_not_matter() {
    let worst_of = vanilla(Put).underlying(Underlying::Min);
    let reversed = assets().into_iter().rev().collect();
    let [one, other] = [(assets(), 1), (reversed, 2)]
        .map(|(assets, seed)| value(&worst_of, &together(assets), &sobol(1 << 15).seed(seed)));
    assert_same(one.price(), other.price(), 0.05);
}

#[test]
fn a_swap_on_a_basket_has_a_delta_for_each_spot_and_future() {
    let swap = Contract::forward().strike(0.0).expiry(1.0).fixings(Schedule::uniform(2));
    let swap = swap.underlying(Underlying::Basket).basket_weights([2.0, 3.0]).build().unwrap();
    let market = together(vec![assets().remove(1), assets().remove(4)]).build().unwrap();
    let risk = Pricer::new().risk(&swap, &market, &Method::auto().greeks([Greek::Delta])).unwrap();
    let names: Vec<_> =
        risk.buckets.iter().map(|(own, _)| (own.asset, own.future.as_deref())).collect();
    assert_eq!(names, [(Some(0), None), (Some(1), Some("A")), (Some(1), Some("B"))]);
    let discount = (-0.03f64).exp();
    let truths = [1.0 + (-0.015f64).exp(), 1.5 * discount, 1.5 * discount];
    for ((_, delta), truth) in risk.buckets.into_iter().zip(truths) {
        assert_holds(delta, truth, 1e-12, 1e-9);
    }
}

#[test]
fn a_refusal_names_the_asset_and_what_has_no_correlation_is_refused() {
    let slipped = ("second", Market::builder().spot(100.0).volatility(20.0));
    let error = together(vec![assets().remove(0), slipped]).build().unwrap_err();
    assert!(error.to_string().contains("in the asset \"second\", volatility 20"), "{error}");

    let heston = Heston { v0: 0.04, kappa: 1.0, theta: 0.04, vol_of_vol: 0.5, rho: -0.5 };
    let market = together(vec![
        assets().remove(0),
        ("random", Market::builder().spot(100.0).heston(heston)),
    ]);
    let best_of = vanilla(Call).underlying(Underlying::Max);
    assert!(
        refusal(&best_of, &market, &Method::auto())
            .contains("Heston's model is for a contract on one asset")
    );
}
