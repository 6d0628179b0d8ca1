//! Mistakes that users of other pricers have reported.

use crate::support::*;

fn european_engines() -> [Method; 5] {
    [
        Method::auto(),
        plain(1000),
        Method::closed_form(),
        Method::binomial(),
        Method::finite_difference(),
    ]
}

#[test]
fn fixing_expiry_and_payment_are_different_times() {
    let early = asian(Call, 1).fixings(Schedule::times([0.5])).payment(1.5);
    let truth = exact(&vanilla(Call).expiry(0.5), &market()) * (-0.05f64).exp();
    assert_close(exact(&early, &market()), truth, 1e-12);
    assert_agrees(value(&early, &market(), &sobol(1 << 16)).price(), truth, 0.0, 1e-3);
}

#[test]
fn todays_fixing_is_known_and_past_fixings_count_in_the_divisor() {
    let contract = asian(Call, 1).fixings(Schedule::times([-0.5, 0.0, 1.0])).past_fixings([80.0]);
    let truth = exact(&vanilla(Call).strike(120.0), &market()) / 3.0;
    assert_agrees(value(&contract, &market(), &sobol(1 << 16)).price(), truth, 0.0, 1e-3);
}

#[test]
fn settled_states_are_exact_in_every_engine() {
    let discount = (-0.05f64).exp();
    let past = |times: &[f64], values: &[f64]| {
        asian(Call, 1).fixings(Schedule::times(times)).past_fixings(values)
    };
    let knock_out = barrier(Call, Knock::UpAndOut, &[120.0]).rebate(2.0);
    // The price and five Greeks of cash that is paid in a year, and of cash that is paid now.
    let later = |cash: f64| [cash, 0.0, 0.0, 0.0, -cash, 0.05 * cash].map(|x| x * discount);
    let now = |cash: f64, delta: f64| [cash, delta, 0.0, 0.0, 0.0, 0.0];
    let due = 10.0 * discount;
    let cases = [
        (past(&[-0.2, -0.1], &[104.0, 108.0]), later(6.0)),
        (past(&[-0.2, -0.1], &[104.0, 108.0]).expiry(-0.1).payment(1.0), later(6.0)),
        (past(&[-0.1, 1.0], &[220.0]), [due + 50.0, 0.5, 0.0, 0.0, -due, 0.05 * due]),
        (knock_out.clone().already_hit(true), now(0.0, 0.0)),
        (knock_out.clone().already_hit(true).rebate_paid(RebatePaid::AtExpiry), later(2.0)),
        (knock_out.barrier([100.0]), now(2.0, 0.0)),
        (
            barrier(Call, Knock::UpAndIn, &[120.0]).already_hit(true),
            [
                10.450_583_572_2,
                0.636_830_651,
                0.018_762_017,
                37.524_034_7,
                53.232_481_5,
                -6.414_027_5,
            ],
        ),
        (vanilla(Put).strike(107.0).expiry(0.0), now(7.0, -1.0)),
        (asian(Put, 12).strike(107.0).expiry(0.0), now(7.0, -1.0)),
    ];
    for (contract, truth) in cases {
        for method in european_engines() {
            let valuation = value(&contract, &market(), &method.greeks(GREEKS));
            assert_agrees(valuation.price(), truth[0], 1e-10, 0.0);
            for (greek, truth) in GREEKS.into_iter().zip(&truth[1..]) {
                assert_close(valuation.greek(greek).unwrap().value(), *truth, 1e-6);
            }
        }
    }
}

#[test]
fn zero_and_negative_inputs_price() {
    for method in european_engines() {
        let still = market().volatility(0.0);
        assert_agrees(
            value(&vanilla(Call), &still, &method).price(),
            100.0 * (1.0 - (-0.05f64).exp()),
            1e-12,
            0.0,
        );
        let hit_halfway = barrier(Call, Knock::UpAndOut, &[100.0 * 0.025f64.exp()]).rebate(1.0);
        assert_agrees(value(&hit_halfway, &still, &method).price(), (-0.025f64).exp(), 1e-12, 0.0);
    }
    let continuous = asian(Call, 1).average(Average::Geometric).fixings(Schedule::continuous());
    for market in [market().rate(0.0), market().dividend(0.05), market().rate(-0.03)] {
        assert_agrees(
            value(&continuous, &market, &sobol(1 << 14)).price(),
            exact(&continuous, &market),
            0.0,
            0.005,
        );
    }
}

#[test]
fn an_american_call_at_a_negative_rate_is_exercised_today() {
    let contract = vanilla(Call).strike(80.0).expiry(3.0).exercise(Schedule::continuous());
    for volatility in [0.03, 0.0] {
        for method in [
            Method::auto(),
            Method::binomial(),
            Method::finite_difference(),
            Method::longstaff_schwartz().paths(1000).training_paths(1000),
        ] {
            assert_close(
                value(&contract, &market().rate(-0.05).volatility(volatility), &method)
                    .price()
                    .value(),
                20.0,
                1e-12,
            );
        }
    }
}

#[test]
fn a_long_geometric_average_does_not_overflow() {
    let contract = asian(Call, 2000).average(Average::Geometric);
    assert_agrees(
        value(&contract, &market(), &plain(20_000)).price(),
        exact(&contract, &market()),
        0.0,
        0.06,
    );
}

