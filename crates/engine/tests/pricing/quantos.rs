//! Payment in another currency than an asset's own: at a fixed rate, or at each fixing's.

use crate::support::*;

const RATE: f64 = 1.25;

/// The inputs of a market with a share in euros, and the dollar price of a euro.
#[derive(Clone, Copy)]
struct Inputs {
    spot: f64,
    exchange_rate: f64,
    volatility: f64,
    exchange_volatility: f64,
    euro_rate: f64,
    dollar_rate: f64,
    correlation: f64,
    is_inverted: bool,
}

const USUAL: Inputs = Inputs {
    spot: 100.0,
    exchange_rate: RATE,
    volatility: 0.25,
    exchange_volatility: 0.15,
    euro_rate: 0.01,
    dollar_rate: 0.05,
    correlation: -0.5,
    is_inverted: false,
};

impl Inputs {
    fn pair(self) -> MarketBuilder {
        let (name, spot) = if self.is_inverted {
            ("USDEUR", self.exchange_rate.recip())
        } else {
            ("EURUSD", self.exchange_rate)
        };
        Market::builder().pair(name).spot(spot)
    }

    fn with(self, share: MarketBuilder, pair: MarketBuilder) -> MarketBuilder {
        let market = Market::builder().rates([("EUR", self.euro_rate), ("USD", self.dollar_rate)]);
        let correlation = if self.is_inverted { -self.correlation } else { self.correlation };
        market.asset("share", share.currency("EUR")).asset("fx", pair).correlation_between(
            "share",
            "fx",
            correlation,
        )
    }

    fn market(self) -> MarketBuilder {
        let share = Market::builder().spot(self.spot).dividend(0.02).volatility(self.volatility);
        self.with(share, self.pair().volatility(self.exchange_volatility))
    }

    /// A steep smile of the exchange rate. Its quotes are the same options either way round.
    fn smiling_pair(self) -> MarketBuilder {
        let strikes = [0.9, 1.1, 1.3, 1.5, 1.8]
            .map(|strike: f64| if self.is_inverted { strike.recip() } else { strike });
        let smile = Smile::by_strike(strikes, [0.26, 0.21, 0.18, 0.165, 0.16]);
        self.pair().smile([smile.clone().expiry(0.5), smile.expiry(1.0)])
    }
}

const BOTH_WAYS: [Inputs; 2] = [USUAL, Inputs { is_inverted: true, ..USUAL }];

fn in_dollars(contract: ContractBuilder, fx: impl Into<Fx>) -> ContractBuilder {
    contract.assets(["share"]).currency("USD").fx(fx)
}

fn skewed_share() -> MarketBuilder {
    let smile = Smile::by_strike([70.0, 85.0, 100.0, 115.0, 135.0], [0.38, 0.33, 0.29, 0.26, 0.24]);
    Market::builder().spot(100.0).smile([smile.expiry(1.0)])
}

/// As reported for Haug (1998), in QuantLib's tests.
#[test]
fn the_published_quanto_is_met_by_every_route_and_every_crate() {
    let inputs = Inputs {
        volatility: 0.2,
        exchange_volatility: 0.1,
        euro_rate: 0.05,
        dollar_rate: 0.08,
        correlation: 0.3,
        ..USUAL
    };
    let market = inputs.with(
        Market::builder().spot(100.0).dividend(0.04).volatility(0.2),
        inputs.pair().volatility(0.1),
    );
    for (option, rate, published) in [(Call, 1.5, 5.3280), (Put, 1.0, 8.1636)] {
        let quanto = in_dollars(vanilla(option).strike(105.0).expiry(0.5), rate);
        assert_close(exact(&quanto, &market), published, 1e-4);
        for method in [Method::expansion(), Method::finite_difference(), sobol(1 << 16)] {
            assert_agrees(value(&quanto, &market, &method).price(), published, 1e-4, 0.002);
        }
        let (quanto, market) = (quanto.build().unwrap(), market.clone().build().unwrap());
        assert_close(meanpath_analytic::price(&quanto, &market).unwrap(), published, 1e-4);
        assert_close(
            meanpath_grid::Grid::binomial().solve(&quanto, &market).unwrap().price,
            published,
            0.005,
        );
    }
}

