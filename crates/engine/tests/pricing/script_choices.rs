//! The choices of a script's holder or issuer, by regression.

use crate::support::*;

fn regression() -> Method {
    let method = Method::longstaff_schwartz().paths(1 << 16).training_paths(50_000);
    method
        .sampler(Sampler::Sobol)
        .construction(Construction::Bridge)
        .upper_bound(true)
        .outer_paths(64)
        .inner_paths(512)
}

/// The truth lies between the two bounds, which with their errors are at most this far apart.
#[track_caller]
fn assert_between_bounds(valuation: &Valuation, truth: f64, widest: f64) {
    let (lower, upper) =
        (valuation.lower().unwrap_or(valuation.price()), valuation.upper().unwrap());
    let (low, high) = (lower.interval(0.9999).unwrap().0, upper.interval(0.9999).unwrap().1);
    assert!(
        low <= truth && truth <= high && high - low <= widest,
        "{truth} against {low} to {high}"
    );
}

fn holder(condition: &str, amount: &str) -> ContractBuilder {
    script(
        &format!("for t in dates:\n    if {condition}:\n        pay({amount})\n        return"),
        12,
    )
}

#[test]
fn a_bermudan_put_agrees_with_the_grid_however_it_is_written() {
    let truth = value(
        &vanilla(Put).exercise(Schedule::uniform(12)),
        &market(),
        &Method::finite_difference(),
    )
    .price()
    .value();
    for contract in [
        holder("holder_exercises(t)", "100 - price(t), t"),
        holder("holder_exercises(t)", "max(100 - price(t), 0), t"),
        holder("price(t) < 100 and holder_exercises(t)", "100 - price(t), t"),
        // Exercise into a forward, whose gain is only known later.
        holder("holder_exercises(t)", "100 * exp(0.05 * (1.01 - t)) - price(1.01), 1.01"),
    ] {
        let valuation = value(&contract, &market(), &regression().inner_paths(2048));
        assert_eq!(valuation.lower(), None);
        assert_between_bounds(&valuation, truth, 0.5);
        assert_close(valuation.price().value(), truth, 0.08);
    }
    let sold = holder("issuer_calls(t)", "price(t) - 100, t");
    assert_between_bounds(&value(&sold, &market(), &regression()), -truth, 0.3);
}

/// Its value is from backward quadrature.
#[test]
fn a_callable_note_has_its_value_between_the_bounds() {
    let note = shipped("callable_note", 2.0)
        .term("dates", 8)
        .term("initial", [100])
        .term("coupon", 0.022)
        .term("knock_in", 0.65);
    let valuation = value(&note, &market_of_notes(), &regression());
    assert_between_bounds(&valuation, 0.978168, 0.004);
    assert_eq!(valuation.upper(), Some(valuation.price()));
    assert!(valuation.interval().unwrap().0 < valuation.lower().unwrap().value());
    let (note, market) = (note.build().unwrap(), market_of_notes().build().unwrap());
    let flows = Pricer::new().flows(&note, &market, &regression()).unwrap().flows;
    assert_close(
        flows.iter().map(|flow| flow.present_value.value()).sum(),
        valuation.price().value(),
        1e-12,
    );
    let repaid = flows.iter().filter(|flow| flow.label != "coupon");
    assert_close(repaid.map(|flow| flow.probability.value()).sum(), 1.0, 1e-12);
}

/// The issuer should call on all but about one path in a thousand. The value is from backward quadrature.
#[test]
fn the_bound_finds_a_rare_corner_in_which_the_policy_is_wrong() {
    let note = shipped("callable_note", 2.8731).term("dates", 2).term("initial", [126.1]);
    let note = note.term("coupon", 0.1359).term("knock_in", 0.0662);
    let market = market().rate(0.0782).dividend(0.0178).volatility(0.4147);
    let method = Method::longstaff_schwartz().training_paths(50_000).upper_bound(true);
    for seed in 1..4 {
        let valuation = value(&note, &market, &method.clone().seed(seed).paths(1 << 20));
        assert_between_bounds(&valuation, 1.0151456, 1e-3);
    }
}

