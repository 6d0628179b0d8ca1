//! Scripts against the built-in kinds, published values and quadrature.

use crate::support::*;

const AVERAGE: &str = "pay(max(sum(price(t) for t in dates) / len(dates) - 100, 0), expiry)";

fn auto(tolerance: f64) -> Method {
    Method::auto().tolerance(tolerance)
}

fn flat(spot: f64, rate: f64, dividend: f64, volatility: f64) -> MarketBuilder {
    Market::builder().spot(spot).rate(rate).dividend(dividend).volatility(volatility)
}

#[track_caller]
fn assert_prices(
    contract: &ContractBuilder,
    market: &MarketBuilder,
    tolerance: f64,
    (truth, slack): (f64, f64),
) {
    let valuation = value(contract, market, &auto(tolerance));
    assert_eq!(valuation.warnings(), []);
    assert_agrees(valuation.price(), truth, slack, 0.6 * tolerance);
}

#[test]
fn on_the_same_paths_a_script_pays_what_the_built_in_kind_does() {
    let monthly = Schedule::uniform(12);
    let pairs = [
        ("pay(max(100 - price(1), 0), 1)", vanilla(Put)),
        ("pay(price(1) > 100, 1)", Contract::digital(Call).strike(100.0).expiry(1.0)),
        (AVERAGE, asian(Call, 12)),
        (
            "pay(max(exp(sum(log(price(t)) for t in dates) / 12) - 100, 0), 1)",
            asian(Call, 12).average(Average::Geometric),
        ),
        (
            "if all(price(t) > 90 for t in dates):\n    pay(max(price(1) - 100, 0), 1)",
            barrier(Call, Knock::DownAndOut, &[90.0]).monitoring(monthly.clone()),
        ),
        (
            "pay(max(price(t) for t in [0] + dates) - price(1), 1)",
            Contract::lookback(Put).strike(Strike::Floating).expiry(1.0).monitoring(monthly),
        ),
        (
            "pay(price(1) - lowest(0, 1), 1)",
            Contract::lookback(Call)
                .strike(Strike::Floating)
                .expiry(1.0)
                .monitoring(Schedule::continuous()),
        ),
    ];
    let heston = Heston { v0: 0.04, kappa: 1.5, theta: 0.05, vol_of_vol: 0.4, rho: -0.6 };
    let smile = Smile::by_strike([80.0, 100.0, 120.0], [0.25, 0.2, 0.18]).expiry(1.0);
    let unpriced = || Market::builder().spot(100.0).rate(0.05);
    let dividends = Curve::new([0.4], [3.0]);
    for market in [
        curved_market(),
        unpriced().heston(heston),
        unpriced().smile([smile]),
        market().cash_dividends(dividends),
    ] {
        for (body, built_in) in &pairs {
            let [own, other] = [&script(body, 12), built_in]
                .map(|contract| value(contract, &market, &plain(4096)).price());
            // The lowest price takes the very normal that a lookback's does, with the other sign.
            if body.contains("lowest") {
                assert_same(own, other, 0.5);
            } else {
                assert_close(own.value(), other.value(), 1e-7);
            }
        }
    }
}

#[test]
fn scripts_agree_with_the_built_in_kinds_formulas() {
    let double = barrier(Call, Knock::DoubleOut, &[70.0, 140.0]);
    for (body, built_in) in [
        ("pay(price(1) - 90, 1)", Contract::forward().strike(90.0).expiry(1.0)),
        (
            "if highest(0, 1) >= 120:\n    pay(max(100 - price(1), 0), 1)",
            barrier(Put, Knock::UpAndIn, &[120.0]),
        ),
        (
            "if 70 < lowest(0, 1) and highest(0, 1) < 140:\n    pay(max(price(1) - 100, 0), 1)",
            double,
        ),
        (
            "pay(highest(0, 1) - price(1), 1)",
            Contract::lookback(Put)
                .strike(Strike::Floating)
                .expiry(1.0)
                .monitoring(Schedule::continuous()),
        ),
    ] {
        assert_prices(&script(body, 1), &market(), 0.02, (exact(&built_in, &market()), 1e-9));
    }
}