#[test]
fn a_tolerance_is_in_the_paying_currency_and_the_settings_give_the_same_price_again() {
    let (quanto, market) =
        (in_dollars(vanilla(Put).exercise(Schedule::uniform(4)), 150.0), USUAL.market());
    for method in [Method::auto().tolerance(0.1), Method::auto()] {
        let found = value(&quanto, &market, &method);
        assert!(
            found.price().half_width(0.95).unwrap()
                <= if method == Method::auto() { 1.5 } else { 0.1 }
        );
        assert_eq!(value(&quanto, &market, found.method()).price(), found.price());
    }
}

#[test]
fn lognormal_quantos_and_converted_prices_keep_their_routes_with_the_pair_either_way_round() {
    let routes = [
        (barrier(Call, Knock::UpAndOut, &[160.0]), Engine::ClosedForm),
        (Contract::digital(Put).strike(110.0).expiry(1.0), Engine::ClosedForm),
        (asian(Call, 12).average(Average::Geometric), Engine::ClosedForm),
        (asian(Call, 12), Engine::Expansion),
        (vanilla(Put).strike(120.0).exercise(Schedule::continuous()), Engine::IntegralEquation),
        (
            barrier(Put, Knock::DownAndIn, &[80.0]).monitoring(Schedule::uniform(12)),
            Engine::FiniteDifference,
        ),
    ];
    // The price in dollars, and the quanto, as assets of their own.
    let converted = Market::builder()
        .spot(125.0)
        .rate(0.05)
        .dividend(0.02)
        .volatility((0.0625f64 + 0.0225 - 0.0375).sqrt());
    let quanto = Market::builder()
        .spot(100.0)
        .rate(0.05)
        .dividend(0.02 + 0.04 - 0.5 * 0.25 * 0.15)
        .volatility(0.25);
    for (contract, engine) in routes {
        for (fx, alone) in [(Fx::Fixing, &converted), (Fx::Fixed(1.0), &quanto)] {
            let truth = value(&contract, alone, &Method::auto()).price();
            for inputs in BOTH_WAYS {
                let found =
                    value(&in_dollars(contract.clone(), fx), &inputs.market(), &Method::auto());
                assert_eq!(found.method().engine(), engine);
                assert_close(found.price().value(), truth.value(), 1e-7);
            }
        }
    }
}

#[test]
fn an_average_across_a_roll_in_another_currency_is_expanded_and_its_paths_agree() {
    let futures = [
        Future::new("A", 0.6, 103.0).volatility(0.35),
        Future::new("B", 1.2, 97.0).volatility(0.25),
    ];
    let curve = Curve::new([0.5, 1.0], [0.1, 0.2]);
    for (inputs, fx, strike) in [
        (BOTH_WAYS[0], Fx::Fixed(1.1), 100.0),
        (BOTH_WAYS[1], Fx::Fixed(1.1), 100.0),
        (BOTH_WAYS[1], Fx::Fixing, 125.0),
    ] {
        let market = inputs.with(
            Market::builder().futures(futures.clone()).decorrelation(0.3),
            inputs.pair().volatility(curve.clone()),
        );
        for (average, engine) in
            [(Average::Arithmetic, Engine::Expansion), (Average::Geometric, Engine::ClosedForm)]
        {
            let contract = in_dollars(asian(Call, 8).strike(strike).average(average), fx);
            let found = value(&contract, &market, &Method::auto());
            assert_eq!(found.method().engine(), engine);
            assert_same(
                value(&contract, &market, &sobol(1 << 15).controls([Control::Underlying])).price(),
                found.price(),
                0.01,
            );
        }
        let contract = in_dollars(asian(Put, 8).strike(strike), fx);
        assert_same(
            value(&contract, &market, &sobol(1 << 12).conditional(true)).price(),
            value(&contract, &market, &Method::expansion()).price(),
            0.01,
        );
    }
}

