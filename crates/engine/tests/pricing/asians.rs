use crate::support::*;

/// Every kind, on each way that Asians are traded.
fn traded_asians(average: Average) -> Vec<ContractBuilder> {
    let mut contracts = Vec::new();
    for (option, strike) in
        [Call, Put].into_iter().flat_map(|o| [(o, Strike::Fixed(101.0)), (o, Strike::Floating)])
    {
        let base = Contract::asian(option).average(average).strike(strike).expiry(1.0);
        let continuous = base.clone().fixings(Schedule::continuous());
        contracts.extend([
            base.clone().fixings(Schedule::uniform(50)),
            base.clone().fixings(Schedule::between(0.5, 0.9, 30)).payment(1.2),
            base.fixings(Schedule::times([-0.2, -0.1, 0.0, 0.1, 0.45, 1.0]))
                .weights([1.0, 2.0, 1.0, 0.0, 3.0, 2.0])
                .past_fixings([90.0, 96.0]),
            continuous.clone().averaging_start(-0.5).past_average(95.0),
            continuous.averaging_start(0.25),
        ]);
    }
    contracts
}

#[test]
fn geometric_closed_forms_match_published_values() {
    let geometric = |option| {
        asian(option, 1).average(Average::Geometric).fixings(Schedule::between(0.0, 0.99, 100))
    };
    assert_close(exact(&geometric(Call), &market()), 5.49974, 6e-6);
    assert_close(exact(&geometric(Put).strike(Strike::Floating), &market()), 3.30141, 6e-6);
    let partition = asian(Call, 88).average(Average::Geometric).strike(35.0).expiry(1.0 / 3.0);
    assert_close(exact(&partition, &market().spot(40.0).rate(0.07)), 5.318689954531, 1e-11);
    // Haug (2007), section 4.20.1.
    let continuous = geometric(Put).fixings(Schedule::continuous()).strike(85.0).expiry(0.25);
    assert_close(exact(&continuous, &market().spot(80.0).dividend(-0.03)), 4.6922, 5e-5);
}

#[test]
fn simulated_geometric_asians_match_their_closed_forms_on_curves() {
    for contract in traded_asians(Average::Geometric) {
        assert_agrees(
            value(&contract, &curved_market(), &sobol(1 << 16)).price(),
            exact(&contract, &curved_market()),
            0.0,
            0.003,
        );
    }
}

#[test]
fn conditioning_agrees_with_plain_paths_on_curves() {
    for contract in traded_asians(Average::Arithmetic) {
        let conditioned =
            value(&contract, &curved_market(), &plain(1 << 14).conditional(true).seed(2)).price();
        assert!(conditioned.std_error().unwrap() < 2e-4);
        let controlled = sobol(1 << 16).controls([Control::Geometric, Control::Underlying]);
        assert_same(conditioned, value(&contract, &curved_market(), &controlled).price(), 0.002);
    }
}

#[test]
fn conditioning_holds_at_high_volatility_and_with_many_fixings() {
    for (volatility, strike) in
        [(1.5, Strike::Fixed(100.0)), (1.5, Strike::Floating), (3.0, Strike::Fixed(30.0))]
    {
        let (contract, market) = (asian(Put, 300).strike(strike), market().volatility(volatility));
        let conditioned =
            value(&contract, &market, &sobol(1 << 15).conditional(true).seed(2)).price();
        assert_same(conditioned, value(&contract, &market, &sobol(1 << 19)).price(), 0.02);
    }
}

#[test]
fn each_technique_reaches_its_known_deviation_per_sample() {
    let cases = [
        (plain(200_000), 1.0, 7.96),
        (plain(200_000).antithetic(true), 2.0, 3.91),
        (plain(200_000).simplex(4), 5.0, 1.95),
        (plain(200_000).controls([Control::Geometric]), 1.0, 0.22),
    ];
    let conditioned =
        value(&asian(Call, 250), &market(), &plain(200_000).conditional(true)).price();
    assert_agrees(conditioned, STANDARD_PRICE, 5e-7, 0.002 / f64::sqrt(200_000.0));
    for (method, group, deviation) in cases {
        let estimate = value(&asian(Call, 250), &market(), &method).price();
        let expected = deviation / f64::sqrt(200_000.0 / group);
        assert_agrees(estimate, STANDARD_PRICE, 5e-7, 1.2 * expected);
        assert!(estimate.std_error().unwrap() > 0.75 * expected, "{method}");
    }
}

