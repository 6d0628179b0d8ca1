use crate::support::*;

fn greeks(contract: &ContractBuilder, market: &MarketBuilder, method: Method) -> [Estimate; 5] {
    let valuation = value(contract, market, &method.greeks(GREEKS));
    GREEKS.map(|greek| valuation.greek(greek).unwrap())
}

/// Each Greek agrees with the reference's, and its error is within `share` of a typical size.
#[track_caller]
fn assert_greeks(
    found: [Estimate; 5],
    reference: [Estimate; 5],
    slack_share: f64,
    error_share: f64,
) {
    for ((found, reference), size) in
        found.into_iter().zip(reference).zip([0.5, 0.02, 30.0, 30.0, 5.0])
    {
        let found =
            if found.std_error().is_some() { found } else { Estimate::exact(found.value()) };
        assert_agrees(found, reference.value(), slack_share * size, error_share * size);
    }
}

#[test]
fn closed_form_greeks_are_black_scholes() {
    // From the textbook formulas, with d₁ = 0.35 and d₂ = 0.15.
    let truth =
        [0.636_830_651_2, 0.018_762_017_3, 37.524_034_691_7, 53.232_481_545_4, -6.414_027_546_4];
    for (found, truth) in
        greeks(&vanilla(Call), &market(), Method::closed_form()).into_iter().zip(truth)
    {
        assert_close(found.value(), truth, 1e-8 * f64::abs(truth));
        assert_agrees(found, truth, 1e-10, 1e-5 * f64::abs(truth));
    }
}

#[test]
fn theta_is_the_change_as_the_fixings_draw_near() {
    let at = |days: f64| {
        let fixings = Schedule::times([-0.1, 0.3 - days, 0.6 - days, 0.9 - days]);
        asian(Call, 1)
            .average(Average::Geometric)
            .fixings(fixings)
            .past_fixings([97.0])
            .expiry(1.0 - days)
    };
    let theta = greeks(&at(0.0), &market(), Method::closed_form())[4].value();
    assert_close(theta, (exact(&at(1e-5), &market()) - exact(&at(-1e-5), &market())) / 2e-5, 1e-6);
}

#[test]
fn simulated_greeks_match_closed_forms() {
    let geometric = asian(Put, 1).average(Average::Geometric);
    let lookback = Contract::lookback(Call)
        .strike(Strike::Floating)
        .expiry(1.0)
        .monitoring(Schedule::continuous());
    let contracts = [
        vanilla(Call),
        geometric.clone().fixings(Schedule::between(0.0, 0.9, 10)),
        geometric
            .fixings(Schedule::continuous())
            .strike(Strike::Floating)
            .averaging_start(-0.3)
            .past_average(104.0),
        barrier(Call, Knock::DownAndOut, &[90.0]).rebate(3.0),
        barrier(Put, Knock::UpAndIn, &[101.0]),
        barrier(Call, Knock::DoubleOut, &[70.0, 140.0]),
        Contract::digital(Call).strike(110.0).expiry(1.0).cash(20.0),
        lookback.clone().extremum(90.0),
        lookback,
    ];
    for contract in contracts {
        let market = market().dividend(0.02);
        assert_greeks(
            greeks(&contract, &market, sobol(1 << 18)),
            greeks(&contract, &market, Method::closed_form()),
            3e-4,
            0.03,
        );
    }
}

#[test]
fn greeks_under_heston_and_jumps_match_closed_forms() {
    let heston = Heston { v0: 0.05, kappa: 2.0, theta: 0.03, vol_of_vol: 0.6, rho: -0.6 };
    for market in [
        Market::builder().spot(100.0).rate(0.05).heston(heston),
        market().jumps(Jumps { intensity: 1.0, mean: -0.1, std_dev: 0.1 }),
    ] {
        assert_greeks(
            greeks(&vanilla(Put), &market, plain(400_000)),
            greeks(&vanilla(Put), &market, Method::closed_form()),
            0.0,
            0.05,
        );
    }
}