#[test]
fn an_unrandomized_sequence_keeps_its_first_point_and_reports_no_error() {
    for sampler in [Sampler::Sobol, Sampler::Faure, Sampler::Halton, Sampler::Lattice] {
        let method = plain(4096).sampler(sampler).randomize(Randomization::None);
        let valuation = value(&asian(Put, 3).average(Average::Geometric), &market(), &method);
        assert_close(
            valuation.price().value(),
            exact(&asian(Put, 3).average(Average::Geometric), &market()),
            0.02,
        );
        assert_eq!((valuation.price().std_error(), valuation.paths()), (None, 4096));
    }
}

#[test]
fn each_seed_gives_its_own_scramble_and_zero_is_a_seed() {
    let mut prices: Vec<f64> = (0..20)
        .map(|seed| value(&asian(Call, 4), &market(), &sobol(64).seed(seed)).price().value())
        .collect();
    prices.sort_by(f64::total_cmp);
    prices.dedup();
    assert_eq!(prices.len(), 20);
}

#[test]
fn a_regression_with_few_paths_or_none_in_the_money_gives_an_answer() {
    let method = Method::longstaff_schwartz().paths(10).training_paths(10).degree(6);
    let bermudan = vanilla(Put).exercise(Schedule::uniform(50));
    assert!((0.0..100.0).contains(&value(&bermudan, &market(), &method).price().value()));
    let worthless = value(&bermudan.strike(1.0), &market(), &method);
    assert_eq!(
        (worthless.price().value(), worthless.warnings()),
        (0.0, &[Warning::TooFewPaths, Warning::FittedPolicy][..])
    );
}

#[test]
fn a_run_in_which_no_path_pays_warns() {
    for method in [
        plain(10_000),
        sobol(10_000),
        plain(10_000).controls([Control::Geometric]),
        Method::monte_carlo().tolerance(0.01),
    ] {
        assert_eq!(
            value(&asian(Call, 12).strike(400.0), &market(), &method).warnings(),
            [Warning::TooFewPaths],
            "{method}"
        );
    }
    assert_eq!(value(&asian(Call, 12), &market(), &plain(1000)).warnings(), []);
}

#[test]
fn controls_on_few_paths_do_not_bias_the_price() {
    let (contract, method) =
        (asian(Call, 4), plain(8).controls([Control::European, Control::Underlying]));
    let prices: meanpath_math::Moments = (0..4000)
        .map(|seed| value(&contract, &market(), &method.clone().seed(seed)).price().value())
        .collect();
    assert_agrees(
        prices.estimate(),
        value(&contract, &market(), &Method::auto()).price().value(),
        1e-4,
        0.03,
    );
}

#[test]
fn a_tolerance_out_of_reach_stops_at_max_paths_and_warns() {
    for method in [Method::monte_carlo(), Method::auto()] {
        let valuation =
            value(&asian(Call, 12), &market(), &method.tolerance(1e-12).max_paths(50_000));
        assert!((49_000..=50_000).contains(&valuation.paths()));
        assert_eq!(valuation.warnings(), [Warning::ToleranceNotReached(1e-12)]);
    }
}

#[test]
fn times_that_differ_by_rounding_leave_the_bridge_whole() {
    let twice =
        asian(Call, 1).fixings(Schedule::times([0.3, 0.1 + 0.2, 1.0])).average(Average::Geometric);
    let still = Heston { v0: 0.04, kappa: 1.0, theta: 0.04, vol_of_vol: 0.1, rho: 0.0 };
    let market = Market::builder().spot(100.0).rate(0.05).heston(still);
    let found = value(&twice, &market, &sobol(1 << 14).measure_bias(true).greeks([Greek::Theta]));
    assert_agrees(found.price(), exact(&twice, &market), 0.0, 0.01);
}

#[test]
fn a_custom_payoff_cannot_read_past_the_last_forward() {
    let payoff = CustomPayoff::new([2.0], |prices| prices[0]).unwrap();
    let outcome =
        Pricer::new().price_custom(&payoff, &curved_market().build().unwrap(), &plain(64));
    assert!(outcome.unwrap_err().to_string().starts_with("market.forwards"));
}

#[test]
fn keys_without_effect_are_refused() {
    for (method, expected) in [
        (Method::auto().paths(100), "method.paths: paths = 100 has no effect on engine \"auto\""),
        (plain(0), "method.paths: paths 0 is out of range"),
        (plain(100).replicates(4), "`replicates` has no effect with sampler \"pseudo\""),
        (plain(100).steps(4), "the contract fixes the times"),
        (plain(100).tolerance(0.1), "`paths` has no effect beside `tolerance`"),
        (sobol(100).simplex(2000), "needs 24000 dimensions; the limit of \"sobol\" is 21201"),
        (plain(100).sampler(Sampler::Partition).partitions(50), "more than the 7 points"),
    ] {
        let error = refusal(&asian(Call, 12), &market(), &method);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn an_own_payoff_that_equals_its_control_on_common_paths_gets_no_false_certainty() {
    // The cap is worth Black and Scholes's call at that strike, and one path in 20,000 reaches it.
    let capped = CustomPayoff::new([1.0], |prices| prices[0].min(225.0)).unwrap();
    let truth = 100.0 - exact(&vanilla(Call).strike(225.0), &market());
    let method = plain(2000).controls([Control::Underlying]);
    let valuation =
        Pricer::new().price_custom(&capped, &market().build().unwrap(), &method).unwrap();
    let (low, high) = valuation.interval().unwrap();
    assert!(valuation.warnings().contains(&Warning::TooFewPaths) || (low..high).contains(&truth));
}