#[test]
fn whatever_is_read_and_whatever_is_paid_the_formulas_agree_with_the_paths() {
    let lists: [&[&str]; 3] = [&["share"], &["fx"], &["fx", "share"]];
    for (inputs, assets) in BOTH_WAYS.into_iter().flat_map(|own| lists.map(|list| (own, list))) {
        let market = Inputs { spot: 1.0, ..inputs }.market();
        for (currency, fx) in
            [("EUR", Fx::Fixed(1.0)), ("USD", Fx::Fixed(1.0)), ("USD", Fx::Fixing)]
        {
            // A pair is not converted at its own rate.
            if fx == Fx::Fixing && inputs.is_inverted && assets.contains(&"fx") {
                continue;
            }
            for contract in [asian(Call, 4), Contract::forward().expiry(1.0)] {
                let contract =
                    contract.strike(1.0).assets(assets.to_vec()).currency(currency).fx(fx);
                let contract = if assets.len() > 1 {
                    contract.underlying(Underlying::Basket)
                } else {
                    contract
                };
                let [by_formula, by_paths] = [Method::auto(), sobol(1 << 14)]
                    .map(|method| value(&contract, &market, &method.greeks([Greek::Vega])));
                assert_eq!(by_formula.paths(), 0);
                assert_same(by_paths.price(), by_formula.price(), 2e-4);
                assert_same(greek(&by_paths, Greek::Vega), greek(&by_formula, Greek::Vega), 2e-3);
            }
        }
    }
}

#[test]
fn a_converted_forward_needs_no_volatility_and_no_correlation() {
    let forward = in_dollars(Contract::forward().strike(120.0).expiry(1.0), Fx::Fixing);
    let truth = 125.0 - 120.0 * (-0.05f64).exp();
    for inputs in BOTH_WAYS {
        let uncorrelated = Market::builder()
            .rates([("EUR", 0.01), ("USD", 0.05)])
            .asset("share", skewed_share().currency("EUR"))
            .asset("fx", inputs.smiling_pair());
        let found =
            value(&forward, &uncorrelated, &Method::auto().greeks([Greek::Delta, Greek::Vega]));
        assert_close(found.price().value(), truth, 1e-12);
        assert_close(greek(&found, Greek::Delta).value(), RATE, 1e-9);
        assert_eq!(greek(&found, Greek::Vega).value(), 0.0);
    }
}

/// The paths of a converted price have its forward for a mean only if the drift follows both local volatilities.
#[test]
fn under_smiles_a_converted_price_keeps_its_mean_on_the_paths() {
    let call = in_dollars(vanilla(Call).strike(0.0), Fx::Fixing);
    let paying =
        Market::builder().spot(100.0).volatility(0.3).cash_dividends(Curve::new([0.4], [5.0]));
    let jumping = Market::builder().spot(100.0).volatility(0.3).jumps(Jumps {
        intensity: 1.0,
        mean: -0.1,
        std_dev: 0.1,
    });
    for inputs in BOTH_WAYS.map(|own| Inputs { correlation: -0.8, ..own }) {
        for (share, value_today) in [
            (skewed_share(), 100.0),
            (paying.clone(), 100.0 - 5.0 * (-0.004f64).exp()),
            (jumping.clone(), 100.0),
        ] {
            let found = value(
                &call,
                &inputs.with(share, inputs.smiling_pair()),
                &sobol(1 << 19).measure_bias(true),
            );
            assert_agrees(found.price(), RATE * value_today, 0.0, 0.02);
        }
    }
}

#[test]
fn a_call_on_a_pair_is_the_mirror_put_that_is_paid_in_the_other_currency() {
    let strike = 1.35;
    for pair in [USUAL.pair().volatility(0.15), USUAL.smiling_pair()] {
        // A dollar that stays a dollar, converted into euros, is the pair the other way round.
        let dollar = Market::builder().currency("USD").spot(1.0).dividend(0.05).volatility(0.0);
        let market = Market::builder()
            .rates([("EUR", 0.01), ("USD", 0.05)])
            .asset("fx", pair)
            .asset("dollar", dollar)
            .correlation_between("fx", "dollar", 0.0);
        let call = value(
            &vanilla(Call).strike(strike).assets(["fx"]),
            &market,
            &Method::auto().tolerance(1e-6),
        );
        let put =
            vanilla(Put).strike(strike.recip()).assets(["dollar"]).currency("EUR").fx(Fx::Fixing);
        let put = value(&put, &market, &Method::auto().tolerance(2e-5));
        assert_same(put.price().times(RATE * strike), call.price(), 2e-5);
    }
}