#[test]
fn grid_greeks_match_closed_forms() {
    for contract in [
        vanilla(Put),
        barrier(Call, Knock::DownAndOut, &[90.0]).rebate(3.0),
        barrier(Call, Knock::UpAndIn, &[120.0]),
    ] {
        for grid in [Method::finite_difference(), Method::binomial()] {
            assert_greeks(
                greeks(&contract, &market(), grid),
                greeks(&contract, &market(), Method::closed_form()),
                2e-3,
                2e-3,
            );
        }
    }
}

#[test]
fn discrete_barrier_and_bermudan_greeks_match_the_grid() {
    let discrete = barrier(Call, Knock::DownAndOut, &[92.0]).monitoring(Schedule::uniform(12));
    let bermudan = vanilla(Put).exercise(Schedule::uniform(12));
    let regression = Method::longstaff_schwartz().paths(400_000).controls([Control::European]);
    for (contract, method) in [
        (&discrete, sobol(1 << 22)),
        (&discrete, sobol(1 << 17).conditional(true)),
        (&bermudan, regression),
    ] {
        assert_greeks(
            greeks(contract, &market(), method),
            greeks(contract, &market(), Method::finite_difference()),
            2e-3,
            0.1,
        );
    }
}

#[test]
fn conditioned_greeks_match_plain_ones_on_curves() {
    let seasoned = asian(Put, 1).fixings(Schedule::between(-0.2, 1.0, 61)).past_fixings([98.0; 10]);
    for contract in [asian(Call, 50), seasoned.clone(), seasoned.strike(Strike::Floating)] {
        let conditioned = greeks(&contract, &curved_market(), plain(1 << 15).conditional(true));
        assert_greeks(greeks(&contract, &curved_market(), sobol(1 << 20)), conditioned, 1e-4, 0.01);
    }
}

#[test]
fn asian_greeks_satisfy_put_call_parity() {
    let times = (1..=12).map(|month| f64::from(month) / 12.0);
    let mean = |f: &dyn Fn(f64) -> f64| times.clone().map(f).sum::<f64>() / 12.0;
    let (discount, growth) = ((-0.05f64).exp(), mean(&|t| (0.05 * t).exp()));
    let forward = discount * 100.0 * (growth - 1.0);
    let rho = discount * 100.0 * mean(&|t| t * (0.05 * t).exp()) - forward;
    let truth = [discount * growth, 0.0, 0.0, rho, 0.05 * forward - 5.0 * discount * growth];
    let [call, put] =
        [Call, Put].map(|option| greeks(&asian(option, 12), &market(), Method::auto()));
    for ((call, put), truth) in call.into_iter().zip(put).zip(truth) {
        assert_close(call.value() - put.value(), truth, 1e-5);
    }
}

#[test]
fn american_greeks_do_not_ring_beside_the_exercise_boundary() {
    for strike in [115.0, 122.0, 123.0] {
        let put = vanilla(Put).strike(strike).exercise(Schedule::continuous());
        let tree = greeks(&put, &market(), Method::binomial());
        assert_greeks(greeks(&put, &market(), Method::auto()), tree, 2e-3, 2e-3);
    }
}

#[test]
fn an_option_that_expires_on_its_strike_has_no_gamma() {
    let digital = Contract::digital(Call).strike(100.0);
    for (contract, slope) in
        [(vanilla(Call), 0.5), (vanilla(Put).strike(100.001), -1.0), (digital, 0.0)]
    {
        let [delta, gamma, ..] = greeks(&contract.expiry(0.0), &market(), Method::auto());
        assert_close(delta.value(), slope, 1e-8);
        assert_eq!(gamma.value(), 0.0);
    }
}

/// With the spot for its extremum and a strike below that, the value is the spot times a constant, less the strike.
#[test]
fn a_discrete_lookback_that_is_sure_to_pay_has_no_gamma() {
    let market = Market::builder().spot(110.0).rate(0.05).volatility(0.3);
    for (option, strike) in [(Call, 105.0), (Put, 111.0)] {
        let lookback =
            Contract::lookback(option).strike(strike).expiry(1.5).monitoring(Schedule::uniform(4));
        let found = value(&lookback, &market, &sobol(1 << 12).greeks([Greek::Gamma]));
        assert_close(greek(&found, Greek::Gamma).value(), 0.0, 1e-9);
    }
}