/// The coupon is below the interest, so the issuer never calls. The vega is from backward quadrature.
#[test]
fn a_rare_knock_in_does_not_make_the_issuer_call() {
    let note = shipped("callable_note", 0.8819).term("dates", 12).term("initial", [99.45]);
    let note = note.term("coupon", 0.0047).term("knock_in", 0.6798);
    let market = market().rate(0.095).dividend(0.0681).volatility(0.1476);
    let valuation = value(&note, &market, &regression().paths(1 << 20).greeks([Greek::Vega]));
    assert_agrees(greek(&valuation, Greek::Vega), -0.036969, 0.0, 0.002);
}

#[test]
fn the_regression_sees_the_scripts_running_total() {
    let body = "total = 0\nfor n, t in enumerate(dates, 1):\n    total += price(t)\n    if holder_exercises(t):\n        pay(total / n - 100, t)\n        return";
    let built_in =
        value(&asian(Call, 6).exercise(Schedule::uniform(6)), &market(), &regression().seed(2));
    let own = value(&script(body, 6), &market(), &regression());
    assert_same(own.price(), built_in.price(), 0.02);
    assert!(own.upper().unwrap().value() - own.price().value() < 0.05);
}

/// Andersen and Broadie (2004), table 2, as reported: 13.902 by a tree.
#[test]
fn a_max_call_on_two_assets_has_its_published_value() {
    let contract = holder("holder_exercises(t)", "max(price(t, a) for a in assets) - 100, t")
        .expiry(3.0)
        .term("dates", 9)
        .asset_count(2);
    let market = market().spots([100.0, 100.0]).dividend(0.1).correlation(0.0);
    assert_between_bounds(&value(&contract, &market, &regression().paths(1 << 18)), 13.902, 0.5);
}

#[test]
fn a_choice_may_be_today_or_forced_and_one_in_the_past_was_not_taken() {
    let put =
        holder("holder_exercises(t)", "100 - price(t), t").term("dates", [-0.5, 0.0, 0.5, 1.0]);
    assert_close(value(&put, &market().spot(50.0), &regression()).price().value(), 50.0, 1e-9);
    let built_in = vanilla(Put).exercise(Schedule::times([0.5]));
    let truth =
        value(&built_in, &market().spot(99.0), &Method::finite_difference()).price().value();
    assert_between_bounds(&value(&put, &market().spot(99.0), &regression()), truth, 0.3);
    // A holder never chooses to pay, so only the barrier makes them.
    let forced = holder("price(t) > 110 or holder_exercises(t)", "-1, 1");
    let unchosen = value(&holder("price(t) > 110", "-1, 1"), &market(), &sobol(1 << 16).seed(2));
    assert_same(
        value(&forced, &market(), &Method::auto().tolerance(2e-3)).price(),
        unchosen.price(),
        2e-3,
    );
    // Without any price, the best date is certain.
    let bond = script(
        "for t in dates:\n    pay(0.1, t)\n    if issuer_calls(t):\n        pay(1, t)\n        return\npay(1, 1)",
        4,
    );
    assert_close(exact(&bond, &market()), 1.1 * (-0.25 * 0.05f64).exp(), 1e-14);
}

#[test]
fn the_greeks_of_a_choice_hold_the_grids() {
    let grid = value(
        &vanilla(Put).exercise(Schedule::uniform(4)),
        &market(),
        &Method::finite_difference().greeks(GREEKS),
    );
    let put = holder("holder_exercises(t)", "100 - price(t), t").term("dates", 4);
    let own = value(&put, &market(), &regression().paths(1 << 20).greeks(GREEKS));
    // Theta comes from gamma by the pricing equation, and so does its error.
    let of_gamma = 0.5 * (0.2 * 100.0f64).powi(2) * greek(&grid, Greek::Gamma).value();
    for name in GREEKS {
        let truth = greek(&grid, name).value();
        let size = if name == Greek::Theta { of_gamma } else { truth.abs() };
        assert_agrees(greek(&own, name), truth, 0.0, 0.05 * size);
    }
}