#[test]
fn every_sampler_construction_and_group_prices_a_script() {
    let truth = value(&asian(Call, 12), &market(), &auto(1e-4)).price().value();
    for method in [
        plain(40_000).antithetic(true),
        plain(40_000).simplex(3),
        plain(40_000).importance(true),
        plain(40_000).controls([Control::Underlying]),
        plain(40_000).sampler(Sampler::LatinHypercube),
        sobol(16_384).construction(Construction::Pca),
        sobol(16_384).sampler(Sampler::Lattice),
        sobol(16_384).sampler(Sampler::Halton),
    ] {
        assert_agrees(value(&script(AVERAGE, 12), &market(), &method).price(), truth, 1e-4, 0.05);
    }
    let with_european = plain(100).controls([Control::European]);
    assert!(refusal(&script(AVERAGE, 12), &market(), &with_european).contains("needs a strike"));
}

/// As reported for Haug (1998 and 2007), and for Heynen and Kat's formula.
#[test]
fn touches_windows_and_forward_starts_have_their_published_values() {
    for (spot, [at_hit, at_expiry, no_touch]) in
        [(105.0, [9.7264, 9.3604, 4.9081]), (95.0, [11.6553, 11.2223, 3.0461])]
    {
        let market = flat(spot, 0.1, 0.0, 0.2);
        let touch =
            shipped("touch", 0.5).term("barrier", 100).term("cash", 15).term("up", spot < 100.0);
        assert_prices(&touch, &market, 0.005, (at_expiry, 5e-5));
        assert_prices(&touch.term("no_touch", true), &market, 0.005, (no_touch, 5e-5));
        let is_hit = if spot < 100.0 { "highest(0, t) >= 100" } else { "lowest(0, t) <= 100" };
        let soon = script(
            &format!("for t in dates:\n    if {is_hit}:\n        pay(15, t)\n        return"),
            50,
        );
        // It pays at the end of the hundredth of a year in which the hit falls.
        assert_prices(&soon.expiry(0.5), &market, 0.03, (at_hit, 0.01 * 0.1 * at_hit));
    }
    let corridor =
        script("if 80 < lowest(0, expiry) and highest(0, expiry) < 120:\n    pay(10, expiry)", 1)
            .expiry(0.25);
    for (volatility, truth) in [(0.1, 9.8716), (0.2, 8.9307), (0.3, 6.3272), (0.5, 1.9094)] {
        assert_prices(&corridor, &flat(100.0, 0.05, 0.02, volatility), 0.03, (truth, 5e-5));
    }
    let window = shipped("window_barrier", 1.0)
        .term("strike", 110)
        .term("barrier", 100)
        .term("up", false)
        .term("end", 1);
    for (start, truth) in [(0.25, 9.6812), (0.5, 11.6055), (0.75, 12.7342)] {
        assert_prices(
            &window.clone().term("start", start),
            &flat(105.0, 0.1, 0.0, 0.25),
            0.01,
            (truth, 5e-5),
        );
    }
    let forward_start = shipped("forward_start", 1.0).term("start", 0.25).term("moneyness", 1.1);
    assert_prices(&forward_start, &flat(60.0, 0.08, 0.04, 0.3), 0.001, (4.4064, 5e-5));
}

/// As reported for Bandelier's thesis, with none, part or all of the last gain paid.
#[test]
fn target_redemption_forwards_have_their_published_values() {
    let market = flat(0.973, -0.01237, 0.01197, 0.07908);
    let paying = |last: &str| {
        let lines = "total = 0\nfor t in dates:\n    gain = max(price(t) - 0.942, 0)\n    if total + gain >= 0.4:\n";
        script(
            &format!(
                "{lines}        pay({last}, t)\n        return\n    pay(gain, t)\n    total += gain"
            ),
            6,
        )
    };
    let part = shipped("target_redemption_forward", 1.0)
        .term("fixings", 6)
        .term("strike", 0.942)
        .term("target", 0.4)
        .term("leverage", 0);
    for (contract, truth) in [(paying("0"), 0.15877), (part, 0.16863), (paying("gain"), 0.17763)] {
        assert_prices(&contract, &market, 1e-4, (truth, 3e-5));
    }
}

