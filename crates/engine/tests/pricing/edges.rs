//! Where methods are at their edge: beside an exercise boundary, just before a dividend, and with next to
//! no volatility. The figures are published, or come from a separate grid or a limit in closed form.

use meanpath_math::derive_seed;

use crate::support::*;

fn american(option: OptionType) -> ContractBuilder {
    vanilla(option).exercise(Schedule::continuous())
}

fn all_greeks() -> Method {
    Method::auto().greeks(GREEKS)
}

#[test]
fn a_put_just_outside_its_exercise_region_has_its_time_value() {
    // From the tests of AQFED.jl.
    let negative_rates = market().spot(80.0).rate(-0.005).dividend(-0.05);
    let small_dividend = market().spot(88.0).cash_dividends(Curve::new([0.6], [0.5]));
    for (market, truth, slack) in
        [(negative_rates, 20.030947, 1e-6), (small_dividend, 13.02018, 5e-5)]
    {
        for tolerance in [0.008, 0.001, 0.0001] {
            let price =
                value(&american(Put), &market, &Method::auto().tolerance(tolerance)).price();
            assert_holds(price, truth, slack, tolerance);
        }
    }
}

#[test]
fn a_grid_holds_the_integral_equations_figures_beside_the_boundary() {
    let mut misses = 0;
    for case in 0..60 {
        let between = |draw: u64, low: f64, high: f64| {
            low + (high - low) * (derive_seed(case, draw) >> 11) as f64 / (1u64 << 53) as f64
        };
        let (option, carry) = (if case % 2 == 0 { Put } else { Call }, between(0, 0.01, 0.1));
        let (rate, dividend) = if option == Put {
            (carry, between(1, -0.02, 0.03))
        } else {
            (between(1, -0.02, 0.03), carry)
        };
        let flat = market().rate(rate).dividend(dividend).volatility(between(2, 0.1, 0.5));
        let contract = american(option).expiry(between(3, 0.1, 3.0));
        let by_equation = |spot: f64, greeks: &[Greek]| {
            value(
                &contract,
                &flat.clone().spot(spot),
                &Method::integral_equation().greeks(greeks.to_vec()),
            )
        };
        let (mut held, mut exercised) = (100.0f64, 100.0 * (3.0 * option.sign()).exp());
        for _ in 0..12 {
            let spot = (held * exercised).sqrt();
            let has_time_value =
                by_equation(spot, &[]).price().value() > option.payoff(spot, 100.0) + 1e-9;
            *(if has_time_value { &mut held } else { &mut exercised }) = spot;
        }
        let spot = held * (1.0 - option.sign() * between(4, -0.01, 0.08));
        let method = Method::finite_difference().tolerance(1e-4 * spot).greeks(GREEKS);
        let (grid, truth) =
            (value(&contract, &flat.clone().spot(spot), &method), by_equation(spot, &GREEKS));
        let of_greeks = GREEKS.map(|name| (greek(&grid, name), greek(&truth, name)));
        for (own, truth) in of_greeks.into_iter().chain([(grid.price(), truth.price())]) {
            let miss = (own.value() - truth.value()).abs() - truth.bias() - 1e-12;
            assert!(miss <= 2.0 * own.bias(), "case {case}: {own:?} against {truth:?}");
            misses += usize::from(miss > own.bias());
        }
    }
    assert!(misses <= 360 / 20, "{misses} of 360 intervals missed");
}

#[test]
fn the_greeks_of_a_call_hold_on_the_day_before_a_dividend() {
    let market =
        market().rate(0.04).volatility(0.25).cash_dividends(Curve::new([1.0 / 365.0], [3.0]));
    let call = value(&american(Call).strike(90.0).expiry(0.25), &market, &all_greeks());
    assert_holds(call.price(), 10.02741, 1e-5, 0.01);
    assert_holds(greek(&call, Greek::Delta), 0.9715, 1e-4, 0.01);
    assert_holds(greek(&call, Greek::Gamma), 0.0389, 1e-4, 0.01);
    assert_holds(greek(&call, Greek::Vega), 1.89, 0.01, 0.2);
    assert_holds(greek(&call, Greek::Theta), -15.6, 0.1, 4.0);
}

#[test]
fn a_greek_whose_budget_runs_out_says_so_and_still_holds() {
    let (put, market) = (american(Put), market().spot(82.0));
    let grid = value(&put, &market, &Method::finite_difference().tolerance(1e-5).greeks(GREEKS));
    assert!(
        grid.warnings().iter().any(|warning| matches!(warning, Warning::UnrefinedGreeks(_))),
        "{grid:?}"
    );
    let truth = value(&put, &market, &Method::integral_equation().greeks(GREEKS));
    for name in GREEKS {
        let truth = greek(&truth, name);
        assert_holds(greek(&grid, name), truth.value(), truth.bias(), 0.2 * truth.value().abs());
    }
}

