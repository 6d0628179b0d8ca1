use crate::support::*;

const MERTON: Jumps = Jumps { intensity: 1.5, mean: -0.08, std_dev: 0.15 };

fn heston_market(heston: Heston) -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.05).heston(heston)
}

#[test]
fn heston_matches_its_references() {
    for row in references("heston") {
        let (contract, market) = (row.contract(Kind::Vanilla), row.market());
        row.assert_exact(exact(&contract, &market));
        row.assert_agrees(
            value(&contract, &market, &plain(200_000).controls([Control::Underlying])),
            0.05,
        );
    }
}

#[test]
fn heston_without_noise_and_merton_without_jumps_are_black_scholes() {
    let still = Heston { v0: 0.04, kappa: 1.0, theta: 0.04, vol_of_vol: 0.0, rho: -0.7 };
    let markets = [
        heston_market(still),
        heston_market(Heston { vol_of_vol: 1e-9, kappa: 0.0, ..still }),
        market().jumps(Jumps { intensity: 0.0, ..MERTON }),
    ];
    let lookback = Contract::lookback(Put)
        .strike(Strike::Floating)
        .expiry(1.0)
        .monitoring(Schedule::continuous());
    for model in markets {
        assert_close(exact(&vanilla(Call), &model), exact(&vanilla(Call), &market()), 1e-8);
        for contract in [
            vanilla(Call),
            asian(Put, 12).average(Average::Geometric),
            barrier(Call, Knock::UpAndOut, &[130.0]).rebate(2.0),
            lookback.clone(),
        ] {
            assert_agrees(
                value(&contract, &model, &sobol(1 << 14)).price(),
                exact(&contract, &market()),
                0.0,
                0.03,
            );
        }
    }
}

#[test]
fn merton_simulation_matches_its_series() {
    for option in [Call, Put] {
        let market = market().jumps(MERTON);
        assert_agrees(
            value(&vanilla(option), &market, &sobol(1 << 18)).price(),
            exact(&vanilla(option), &market),
            0.0,
            0.003,
        );
    }
}

#[test]
fn controls_leave_other_models_unbiased() {
    let heston = Heston { v0: 0.05, kappa: 2.0, theta: 0.03, vol_of_vol: 0.6, rho: -0.6 };
    for market in [heston_market(heston), market().jumps(MERTON)] {
        let automatic = value(&asian(Call, 12), &market, &Method::auto().seed(2));
        assert_same(
            automatic.price(),
            value(&asian(Call, 12), &market, &plain(1_000_000)).price(),
            0.012,
        );
        for (method, reason) in [
            (plain(100).conditional(true), "biased"),
            (plain(100).stepping(Stepping::Euler), "lognormal"),
        ] {
            assert!(refusal(&asian(Call, 12), &market, &method).contains(reason));
        }
    }
}

#[test]
fn several_assets_match_margrabe_and_one_asset() {
    let pair = market()
        .spots([100.0, 95.0])
        .volatilities([0.2, 0.3])
        .dividends([0.01, 0.03])
        .correlation(0.4);
    // Exchanging the second for the first is a call on their ratio.
    let ratio = Market::builder()
        .spot(100.0)
        .rate(0.03)
        .dividend(0.01)
        .volatility((0.04f64 + 0.09 - 2.0 * 0.4 * 0.06).sqrt());
    let exchange = exact(&vanilla(Call).strike(95.0), &ratio);
    let free = vanilla(Call).strike(0.0);
    for (contract, truth) in [
        (free.clone().underlying(Underlying::Basket).basket_weights([1.0, -1.0]), exchange),
        (free.clone().underlying(Underlying::Max), exchange + 95.0 * (-0.03f64).exp()),
        (free.underlying(Underlying::Min), 100.0 * (-0.01f64).exp() - exchange),
    ] {
        assert_agrees(value(&contract, &pair, &sobol(1 << 16)).price(), truth, 0.0, 0.003);
    }
    let triplets = market().spots([100.0; 3]).correlation(1.0);
    let geometric = asian(Call, 12).average(Average::Geometric);
    assert_agrees(
        value(&geometric.clone().underlying(Underlying::Basket), &triplets, &Method::auto())
            .price(),
        exact(&geometric, &market()),
        0.0,
        0.006,
    );
}

#[test]
fn a_custom_payoff_gets_the_bits_of_the_listed_one() {
    let payoff = CustomPayoff::new([1.0], |prices| (prices[0] - 100.0).max(0.0)).unwrap();
    let (method, built) =
        (sobol(1 << 16).antithetic(true).greeks(GREEKS), market().build().unwrap());
    let custom = Pricer::new().price_custom(&payoff, &built, &method).unwrap();
    assert_eq!(custom.price(), value(&vanilla(Call), &market(), &method).price());
    let truth = value(&vanilla(Call), &market(), &Method::closed_form().greeks(GREEKS));
    for greek in GREEKS {
        let truth = truth.greek(greek).unwrap().value();
        assert_agrees(custom.greek(greek).unwrap(), truth, 3e-4 * truth.abs(), 0.01 * truth.abs());
    }
    let broken = CustomPayoff::new([1.0], |_| f64::NAN).unwrap();
    assert!(
        Pricer::new()
            .price_custom(&broken, &built, &plain(100))
            .unwrap_err()
            .to_string()
            .contains("not a finite number")
    );
}