/// As reported for Haug (1998).
#[test]
fn a_script_reads_a_price_in_its_own_currency() {
    let market = Market::builder()
        .rates([("EUR", 0.05), ("USD", 0.08)])
        .asset(
            "share",
            Market::builder().spot(100.0).dividend(0.04).volatility(0.2).currency("EUR"),
        )
        .asset("fx", Market::builder().pair("EURUSD").spot(1.5).volatility(0.1))
        .correlation_between("share", "fx", 0.3);
    let in_dollars = |body: &str| script(body, 1).assets(["share"]).currency("USD");
    assert_prices(
        &in_dollars("pay(max(price(0.5) - 105, 0), 0.5)").fx(1.5),
        &market,
        0.001,
        (5.3280, 5e-5),
    );
    assert_prices(
        &in_dollars("pay(max(105 - price(0.5), 0), 0.5)"),
        &market,
        0.001,
        (8.1636, 5e-5),
    );
    let converted = barrier(Call, Knock::DownAndOut, &[135.0])
        .strike(150.0)
        .assets(["share"])
        .currency("USD")
        .fx(Fx::Fixing);
    let as_script =
        in_dollars("if lowest(0, 1) > 135:\n    pay(max(price(1) - 150, 0), 1)").fx(Fx::Fixing);
    assert_prices(&as_script, &market, 0.01, (exact(&converted, &market), 1e-9));
    // A knock-out is drawn to survive under the quanto's drift, and on a converted price.
    let knock_out = "for t in dates:\n    if price(t) > 1.1 * 100 * RATE:\n        return\n    pay(price(t), t)";
    for contract in [
        in_dollars(&knock_out.replace("RATE", "1")),
        in_dollars(&knock_out.replace("RATE", "1.5")).fx(Fx::Fixing),
    ] {
        let [surviving, all] = [sobol(1 << 15).conditional(true), sobol(1 << 17).seed(2)]
            .map(|own| value(&contract.clone().term("dates", 4), &market, &own));
        assert_same(surviving.price(), all.price(), 0.3);
    }
}

/// The values are from backward quadrature, and for the worst of three from a long independent simulation.
#[test]
fn notes_have_their_values_by_quadrature() {
    let market = market_of_notes();
    assert_prices(&autocallable(), &market, 1e-4, (0.968959, 1e-6));
    assert_agrees(value(&autocallable(), &market, &sobol(1 << 17)).price(), 0.968959, 1e-6, 3e-4);
    let three = market
        .clone()
        .spots([100.0, 50.0, 20.0])
        .volatilities([0.268, 0.185, 0.326])
        .correlation(0.6);
    assert_prices(
        &autocallable().asset_count(3).term("initial", [100, 50, 20]),
        &three,
        2e-4,
        (0.945827, 1e-4),
    );
    let cliquet =
        shipped("cliquet", 1.0).term("resets", 12).term("floor", -0.027).term("cap", 0.031);
    assert_prices(&cliquet, &market, 1e-4, (0.040594, 7e-5));
    let seasoned = autocallable().term("dates", [-0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1.0]);
    let past = vec![vec![(-0.75, 88.0), (-0.5, 66.0), (-0.25, 64.0)]];
    assert_prices(&seasoned.past_prices(past), &market.spot(74.0), 1e-4, (0.903182, 1e-6));
}

#[test]
fn paths_that_are_drawn_to_survive_give_the_same_price_for_each_kind_of_level() {
    let market = curved_market();
    let two = self::market().spots([100.0, 50.0]).volatilities([0.2, 0.4]).correlation(-0.4);
    for (market, assets, ends) in [
        (&market, 1, "price(t) < 85"),
        (&market, 1, "2 * price(t) - 20 > 200"),
        (&two, 2, "max(price(t, 0) / 100, price(t, 1) / 50) > 1.2"),
        (&two, 2, "price(t, 0) < 90 and price(t, 1) <= 55"),
        (&two, 2, "any(price(t, a) < level for a, level in zip(assets, [80, 35]))"),
        (&two, 2, "price(t, 1) > 60"),
    ] {
        let body = format!(
            "for t in dates:\n    if {ends}:\n        pay(3 + price(t - 0.125, 0) / 100, t)\n        return\n    pay(price(t, 0) / 100, t)"
        );
        let contract = script(&body, 4).asset_count(assets);
        let [surviving, all] = [sobol(1 << 15).conditional(true), sobol(1 << 17).seed(2)]
            .map(|own| value(&contract, market, &own).price());
        assert_same(surviving, all, 2e-3);
    }
    let moving_level =
        script("for t in dates:\n    if price(t) > price(t - 0.25):\n        return\npay(1, 1)", 4);
    assert!(
        refusal(&moving_level, &market, &plain(100).conditional(true)).contains("fixed levels")
    );
}

