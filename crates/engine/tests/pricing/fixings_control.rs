//! Averages as a European option on each fixing, less a sampled gap.

use crate::support::*;

/// The month that ends in 147 days spans the roll from B to C.
const ACROSS_A_ROLL: i32 = 147;

fn with_control(method: Method, control: Control) -> Method {
    method.controls([control])
}

#[test]
fn under_flat_smiles_intervals_hold_the_lognormal_figures_from_the_money_to_far_from_it() {
    let (mut dice, cases, mut held) = (Dice(22), 150, [0; 4]);
    let greeks = [Greek::Delta, Greek::Gamma, Greek::Vega];
    for seed in 0..cases {
        let (volatility, decorrelation) = (dice.between(0.1, 0.5), dice.between(0.0, 0.4));
        let smiling =
            strip(|_| Smile::by_delta(DELTAS, [volatility; 5])).decorrelation(decorrelation);
        let days_left =
            if seed % 3 == 0 { dice.between(2.0, 21.0) } else { dice.between(21.0, 160.0) };
        let share_left = (days_left / 21.0).min(1.0);
        let std_dev = volatility * ((days_left - 14.0 * share_left) / 252.0).sqrt();
        let strike = 100.0 + 100.0 * share_left * (dice.between(-4.0, 4.0) * std_dev).exp_m1();
        let contract = month(if seed % 2 == 0 { Call } else { Put }, strike, days_left as i32);
        let found = value(&contract, &smiling, &Method::auto().seed(seed).greeks(greeks));
        let truth = value(
            &contract,
            &smiling.flat_volatility(volatility),
            &Method::expansion().greeks(greeks),
        );
        assert!(found.warnings().is_empty() && found.price().value() >= 0.0, "{found:?}");
        assert!(found.price().half_width(0.95).unwrap() <= 0.01, "{found:?}");
        let figures = |own: &Valuation| {
            [own.price(), greek(own, greeks[0]), greek(own, greeks[1]), greek(own, greeks[2])]
        };
        for ((count, own), truth) in held.iter_mut().zip(figures(&found)).zip(figures(&truth)) {
            *count += u64::from(
                (own.value() - truth.value()).abs() <= own.half_width(0.95).unwrap() + truth.bias(),
            );
        }
    }
    assert!(held.iter().all(|&count| 100 * count >= 93 * cases), "{held:?}");
}

#[test]
fn it_agrees_with_the_lognormal_control_under_skews_and_cash_dividends() {
    let smile =
        |expiry: f64| Smile::by_delta(DELTAS, OIL_SKEW.map(|skew| 0.25 + skew)).expiry(expiry);
    let smiling = Market::builder().spot(100.0).rate(0.03).smile([0.25, 1.0].map(smile));
    let dividends = |amount: f64| Curve::new([0.2, 0.56], [1.5, amount]);
    let continuous = asian(Put, 1).fixings(Schedule::continuous()).expiry(0.6);
    let cases = [
        (oil_strip().decorrelation(0.3), month(Put, 95.0, ACROSS_A_ROLL)),
        (oil_strip(), month(Call, 100.5, 15)),
        (oil_strip(), continuous.clone()),
        (smiling.clone(), asian(Call, 3).weights([1.0, 0.0, 3.0]).payment(1.5)),
        (smiling.cash_dividends(dividends(3.0)), month(Call, 97.0, ACROSS_A_ROLL)),
        (market().cash_dividends(dividends(3.0)), continuous),
        // One path in four is left with nothing.
        (market().cash_dividends(dividends(90.0)), month(Put, 60.0, ACROSS_A_ROLL)),
    ];
    for (market, contract) in cases {
        let [found, other] =
            [(Control::Fixings, 1 << 15), (Control::Lognormal, 1 << 17)].map(|(control, paths)| {
                let method = with_control(sobol(paths).replicates(64).seed(paths), control);
                let (contract, market) =
                    (contract.clone().build().unwrap(), market.clone().build().unwrap());
                price(&contract, &market, &method.clone().measure_bias(true))
                    .or_else(|_| price(&contract, &market, &method))
                    .unwrap()
                    .price()
            });
        assert_same(found, other, 0.005);
    }
}

#[test]
fn it_has_far_less_variance_than_the_lognormal_control_and_less_step_bias_on_longer_steps() {
    let put = month(Put, 99.0, ACROSS_A_ROLL);
    let error = |control| {
        value(&put, &oil_strip(), &with_control(plain(20_000), control))
            .price()
            .std_error()
            .unwrap()
    };
    let ratio = (error(Control::Lognormal) / error(Control::Fixings)).powi(2);
    assert!(ratio > 25.0, "{ratio}");
    let on_steps = |steps: usize| {
        let method = sobol(1 << 17).construction(Construction::Pca).steps(steps);
        value(&put, &oil_strip(), &with_control(method, Control::Fixings)).price()
    };
    assert_agrees(on_steps(3).plus_related(-1.0, &on_steps(40)), 0.0, 0.001, 0.0005);
}

#[test]
fn an_average_with_one_fixing_left_is_its_european_option() {
    let times = Schedule::times([-0.1, 0.4]);
    let average =
        Contract::asian(Call).strike(101.0).expiry(0.4).fixings(times).past_fixings([100.0]);
    let found = value(&average, &oil_strip(), &Method::auto()).price();
    let european = value(
        &vanilla(Call).strike(102.0).expiry(0.4),
        &oil_strip(),
        &Method::auto().tolerance(1e-5),
    );
    assert_holds(found, 0.5 * european.price().value(), 1e-5, 2e-4);
}

#[test]
fn a_tolerance_below_the_ceiling_on_a_rare_gap_is_still_reached() {
    let flat = strip(|_| Smile::by_delta(DELTAS, [0.3; 5]));
    let far = month(Call, 122.0, 25);
    let found = value(&far, &flat, &Method::auto().tolerance(1e-5));
    let truth = value(&far, &flat.flat_volatility(0.3), &Method::expansion()).price();
    assert!(found.warnings().is_empty(), "{found:?}");
    assert_agrees(found.price(), truth.value(), truth.bias(), 5e-6);
}

#[test]
fn it_is_refused_where_its_mean_is_not_known() {
    let method = with_control(plain(1000), Control::Fixings);
    let jumps = market().jumps(Jumps { intensity: 1.0, mean: -0.1, std_dev: 0.1 });
    for (contract, market, reason) in [
        (
            month(Call, 100.0, 50).average(Average::Geometric),
            oil_strip(),
            "arithmetic Asian with a fixed strike",
        ),
        (
            month(Call, 100.0, 50).strike(Strike::Floating),
            oil_strip(),
            "arithmetic Asian with a fixed strike",
        ),
        (asian(Call, 12), jumps, "under a smile, or with cash dividends"),
        (asian(Call, 5000).expiry(0.5), oil_strip(), "at most 4096 fixings"),
    ] {
        let message = refusal(&contract, &market, &method);
        assert!(message.contains(reason), "{message}");
    }
}