#[test]
fn a_dividend_after_expiry_changes_nothing_under_a_smile() {
    let smile = Smile::by_strike([80.0, 100.0, 120.0], [0.28, 0.22, 0.2]).expiry(0.25);
    let without = Market::builder().spot(100.0).rate(0.04).smile(vec![smile]);
    let with = without.clone().cash_dividends(Curve::new([0.4], [0.5]));
    // Black–Scholes at the quoted 22%.
    assert_holds(
        value(&vanilla(Put).expiry(0.25), &with, &Method::auto()).price(),
        3.884827,
        1e-6,
        0.01,
    );
    for contract in [american(Put), barrier(Call, Knock::DownAndOut, &[90.0]), asian(Call, 3)] {
        let [with, without] = [&with, &without]
            .map(|market| value(&contract.clone().expiry(0.25), market, &Method::auto()));
        assert_same(with.price(), without.price(), 0.01);
    }
}

#[test]
fn a_smile_that_a_move_would_break_gets_a_smaller_move_or_an_error() {
    let smile = |strike: f64| vec![Smile::by_strike([strike], [0.2]).expiry(1.0)];
    let part = part_of(&Market::builder().spot(100.0).rate(0.0).smile(smile(100.0)));
    let lowered = part.moved(Selection::Volatilities.by(-0.3));
    assert!(lowered.unwrap_err().to_string().contains("no longer positive"));
    assert!(part.model().aged(1.5).unwrap_err().to_string().contains("expired"));
    // The usual move of the spot would leave less than this dividend. The call is all but a forward.
    let drained = Market::builder()
        .spot(100.0)
        .rate(0.0)
        .smile(smile(6.0))
        .cash_dividends(Curve::new([0.001], [94.0]));
    assert!(part_of(&drained).moved(Selection::Prices.by(-5.0)).is_err());
    let method = sobol(1 << 12).greeks([Greek::Delta, Greek::Gamma]);
    let call = value(&vanilla(Call).strike(0.5), &drained, &method);
    assert_agrees(greek(&call, Greek::Delta), 1.0, 0.002, 0.01);
}

#[test]
fn a_barrier_keeps_the_greeks_of_its_limit_as_volatility_vanishes() {
    // The forward reaches the barrier, so the value is 3 (S / 52)^(0.06 / 0.045).
    let knock_out = barrier(Call, Knock::UpAndOut, &[52.0]).strike(50.0).expiry(2.0).rebate(3.0);
    let power = 0.06 / 0.045;
    let truth = 3.0 * (50.0f64 / 52.0).powf(power);
    for volatility in [1e-5, 1e-7, 1e-8, 1e-12, 1e-100, 0.0] {
        let market = market().spot(50.0).rate(0.06).dividend(0.015).volatility(volatility);
        let own = value(&knock_out, &market, &all_greeks());
        assert_holds(own.price(), truth, 1e-9, 1e-6);
        assert_holds(greek(&own, Greek::Delta), truth * power / 50.0, 1e-9, 1e-6);
        assert_holds(greek(&own, Greek::Gamma), truth * power * (power - 1.0) / 2500.0, 1e-9, 2e-5);
    }
}

#[test]
fn so_does_early_exercise() {
    // The price falls to the boundary long before expiry, so this is Merton's perpetual put.
    let (rate, dividend, spot) = (0.02, 0.08, 30.0);
    for volatility in [1e-3, 3e-4, 1e-4, 1e-6, 1e-12, 0.0f64] {
        let fall = dividend - rate + 0.5 * volatility * volatility;
        let power =
            -2.0 * rate / (fall + (fall * fall + 2.0 * rate * volatility * volatility).sqrt());
        let boundary = 100.0 * power / (power - 1.0);
        let truth = (100.0 - boundary) * (spot / boundary).powf(power);
        let market = market().spot(spot).rate(rate).dividend(dividend).volatility(volatility);
        let own = value(&american(Put).expiry(5.0), &market, &all_greeks());
        assert_holds(own.price(), truth, 1e-10, 0.003);
        assert_holds(greek(&own, Greek::Delta), truth * power / spot, 1e-7, 1e-3);
        assert_holds(
            greek(&own, Greek::Gamma),
            truth * power * (power - 1.0) / (spot * spot),
            1e-7,
            1e-3,
        );
        assert_eq!(value(&american(Put).expiry(5.0), &market, own.method()).price(), own.price());
    }
}

#[test]
fn a_curved_payoff_of_your_own_has_its_gamma_without_volatility() {
    let cube = CustomPayoff::new([1.0], |prices| prices[0].powi(3) / 1e4).unwrap();
    for volatility in [0.0, 1e-10, 1e-6, 1e-3] {
        let market = market().volatility(volatility).build().unwrap();
        let own = Pricer::new().price_custom(&cube, &market, &plain(4096).greeks(GREEKS)).unwrap();
        let truth = 6.0 * 100.0 / 1e4 * (0.1f64 + 3.0 * volatility * volatility).exp();
        assert_agrees(greek(&own, Greek::Gamma), truth, 0.0, 0.01 * truth);
    }
}
