use crate::support::*;

fn grids() -> [Method; 2] {
    [Method::binomial(), Method::finite_difference()]
}

fn assert_all_engines(row: &Reference, contract: &ContractBuilder) {
    row.assert_exact(exact(contract, &row.market()));
    row.assert_agrees(value(contract, &row.market(), &sobol(1 << 16)), 0.003);
    for grid in grids() {
        assert_close(value(contract, &row.market(), &grid).price().value(), row.get("value"), 1e-3);
    }
}

#[test]
fn single_barriers_match_haug_in_every_engine() {
    for row in references("barrier") {
        let contract = row
            .contract(Kind::Barrier)
            .knock(row.text("knock").parse().unwrap())
            .barrier([row.get("barrier")]);
        assert_all_engines(
            &row,
            &contract.rebate(row.get("rebate")).monitoring(Schedule::continuous()),
        );
    }
}

#[test]
fn double_barriers_match_haug_in_every_engine() {
    for row in references("barrier-double") {
        let contract = row.contract(Kind::Barrier).knock(row.text("knock").parse().unwrap());
        assert_all_engines(
            &row,
            &contract
                .barrier([row.get("lower"), row.get("upper")])
                .monitoring(Schedule::continuous()),
        );
    }
}

#[test]
fn discrete_barriers_match_quadrature() {
    for row in references("barrier-discrete") {
        let contract = row
            .contract(Kind::Barrier)
            .knock(row.text("knock").parse().unwrap())
            .barrier([row.get("barrier")]);
        let contract = contract.monitoring(Schedule::uniform(row.get("monitoring") as usize));
        for method in [
            plain(1 << 20).antithetic(true).controls([Control::European]),
            sobol(1 << 16).conditional(true),
            Method::auto(),
        ] {
            row.assert_agrees(value(&contract, &row.market(), &method), 0.02);
        }
        for grid in grids() {
            assert_close(
                value(&contract, &row.market(), &grid).price().value(),
                row.get("value"),
                1e-3,
            );
        }
        let corrected = value(&contract, &row.market(), &Method::closed_form());
        assert_close(corrected.price().value(), row.get("value"), 0.45);
        assert_eq!(
            corrected.warnings(),
            [Warning::Approximate(Approximation::BroadieGlassermanKou)]
        );
    }
}

#[test]
fn the_continuity_correction_matches_its_paper() {
    // As reported for Broadie, Glasserman and Kou (1997), Table 2.1.
    let contract =
        barrier(Call, Knock::DownAndOut, &[95.0]).expiry(0.2).monitoring(Schedule::uniform(50));
    assert_close(exact(&contract, &market().rate(0.1).volatility(0.3)), 4.907, 6e-4);
}

#[test]
fn knock_in_plus_knock_out_is_vanilla() {
    let pairs: [(Knock, Knock, &[f64]); 3] = [
        (Knock::UpAndIn, Knock::UpAndOut, &[125.0]),
        (Knock::DownAndIn, Knock::DownAndOut, &[85.0]),
        (Knock::DoubleIn, Knock::DoubleOut, &[80.0, 130.0]),
    ];
    for (knock_in, knock_out, levels) in pairs {
        for (option, monitoring) in
            [(Call, Schedule::continuous()), (Put, Schedule::between(0.1, 0.8, 8))]
        {
            for method in [sobol(1 << 16), Method::finite_difference(), Method::binomial()] {
                let of = |knock| {
                    value(
                        &barrier(option, knock, levels).monitoring(monitoring.clone()),
                        &curved_market(),
                        &method,
                    )
                    .price()
                    .value()
                };
                assert_close(
                    of(knock_in) + of(knock_out),
                    exact(&vanilla(option), &curved_market()),
                    0.005,
                );
            }
        }
    }
}

#[test]
fn rebates_agree_across_engines_at_any_rate_and_on_curves() {
    for market in [market().rate(0.3), market().rate(-0.1).dividend(-0.12), curved_market()] {
        for (knock, levels) in [
            (Knock::DoubleOut, &[85.0, 120.0][..]),
            (Knock::UpAndOut, &[110.0]),
            (Knock::DoubleIn, &[70.0, 140.0]),
        ] {
            let contract = barrier(Put, knock, levels).rebate(10.0);
            let discrete = contract.clone().monitoring(Schedule::uniform(12));
            let cases = [
                (&contract, sobol(1 << 18)),
                (&discrete, sobol(1 << 18)),
                (&discrete, sobol(1 << 16).conditional(true)),
            ];
            for (contract, method) in cases {
                let on_grid =
                    value(contract, &market, &Method::finite_difference()).price().value();
                assert_agrees(value(contract, &market, &method).price(), on_grid, 3e-4, 0.01);
            }
            assert_agrees(
                value(&contract, &market, &Method::auto()).price(),
                value(&contract, &market, &Method::binomial()).price().value(),
                1e-3,
                0.01,
            );
        }
    }
}

