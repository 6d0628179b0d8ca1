//! The Greeks of scripts, where the payoff jumps and beside the edges of a barrier.

use crate::support::*;

/// Each Greek agrees with a built-in contract's formula, and is known to this share of `sizes`.
#[track_caller]
fn assert_greeks_agree(
    script: &ContractBuilder,
    built_in: &ContractBuilder,
    market: &MarketBuilder,
    share: f64,
) {
    let truths = value(built_in, market, &Method::closed_form().greeks(GREEKS));
    let own = value(script, market, &sobol(1 << 17).greeks(GREEKS));
    for name in GREEKS {
        let truth = greek(&truths, name);
        assert_agrees(greek(&own, name), truth.value(), truth.bias(), share * truth.value().abs());
    }
}

/// The values are from backward quadrature.
#[test]
fn an_autocallables_greeks_are_tight_enough_to_hedge_with() {
    let greeks = [Greek::Delta, Greek::Gamma, Greek::Vega];
    let bare = value(&autocallable(), &market_of_notes(), &Method::auto().tolerance(2e-4));
    let valuation =
        value(&autocallable(), &market_of_notes(), &Method::auto().tolerance(2e-4).greeks(greeks));
    assert_eq!(valuation.price(), bare.price());
    for (name, (truth, share)) in
        greeks.into_iter().zip([(0.003034, 0.03), (-0.000148, 0.25), (-0.411335, 0.03)])
    {
        let (own, widest) = (greek(&valuation, name), share * f64::abs(truth));
        assert_agrees(own, truth, 1e-6, widest);
        assert!(own.half_width(0.95).unwrap() <= widest, "{name}: {own:?}");
    }
}

#[test]
fn kinks_and_jumps_have_the_greeks_of_the_formulas() {
    assert_greeks_agree(
        &script("pay(max(price(1) - 100, 0), 1)", 1),
        &vanilla(Call),
        &market(),
        0.01,
    );
    let digital = Contract::digital(Call).strike(120.0).expiry(1.0);
    assert_greeks_agree(&script("pay(price(1) > 120, 1)", 1), &digital, &market(), 0.05);
}

#[test]
fn moves_stop_short_of_a_barrier_that_todays_price_would_hit() {
    let knock_out = script("if lowest(0, 1) > 90:\n    pay(max(price(1) - 100, 0), 1)", 1);
    for spot in [90.1, 93.0, 110.0] {
        let (market, greeks) = (market().spot(spot), [Greek::Delta, Greek::Gamma]);
        let truths = value(
            &barrier(Call, Knock::DownAndOut, &[90.0]),
            &market,
            &Method::closed_form().greeks(greeks),
        );
        let own = value(&knock_out, &market, &sobol(1 << 17).greeks(greeks));
        assert_agrees(greek(&own, Greek::Delta), greek(&truths, Greek::Delta).value(), 0.0, 0.02);
        assert_agrees(greek(&own, Greek::Gamma), greek(&truths, Greek::Gamma).value(), 0.0, 0.01);
    }
}

#[test]
fn moves_are_narrow_before_a_date_that_is_close_and_wide_if_its_level_is_far() {
    let (tomorrow, greeks) = (1.0 / 365.0, [Greek::Delta, Greek::Gamma]);
    let contract = script("pay(price(1 / 365) > 100, 1 / 365)\npay(0.01 * price(1), 1)", 1);
    for (spot, largest_errors) in [(100.5, [0.003, 0.01]), (130.0, [1e-4, 1e-4])] {
        let digital = Contract::digital(Call).strike(100.0).expiry(tomorrow);
        let truths = value(&digital, &market().spot(spot), &Method::closed_form().greeks(greeks));
        let own = value(&contract, &market().spot(spot), &sobol(1 << 17).greeks(greeks));
        for ((name, of_forward), largest) in greeks.into_iter().zip([0.01, 0.0]).zip(largest_errors)
        {
            assert_agrees(
                greek(&own, name),
                greek(&truths, name).value() + of_forward,
                1e-9,
                largest,
            );
            assert!(greek(&own, name).bias() <= 10.0 * largest, "{:?}", greek(&own, name));
        }
    }
}

#[test]
fn a_price_that_is_read_today_moves_with_the_spot_unless_it_has_been_fixed() {
    let (call, method) =
        (script("pay(max(price(1) - price(0), 0), 1)", 1), sobol(1 << 15).greeks(GREEKS));
    let truths = value(&vanilla(Call), &market(), &Method::closed_form().greeks(GREEKS));
    let open = value(&call, &market(), &method);
    assert_agrees(greek(&open, Greek::Delta), truths.price().value() / 100.0, 1e-9, 1e-3);
    assert_agrees(greek(&open, Greek::Theta), greek(&truths, Greek::Theta).value(), 0.0, 0.1);
    let fixed = value(&call.past_prices([vec![(0.0, 100.0)]]), &market(), &method);
    assert_agrees(greek(&fixed, Greek::Delta), greek(&truths, Greek::Delta).value(), 0.0, 1e-3);
}

#[test]
fn a_scripts_vega_is_in_the_quote_that_it_is_struck_at() {
    let smile = Smile::by_strike([90.0, 100.0, 110.0], [0.23, 0.2, 0.19]).expiry(1.0);
    let market = Market::builder().spot(100.0).rate(0.0).smile([smile]).build().unwrap();
    let risk = |contract: ContractBuilder, method: Method| {
        Pricer::new()
            .risk_by_quote(&contract.build().unwrap(), &market, &method.greeks([Greek::Vega]))
            .unwrap()
            .buckets
    };
    let own = risk(script("pay(max(90 - price(1), 0), 1)", 1), sobol(1 << 14).measure_bias(true));
    let truths = risk(vanilla(Put).strike(90.0), Method::auto());
    assert_eq!(own.len(), 3);
    for ((bucket, vega), (same, truth)) in own.into_iter().zip(truths) {
        assert_eq!(bucket, same);
        assert_agrees(vega, truth.value(), truth.bias(), 1.0);
    }
}

