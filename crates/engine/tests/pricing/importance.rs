//! Payoffs that pay rarely, and in several directions. One drift shift would find only one of those.

use meanpath_math::normal::cdf;

use crate::support::*;

const SEEDS: u64 = 20;

/// Nearly all intervals hold, and each is within this share of the price.
#[track_caller]
fn assert_covers(truth: f64, widest_share: f64, run: impl Fn(u64) -> Valuation) {
    let holds = |&seed: &u64| {
        let valuation = run(seed);
        let half_width = valuation.price().half_width(0.95).unwrap();
        assert!(half_width < widest_share * truth && valuation.warnings().is_empty());
        (valuation.price().value() - truth).abs() <= half_width
    };
    let held = (1..=SEEDS).filter(holds).count();
    assert!(held >= 16, "{held} of {SEEDS}");
}

#[test]
fn a_strangle_far_from_the_money_has_both_of_its_legs() {
    let strangle = script("pay(max(55 - price(1), 0) + max(price(1) - 195, 0), 1)", 1);
    let truth = exact(&vanilla(Put).strike(55.0), &market())
        + exact(&vanilla(Call).strike(195.0), &market());
    assert_covers(truth, 0.02, |seed| value(&strangle, &market(), &Method::auto().seed(seed)));
}

#[test]
fn a_digital_on_the_best_of_three_pays_on_each_of_them() {
    let (strike, volatilities) = (260.0, [0.25, 0.24, 0.23]);
    let below = |own: f64| cdf(f64::ln(strike / 100.0) / own + 0.5 * own);
    let truth = 1.0 - volatilities.map(below).iter().product::<f64>();
    let [a, b, c] = volatilities.map(|own| Market::builder().spot(100.0).volatility(own));
    let market =
        Market::builder().rate(0.0).asset("a", a).asset("b", b).asset("c", c).correlation(0.0);
    let digital = Contract::digital(Call).strike(strike).expiry(1.0).underlying(Underlying::Max);
    assert_covers(truth, 0.05, |seed| value(&digital, &market, &Method::auto().seed(seed)));
}

#[test]
fn a_barrier_pays_its_rebate_as_well_as_its_payoff_with_any_group() {
    let knock_out = barrier(Call, Knock::DownAndOut, &[50.0]).strike(200.0).rebate(3.0);
    let truth = exact(&knock_out, &market());
    for method in [sobol(1 << 13), plain(9000).antithetic(true), plain(9000).simplex(2)] {
        let method = method.importance(true);
        assert_covers(truth, 0.1, |seed| value(&knock_out, &market(), &method.clone().seed(seed)));
    }
}

#[test]
fn the_settings_of_a_run_with_several_shifts_give_its_bits_again() {
    let strangle = script("pay(max(55 - price(1), 0) + max(price(1) - 195, 0), 1)", 1);
    let first = value(&strangle, &market(), &Method::auto());
    assert_eq!(value(&strangle, &market(), first.method()).price(), first.price());
}