#[test]
fn closed_forms_refuse_curves_that_they_cannot_hold() {
    let error = refusal(
        &barrier(Call, Knock::UpAndOut, &[130.0]),
        &curved_market(),
        &Method::closed_form(),
    );
    assert!(
        error.starts_with("market.rate: the closed form for a barrier does not hold on a curve"),
        "{error}"
    );
}

#[test]
fn lookbacks_match_their_references() {
    for row in references("lookback") {
        let contract = row
            .contract(Kind::Lookback)
            .extremum(row.get("extremum"))
            .monitoring(Schedule::continuous());
        row.assert_exact(exact(&contract, &row.market()));
        row.assert_agrees(value(&contract, &row.market(), &sobol(1 << 16)), 0.005);
    }
}

#[test]
fn lookbacks_hold_where_the_rate_equals_the_yield_and_on_dates() {
    let lookback = |option, strike| {
        Contract::lookback(option).strike(strike).expiry(1.0).monitoring(Schedule::continuous())
    };
    for contract in [lookback(Call, Strike::Floating), lookback(Put, Strike::Fixed(95.0))] {
        let no_carry = market().dividend(0.05);
        assert_agrees(
            value(&contract, &no_carry, &sobol(1 << 18)).price(),
            exact(&contract, &no_carry),
            0.0,
            0.001,
        );
    }
    // With one date, and the spot as the extremum so far, it is the vanilla at the money.
    let once = lookback(Call, Strike::Floating).monitoring(Schedule::uniform(1));
    assert_agrees(
        value(&once, &market(), &sobol(1 << 16)).price(),
        exact(&vanilla(Call), &market()),
        0.0,
        0.002,
    );
}

#[test]
fn a_digital_is_the_slope_of_the_vanilla_in_its_strike() {
    let heston = Heston { v0: 0.05, kappa: 2.0, theta: 0.03, vol_of_vol: 0.6, rho: -0.6 };
    let jumps = Jumps { intensity: 1.0, mean: -0.1, std_dev: 0.2 };
    let digital = Contract::digital(Put).strike(95.0).expiry(1.0).cash(7.0);
    for market in [
        market(),
        market().jumps(jumps),
        Market::builder().spot(100.0).rate(0.05).heston(heston).jumps(jumps),
    ] {
        let put = |strike| exact(&vanilla(Put).strike(strike), &market);
        assert_close(exact(&digital, &market), 7.0 * (put(95.001) - put(94.999)) / 0.002, 1e-7);
        assert_agrees(
            value(&digital, &market, &plain(400_000)).price(),
            exact(&digital, &market),
            0.0,
            0.01,
        );
    }
    for grid in grids() {
        assert_close(
            value(&digital, &market(), &grid).price().value(),
            exact(&digital, &market()),
            2e-4,
        );
    }
}

/// Monitored only a moment from now, its extremum is the spot, and so it is a vanilla at the money.
#[test]
fn a_floating_lookback_that_is_not_monitored_at_expiry_never_pays_less_than_nothing() {
    for option in [Call, Put] {
        let lookback = Contract::lookback(option)
            .strike(Strike::Floating)
            .expiry(1.0)
            .monitoring(Schedule::times([1e-8]));
        let found = value(&lookback, &market(), &Method::finite_difference());
        assert_close(found.price().value(), exact(&vanilla(option), &market()), 0.002);
    }
}

#[test]
fn a_rebate_at_the_hit_does_not_hide_the_rare_survivors_of_a_corridor() {
    // About one path in 7,000 survives, and is paid some 85.
    let corridor = barrier(Put, Knock::DoubleOut, &[88.0, 102.0])
        .strike(180.0)
        .monitoring(Schedule::uniform(12))
        .rebate(2.0)
        .rebate_paid(RebatePaid::AtHit);
    let market = market().volatility(0.37);
    let truth = value(&corridor, &market, &Method::auto().tolerance(1e-4)).price().value();
    let holds = |seed: &u64| {
        let (low, high) = value(&corridor, &market, &plain(4096).seed(*seed)).interval().unwrap();
        (low..high).contains(&truth)
    };
    let held = (0..200).filter(holds).count();
    assert!(held >= 186, "{held}");
}