/// A euro is worth the rate itself in dollars, so the payoff in dollars is S (S − K)⁺ = K (S − K)⁺ + 2 ∫ (S − k)⁺ dk from K.
#[test]
fn a_call_on_a_pair_that_pays_its_first_currency_is_a_strip_of_plain_calls() {
    let (strike, gap) = (1.2, 0.02);
    for pair in [USUAL.pair().volatility(0.15), USUAL.smiling_pair()] {
        let market = Market::builder().rates([("EUR", 0.01), ("USD", 0.05)]).asset("fx", pair);
        let call = |step: u32| {
            let plain = vanilla(Call).strike(strike + gap * f64::from(step));
            value(&plain, &market, &Method::auto().tolerance(1e-6)).price().value()
        };
        let by_simpson: f64 = (0..100)
            .step_by(2)
            .map(|step| call(step) + 4.0 * call(step + 1) + call(step + 2))
            .sum();
        let truth = (strike * call(0) + 2.0 * by_simpson * gap / 3.0) / RATE;
        let quanto = vanilla(Call).strike(strike).currency("EUR").fx(1.0);
        for method in [Method::auto().tolerance(2e-5), sobol(1 << 15)] {
            assert_agrees(value(&quanto, &market, &method).price(), truth, 3e-6, 2e-4);
        }
    }
}

#[test]
fn a_pair_with_a_smile_gives_one_price_either_way_round() {
    let [direct, inverted] = [(BOTH_WAYS[0], 1), (BOTH_WAYS[1], 2)].map(|(inputs, seed)| {
        let market = inputs.with(skewed_share(), inputs.smiling_pair());
        let method = Method::auto().tolerance(0.005).seed(seed);
        [(Fx::Fixed(1.0), 95.0), (Fx::Fixing, 120.0)].map(|(fx, strike)| {
            value(&in_dollars(asian(Put, 4).strike(strike), fx), &market, &method).price()
        })
    });
    direct.into_iter().zip(inverted).for_each(|(one, other)| assert_same(one, other, 0.004));
}

#[test]
fn every_bucket_on_every_route_is_what_moving_its_input_gives() {
    type Change = fn(&mut Inputs, f64);
    let changes: [(&str, Change); 7] = [
        ("delta Some(0) None", |own, by| own.spot += by),
        ("delta Some(1) None", |own, by| {
            own.exchange_rate = if own.is_inverted {
                (own.exchange_rate.recip() + by).recip()
            } else {
                own.exchange_rate + by
            }
        }),
        ("vega Some(0) None", |own, by| own.volatility += by),
        ("vega Some(1) None", |own, by| own.exchange_volatility += by),
        ("rho None Some(\"EUR\")", |own, by| own.euro_rate += by),
        ("rho None Some(\"USD\")", |own, by| own.dollar_rate += by),
        ("correlation None None", |own, by| {
            own.correlation += if own.is_inverted { -by } else { by }
        }),
    ];
    let contract = barrier(Call, Knock::UpAndOut, &[170.0]).strike(110.0);
    for (inputs, fx) in
        [(BOTH_WAYS[0], Fx::Fixed(1.3)), (BOTH_WAYS[0], Fx::Fixing), (BOTH_WAYS[1], Fx::Fixing)]
    {
        let contract = in_dollars(contract.clone(), fx);
        let moved = |change: Change, by: f64| {
            let mut moved = inputs;
            change(&mut moved, by);
            exact(&contract, &moved.market())
        };
        let slope = |change: Change| (moved(change, 1e-4) - moved(change, -1e-4)) / 2e-4;
        let gamma = (moved(changes[0].1, 0.05) - 2.0 * moved(changes[0].1, 0.0)
            + moved(changes[0].1, -0.05))
            / 0.0025;
        for method in [Method::closed_form(), Method::finite_difference(), sobol(1 << 15)] {
            let (built, market) =
                (contract.clone().build().unwrap(), inputs.market().build().unwrap());
            let risk = Pricer::new().risk(&built, &market, &method).unwrap();
            let wanted: Vec<_> = changes
                .iter()
                .filter(|(name, _)| fx == Fx::Fixing || *name != changes[1].0)
                .collect();
            assert_eq!(risk.buckets.len(), wanted.len());
            for ((bucket, found), &(name, change)) in risk.buckets.iter().zip(wanted) {
                assert_eq!(
                    format!("{} {:?} {:?}", bucket.greek, bucket.asset, bucket.currency),
                    name
                );
                assert_agrees(*found, slope(change), 1e-5, 0.02 * slope(change).abs() + 0.01);
            }
            let whole =
                value(&contract, &inputs.market(), &method.greeks([Greek::Delta, Greek::Gamma]));
            assert_agrees(greek(&whole, Greek::Delta), slope(changes[0].1), 1e-6, 0.003);
            assert_agrees(greek(&whole, Greek::Gamma), gamma, 1e-6, 0.001);
        }
    }
}

