use crate::support::*;

fn paying(market: MarketBuilder) -> MarketBuilder {
    market.cash_dividends(Curve::new([0.3, 0.8], [3.0, 4.0]))
}

#[test]
fn published_prices_hold_on_the_grid_and_by_paths() {
    for row in references("cash-dividends") {
        let market = row.market().cash_dividends(Curve::new(row.list("times"), row.list("values")));
        let mut contract = row.contract(Kind::Vanilla);
        let mut by_paths = sobol(1 << 17).controls([Control::Lognormal]);
        if row.text("exercise") == "american" {
            // A call is only ever exercised just before a dividend, so two dates are all that it needs.
            contract = contract.exercise(Schedule::continuous());
            by_paths = Method::longstaff_schwartz()
                .sampler(Sampler::Sobol)
                .paths(1 << 17)
                .steps(2)
                .upper_bound(true)
                .outer_paths(2000);
        }
        let (truth, slack) = (row.get("price"), row.get("tolerance"));
        assert_holds(value(&contract, &market, &Method::auto()).price(), truth, slack, 0.01);
        assert_holds(
            value(&contract, &market, &Method::auto().tolerance(2e-4)).price(),
            truth,
            slack,
            2e-4,
        );
        let (low, high) =
            value(&contract, &market, &by_paths.confidence(0.9999)).interval().unwrap();
        assert!(
            (low - slack..high + slack).contains(&truth) && high - low < 0.25,
            "{low} {high} {row:?}"
        );
    }
}

#[test]
fn an_american_put_matches_quantlib() {
    // QuantLib 1.44, FdBlackScholesVanillaEngine with its spot model, 8,000 × 4,000; 365 days a year.
    let market = market().cash_dividends(Curve::new([110.0 / 365.0, 292.0 / 365.0], [3.0, 4.0]));
    let put = vanilla(Put).exercise(Schedule::continuous());
    assert_holds(
        value(&put, &market, &Method::auto().tolerance(1e-3)).price(),
        9.19492,
        2e-4,
        1e-3,
    );
}

#[test]
fn grids_and_paths_agree_on_barriers_under_every_model() {
    let heston = Heston { v0: 0.04, kappa: 2.0, theta: 0.05, vol_of_vol: 0.4, rho: -0.6 };
    let jumps = Jumps { intensity: 1.0, mean: -0.1, std_dev: 0.1 };
    for market in
        [market(), market().jumps(jumps), Market::builder().spot(100.0).rate(0.05).heston(heston)]
            .map(paying)
    {
        for contract in [
            barrier(Call, Knock::DownAndOut, &[88.0]).rebate(2.0),
            barrier(Put, Knock::DownAndIn, &[85.0]),
            barrier(Call, Knock::UpAndOut, &[120.0])
                .monitoring(Schedule::times([0.3, 0.5, 0.8, 1.0])),
            barrier(Put, Knock::DoubleOut, &[70.0, 115.0]),
            Contract::digital(Put).strike(95.0).expiry(0.8).cash(10.0),
        ] {
            let on_grid = value(&contract, &market, &Method::auto().tolerance(0.002)).price();
            let (contract, market) = (contract.build().unwrap(), market.clone().build().unwrap());
            let by_paths = price(&contract, &market, &sobol(1 << 17).measure_bias(true))
                .or_else(|_| price(&contract, &market, &sobol(1 << 17)));
            assert_agrees(by_paths.unwrap().price(), on_grid.value(), on_grid.bias(), 0.03);
        }
    }
}

#[test]
fn an_observation_on_the_day_sees_the_drop_and_no_price_is_negative() {
    let once = market().cash_dividends(Curve::new([1.0], [5.0]));
    let truth = exact(&vanilla(Call).strike(105.0), &market());
    assert_holds(value(&vanilla(Call), &once, &Method::auto()).price(), truth, 0.0, 0.01);
    assert_agrees(value(&asian(Call, 1), &once, &sobol(1 << 16)).price(), truth, 0.0, 0.002);
    let early = vanilla(Call).exercise(Schedule::continuous());
    assert_holds(
        value(&early, &once, &Method::auto()).price(),
        exact(&vanilla(Call), &market()),
        0.0,
        0.01,
    );
    // What a dividend of the whole forward leaves is a call on the price.
    let all = market().cash_dividends(Curve::new([0.5], [100.0]));
    let left = exact(&vanilla(Call).expiry(0.5), &market());
    for method in [Method::auto(), sobol(1 << 16)] {
        assert_agrees(value(&vanilla(Call).strike(0.0), &all, &method).price(), left, 0.0, 0.005);
    }
}

#[test]
fn dividends_after_expiry_leave_the_closed_form() {
    let soon = vanilla(Put).expiry(0.25);
    assert_eq!(exact(&soon, &paying(market())), exact(&soon, &market()));
    assert!(
        refusal(&vanilla(Put), &paying(market()), &Method::closed_form())
            .contains("no closed form")
    );
}

#[test]
fn greeks_are_what_running_again_gives() {
    for (make, rerun) in [
        (
            (|left| vanilla(Put).expiry(left).exercise(Schedule::continuous()))
                as fn(f64) -> ContractBuilder,
            Method::finite_difference().steps(400),
        ),
        (
            |left| asian(Call, 1).expiry(left).fixings(Schedule::between(left - 0.75, left, 4)),
            sobol(1 << 17).controls([Control::Lognormal]),
        ),
    ] {
        let inputs = |[spot, volatility, rate, elapsed]: [f64; 4]| {
            let market =
                Market::builder().spot(100.0 + spot).rate(0.05 + rate).volatility(0.2 + volatility);
            (
                make(1.0 - elapsed),
                market.cash_dividends(Curve::new([0.3 - elapsed, 0.8 - elapsed], [3.0, 4.0])),
            )
        };
        let (contract, market) = inputs([0.0; 4]);
        let price_at = |shifts| value(&inputs(shifts).0, &inputs(shifts).1, &rerun).price().value();
        assert_greeks_are_reruns(
            &value(&contract, &market, &Method::auto().greeks(GREEKS)),
            price_at,
        );
    }
}

#[test]
fn the_lognormal_control_leaves_the_vega_of_a_floating_strike_as_it_is_at_high_variance() {
    let mut dice = Dice(25);
    for seed in 0..12 {
        let market = paying(market()).volatility(dice.between(0.5, 0.8));
        let option = if seed % 2 == 0 { Call } else { Put };
        let contract = asian(option, 6).strike(Strike::Floating).expiry(dice.between(1.5, 3.0));
        let vega = |method: Method| {
            greek(&value(&contract, &market, &method.greeks([Greek::Vega])), Greek::Vega)
        };
        let controlled = vega(sobol(1 << 15).seed(seed).controls([Control::Lognormal]));
        assert_same(controlled, vega(sobol(1 << 17).seed(100 + seed)), 0.5);
    }
}