#[test]
fn the_extremes_of_several_assets_keep_their_correlation() {
    let both = script("pay(lowest(0, 1, 0) > 85 and lowest(0, 1, 1) > 85, 1)", 1).asset_count(2);
    let no_touch = barrier(Call, Knock::DownAndIn, &[85.0]).strike(1e9).rebate(1.0);
    let (alone, discount) = (exact(&no_touch, &market()), (-0.05f64).exp());
    for (correlation, truth) in [(1.0, alone), (0.0, alone * alone / discount)] {
        assert_prices(
            &both,
            &market().spots([100.0, 100.0]).correlation(correlation),
            0.004,
            (truth, 1e-9),
        );
    }
}

#[test]
fn what_the_past_or_today_has_settled_is_exact() {
    let knock_out =
        script("if lowest(-1, 1) > 90:\n    pay(price(1), 1)\npay(2, 0.5)\npay(7, -0.5)", 1);
    let (method, rebate) = (Method::auto().greeks(GREEKS), 2.0 * (-0.025f64).exp());
    for (past, spot) in [(85.0, 100.0), (95.0, 89.0)] {
        let valuation = value(
            &knock_out.clone().past_prices([vec![(-0.5, past)]]),
            &market().spot(spot),
            &method,
        );
        assert_eq!((valuation.paths(), valuation.warnings()), (0, &[][..]));
        assert_close(valuation.price().value(), rebate, 1e-14);
        assert_holds(greek(&valuation, Greek::Delta), 0.0, 0.0, 1e-6);
        assert_holds(greek(&valuation, Greek::Rho), -0.5 * rebate, 1e-9, 1e-6);
        assert_holds(greek(&valuation, Greek::Theta), 0.05 * rebate, 1e-9, 1e-6);
    }
    let without_volatility = exact(&script(AVERAGE, 12), &market().volatility(0.0));
    assert_close(without_volatility, exact(&asian(Call, 12), &market().volatility(0.0)), 1e-12);
}

#[test]
fn the_default_tolerance_follows_what_the_script_pays() {
    let half_width = |notional: f64, spot: f64| {
        let body = format!("pay({notional} * min(price(1) / {spot}, price(0.5) > {spot}), 1)");
        let valuation = value(&script(&body, 1), &market().spot(spot), &Method::auto());
        assert_eq!(valuation.warnings(), []);
        valuation.price().half_width(0.95).unwrap() / notional
    };
    let usual = half_width(1.0, 100.0);
    assert!(usual < 3e-4, "{usual}");
    assert_close(half_width(1e6, 0.01), usual, 1e-3 * usual);
    assert_close(half_width(1e-3, 5000.0), usual, 1e-3 * usual);
}

#[test]
fn a_failure_on_any_path_names_its_line() {
    let failing = script("x = 1\npay(log(price(1) - 60), 1)", 1);
    for method in [
        Method::auto(),
        plain(10_000),
        plain(10_000).controls([Control::Underlying]).importance(true),
    ] {
        assert!(
            refusal(&failing, &market(), &method)
                .contains("line 3 of the script, `pay(log(price(1) - 60), 1)`")
        );
    }
    // No path that is drawn to survive takes this branch.
    let on_ending = script(
        "for t in dates:\n    if price(t) > 110:\n        pay(sqrt(price(t - 0.25) - 95), t)\n        return",
        4,
    );
    assert!(refusal(&on_ending, &market(), &plain(1000).conditional(true)).contains("line 4"));
    let (contract, other, market) =
        (failing.build().unwrap(), script(AVERAGE, 1).build().unwrap(), market().build().unwrap());
    let method = plain(10_000);
    let outcomes =
        Pricer::new().price_all(&[&contract, &other, &contract].map(|own| (own, &market, &method)));
    assert_eq!(outcomes.iter().map(Result::is_ok).collect::<Vec<_>>(), [false, true, false]);
}