#[test]
fn every_sampler_goes_with_every_construction_and_group() {
    let contract = asian(Call, 6).average(Average::Geometric);
    for sampler in <Sampler as strum::VariantNames>::VARIANTS {
        for construction in [Construction::Step, Construction::Bridge, Construction::Pca] {
            let method = plain(30_000).sampler(sampler.parse().unwrap()).construction(construction);
            for method in [
                method.clone(),
                method.clone().simplex(2).controls([Control::European]),
                method.importance(true),
            ] {
                assert_agrees(
                    value(&contract, &market(), &method).price(),
                    exact(&contract, &market()),
                    0.0,
                    0.06,
                );
            }
        }
    }
}

#[test]
fn importance_sampling_cuts_the_variance_far_out_of_the_money_a_hundredfold() {
    let contract = asian(Call, 250).strike(160.0);
    let truth = value(&contract, &market(), &plain(4096).conditional(true)).price().value();
    let shifted = value(&contract, &market(), &plain(100_000).importance(true)).price();
    let direct = value(&contract, &market(), &plain(2_000_000)).price();
    assert_agrees(shifted, truth, 0.0, direct.std_error().unwrap() * (20.0f64 / 100.0).sqrt());
}

#[test]
fn auto_matches_linetsky_to_two_millionths() {
    for row in references("asian-continuous") {
        let contract = row.contract(Kind::Asian).fixings(Schedule::continuous());
        let valuation = value(&contract, &row.market(), &Method::auto().tolerance(5e-7));
        assert_close(valuation.price().value(), row.get("value"), 2e-6);
        assert_eq!(valuation.warnings(), []);
        row.assert_agrees(valuation, 3e-7);
    }
}

#[test]
fn auto_matches_discrete_references_to_their_tolerance() {
    for row in references("asian-discrete") {
        let contract = row.contract(Kind::Asian).fixings(Schedule::between(
            0.0,
            1.0,
            row.get("fixings") as usize,
        ));
        row.assert_exact(
            value(&contract, &row.market(), &Method::auto().tolerance(row.get("tolerance") / 3.0))
                .price()
                .value(),
        );
    }
}

#[test]
fn floating_continuous_prices_and_deltas_match_their_references() {
    for row in references("floating-schemes") {
        let mut contract = row
            .contract(Kind::Asian)
            .fixings(Schedule::continuous())
            .averaging_start(row.get("averaging_start"));
        if let Ok(average) = row.text("past_average").parse() {
            contract = contract.past_average(average);
        }
        for (method, largest_error) in
            [(sobol(1 << 16).steps(128), 0.002), (Method::auto().tolerance(2e-5), 2e-5)]
        {
            let valuation = value(&contract, &row.market(), &method.greeks([Greek::Delta]));
            assert_agrees(valuation.price(), row.get("true_price"), 1e-5, largest_error);
            assert_agrees(
                valuation.greek(Greek::Delta).unwrap(),
                row.get("true_delta"),
                1e-5,
                0.001,
            );
        }
    }
}

#[test]
fn scheme_bias_falls_as_one_over_steps_or_its_square() {
    let contract = asian(Call, 1).strike(Strike::Floating).fixings(Schedule::continuous());
    for (scheme, at_four_steps, ratio) in [
        (Averaging::Riemann, 8.8125, 2.0),
        (Averaging::Trapezoid, 7.2675, 4.0),
        (Averaging::Bridge, 7.2993, 4.0),
    ] {
        let at = |steps| {
            value(&contract, &market().rate(0.1), &sobol(1 << 22).averaging(scheme).steps(steps))
                .price()
                .value()
        };
        assert_close(at(4), at_four_steps, 0.001);
        assert_close((at(4) - 7.28654) / (at(8) - 7.28654), ratio, 0.15 * ratio);
    }
}

#[test]
fn euler_steps_have_their_known_bias() {
    let contract = asian(Call, 1).fixings(Schedule::between(0.0, 0.99, 100));
    for (stepping, truth) in [(Stepping::Exact, 1.5346), (Stepping::Euler, 1.5304)] {
        assert_agrees(
            value(&contract, &market().spot(90.0), &sobol(1 << 19).stepping(stepping)).price(),
            truth,
            1e-4,
            3e-4,
        );
    }
}

#[test]
fn approximations_are_close_and_marked() {
    for (name, tolerance) in
        [(Approximation::TurnbullWakeman, 0.08), (Approximation::Curran, 0.004)]
    {
        for contract in traded_asians(Average::Arithmetic) {
            let valuation = value(&contract, &market(), &Method::closed_form().approximation(name));
            assert_close(
                valuation.price().value(),
                value(&contract, &market(), &Method::auto()).price().value(),
                tolerance,
            );
            assert_eq!(
                (valuation.interval(), valuation.warnings()),
                (None, &[Warning::Approximate(name)][..])
            );
        }
    }
    assert!(
        refusal(&asian(Call, 12), &market(), &Method::closed_form()).contains("no closed form")
    );
}