#[test]
fn a_jump_without_a_condition_has_the_greeks_of_a_digital() {
    let digital = Contract::digital(Call).strike(120.0).expiry(1.0);
    for amount in ["(1 + x / abs(x)) / 2", "min(max(1e9 * x, 0), 1)"] {
        let written = script(&format!("x = price(1) - 120\npay({amount}, 1)"), 1);
        assert_greeks_agree(&written, &digital, &market(), 0.05);
    }
}

#[test]
fn theta_follows_a_window_that_ends_long_before_the_expiry() {
    let touch = barrier(Call, Knock::DownAndIn, &[97.0]).strike(1e4).rebate(1.0).expiry(0.01);
    let theta = [Greek::Theta];
    let truth =
        greek(&value(&touch, &market(), &Method::closed_form().greeks(theta)), Greek::Theta);
    // The forward pays for no time value, and so adds no theta.
    let own = script("pay(lowest(0, 0.01) > 97, 0.01)\npay(price(3) / 100, 3)", 1);
    let own = greek(&value(&own, &market(), &sobol(1 << 18).greeks(theta)), Greek::Theta);
    assert_holds(own, truth.value(), 0.0, 0.15 * truth.value().abs());
}

/// The holder takes some cash today, or keeps a call.
#[test]
fn a_choice_today_has_the_greeks_of_the_side_that_it_is_on() {
    let greeks = [Greek::Delta, Greek::Gamma, Greek::Vega];
    let call = value(&vanilla(Call), &market(), &Method::closed_form().greeks(greeks));
    let with_lead = |lead: f64| {
        let cash = call.price().value() + lead;
        let body = format!(
            "if holder_exercises(0):\n    pay({cash}, 0)\n    return\npay(max(price(1) - 100, 0), 1)"
        );
        value(&script(&body, 1), &market(), &Method::auto().greeks(greeks))
    };
    let (kept, taken, either) = (with_lead(-0.5), with_lead(0.5), with_lead(0.0));
    assert_eq!(taken.warnings(), []);
    for name in greeks {
        let truth = greek(&call, name).value();
        assert_holds(greek(&kept, name), truth, 0.0, 0.1 * truth);
        assert_holds(greek(&taken, name), 0.0, 0.0, 1e-9);
        let (low, high) = greek(&either, name).interval(0.95).unwrap();
        assert!(low <= 0.0 && truth <= high, "{name}: {low} to {high}");
    }
}

/// Each script is a sure payment, and a digital or a put that a run draws a few times at most.
#[test]
fn intervals_hold_where_a_branch_is_too_rare_to_draw() {
    let (seeds, greeks) = (100, [Greek::Vega]);
    let far = |option: ContractBuilder, strike: f64| {
        value(&option.strike(strike).expiry(1.0), &market(), &Method::closed_form().greeks(greeks))
    };
    for (amount, units, rare) in [
        ("1000 * (price(1) > 250)", 1000.0, far(Contract::digital(Call), 250.0)),
        ("-(price(1) < 45)", -1.0, far(Contract::digital(Put), 45.0)),
        ("-max(45 - price(1), 0)", -1.0, far(Contract::vanilla(Put), 45.0)),
    ] {
        let contract = script(&format!("pay(price(1) / 1e4 + {amount}, 1)"), 1);
        let truths =
            [0.01 + units * rare.price().value(), units * greek(&rare, Greek::Vega).value()];
        let mut held = [0, 0];
        for seed in 0..seeds {
            let own = value(&contract, &market(), &sobol(1 << 15).seed(seed).greeks(greeks));
            for (figure, estimate) in [own.price(), greek(&own, Greek::Vega)].iter().enumerate() {
                let (low, high) = estimate.interval(0.95).unwrap();
                held[figure] += u64::from(low <= truths[figure] && truths[figure] <= high);
            }
        }
        assert!(held.iter().all(|&count| 100 * count >= 93 * seeds), "{amount}: {held:?}");
    }
}

#[test]
fn a_failure_that_only_a_trial_path_reaches_refuses_nothing() {
    let valuation = value(&script("pay(log(price(1) - 25), 1)", 1), &market(), &Method::auto());
    assert_eq!(valuation.warnings(), []);
}

/// A note that nearly always pays the same gets a slight drift shift, whose weights are then all that varies.
#[test]
fn a_drift_shift_does_not_hide_a_rare_knock_in() {
    let (expiry, initial, knock_in) = (0.2818, 100.98, 0.8261);
    let market = market().rate(0.0259).dividend(0.0351).volatility(0.0827);
    let far_delta = |option: ContractBuilder| {
        let option = option.strike(knock_in * initial).expiry(expiry);
        let exact = value(&option, &market, &Method::closed_form().greeks([Greek::Delta]));
        greek(&exact, Greek::Delta).value()
    };
    let truth = -far_delta(Contract::vanilla(Put)) / initial
        - (1.0 - knock_in) * far_delta(Contract::digital(Put));
    let note = shipped("reverse_convertible", expiry).term("dates", 1).term("coupon", 0);
    let note = note.term("initial", [initial]).term("knock_in", knock_in);
    for seed in 0..100 {
        let method = sobol(1 << 13).importance(true).seed(seed).greeks([Greek::Delta]);
        assert_agrees(greek(&value(&note, &market, &method), Greek::Delta), truth, 0.0, 1e-4);
    }
}