#[test]
fn flows_have_the_chances_of_a_digital_and_add_up_to_the_price() {
    let (contract, market) = (autocallable().build().unwrap(), market_of_notes().build().unwrap());
    let flows = Pricer::new().flows(&contract, &market, &sobol(1 << 16)).unwrap().flows;
    let total: f64 = flows.iter().map(|flow| flow.present_value.value()).sum();
    assert_close(total, price(&contract, &market, &sobol(1 << 16)).unwrap().price().value(), 1e-12);
    let repaid = flows.iter().filter(|flow| flow.label != "coupon");
    assert_close(repaid.map(|flow| flow.probability.value()).sum(), 1.0, 1e-12);
    for (flow, (label, level, amount)) in
        flows.iter().zip([("coupon", 70.0, 0.022), ("called", 100.0, 1.0)])
    {
        let digital =
            exact(&Contract::digital(Call).strike(level).expiry(0.25), &market_of_notes());
        assert_eq!((flow.time, flow.label.as_str()), (0.25, label));
        assert_agrees(flow.present_value, amount * digital, 0.0, 1e-3);
        assert_agrees(flow.probability, digital * (0.25 * 0.023f64).exp(), 0.0, 1e-3);
    }
    let by_auto = Pricer::new().flows(&contract, &market, &auto(3e-4)).unwrap().flows;
    assert_close(by_auto.iter().map(|flow| flow.present_value.value()).sum(), 0.968959, 6e-4);
}

#[test]
fn any_number_among_the_terms_is_found_whatever_its_size() {
    let (market, method) = (market_of_notes().build().unwrap(), auto(3e-4));
    let solve = |contract: ContractBuilder, term: &str, premium: f64| {
        let contract = contract.build().unwrap();
        Pricer::new().solve(
            &[Leg::new(&contract, &market, &method).term(term)],
            Unknown::Term,
            premium,
        )
    };
    for (term, truth, slack) in [("coupon", 0.022, 1e-6), ("knock_in", 0.6, 1e-4)] {
        let found = solve(autocallable().term(term, 1.0), term, 0.968959).unwrap();
        assert_agrees(found.value, truth, slack, 0.02 * truth);
    }
    let forward = || {
        shipped("accumulator", 1.0)
            .term("fixings", 1)
            .term("strike", 1)
            .term("knock_out", 1e9)
            .term("leverage", 1)
    };
    assert_agrees(
        solve(forward(), "strike", 0.0).unwrap().value,
        100.0 * 0.015f64.exp(),
        0.0,
        1e-3,
    );
    assert_agrees(
        solve(forward(), "strike", 200.0).unwrap().value,
        100.0 * 0.015f64.exp() - 200.0 * 0.023f64.exp(),
        0.0,
        1e-3,
    );
    assert!(
        solve(autocallable(), "knock_in", 2.0)
            .unwrap_err()
            .to_string()
            .contains("no knock_in gives the premium 2")
    );
    assert!(solve(autocallable(), "dates", 1.0).unwrap_err().to_string().contains("float or Time"));
}

#[test]
fn terms_and_assets_are_checked_against_the_script() {
    let fault = |contract: ContractBuilder| contract.build().unwrap_err().to_string();
    assert!(fault(autocallable().term("knockin", 0.5)).contains("did you mean `knock_in`?"));
    assert!(fault(shipped("touch", 1.0)).contains("`barrier` (float), `up` (bool)"));
    assert!(fault(autocallable().term("coupon", "high")).contains("has the type float"));
    assert!(fault(autocallable().term("coupon", f64::NAN)).starts_with("contract.terms.coupon"));
    assert!(fault(autocallable().strike(100.0)).contains("`strike` has no effect"));
    assert!(fault(autocallable().asset_count(2)).contains("one item for each asset"));
    let two = market().spots([100.0, 90.0]).correlation(0.5);
    assert!(refusal(&autocallable(), &two, &Method::auto()).contains("asset_count"));
}