#[test]
fn theta_is_what_a_nearer_expiry_gives() {
    let futures = [
        Future::new("A", 0.6, 103.0).volatility(0.35),
        Future::new("B", 1.2, 97.0).volatility(0.25),
    ];
    let on_futures = USUAL.with(Market::builder().futures(futures), USUAL.pair().volatility(0.15));
    for (market, fx) in [
        (USUAL.market(), Fx::Fixing),
        (USUAL.market(), Fx::Fixed(2.0)),
        (on_futures, Fx::Fixed(2.0)),
    ] {
        let average = |elapsed: f64| {
            in_dollars(
                asian(Call, 1)
                    .expiry(1.0 - elapsed)
                    .fixings(Schedule::times([0.5 - elapsed, 1.0 - elapsed])),
                fx,
            )
        };
        let at =
            |elapsed: f64| value(&average(elapsed), &market, &Method::expansion()).price().value();
        let found = value(&average(0.0), &market, &sobol(1 << 14).greeks([Greek::Theta]));
        assert_agrees(greek(&found, Greek::Theta), (at(1e-3) - at(-1e-3)) / 2e-3, 0.01, 0.05);
    }
}

#[test]
fn what_is_missing_for_another_currency_is_named() {
    let refused = |contract: ContractBuilder, market: &MarketBuilder, phrase: &str| {
        let message = refusal(&contract.assets(["share"]), market, &Method::auto());
        assert!(message.contains(phrase), "{message}");
    };
    let (call, market) = (vanilla(Call), USUAL.market());
    refused(
        call.clone().currency("USD"),
        &market,
        "`fx` is missing: share is in EUR, and the contract pays in USD",
    );
    refused(call.clone().fx(1.2), &market, "fx = 1.2 has no effect");
    refused(call.clone().fx(Fx::Fixing), &market, "has nothing to convert");
    refused(call.clone().currency("JPY").fx(1.0), &market, "`rates` has no currency \"JPY\"");
    let three = market.clone().rates([("EUR", 0.01), ("USD", 0.05), ("JPY", 0.0)]);
    refused(call.clone().currency("JPY").fx(1.0), &three, "no exchange rate EURJPY or JPYEUR");
    let twice = market.asset("again", BOTH_WAYS[1].pair().volatility(0.1));
    refused(call.clone().currency("USD").fx(1.0), &twice, "both fx and again");
    let heston = Market::builder().spot(100.0).heston(Heston {
        v0: 0.04,
        kappa: 1.0,
        theta: 0.04,
        vol_of_vol: 0.5,
        rho: -0.5,
    });
    refused(
        call.currency("USD").fx(1.0),
        &USUAL.with(heston, USUAL.pair().volatility(0.1)),
        "Heston's model is for a contract on one asset",
    );
}

#[cfg(feature = "serde")]
#[test]
fn a_market_of_named_assets_and_a_contract_in_it_are_saved_and_loaded() {
    let market = USUAL.with(skewed_share(), USUAL.smiling_pair()).build().unwrap();
    assert_eq!(
        serde_json::from_str::<Market>(&serde_json::to_string(&market).unwrap()).unwrap(),
        market
    );
    assert_ne!(USUAL.market().build(), Inputs { correlation: 0.1, ..USUAL }.market().build());
    for fx in [Fx::Fixing, Fx::Fixed(1.2)] {
        let contract = in_dollars(vanilla(Put), fx).build().unwrap();
        assert_eq!(
            serde_json::from_str::<Contract>(&serde_json::to_string(&contract).unwrap()).unwrap(),
            contract
        );
    }
}
