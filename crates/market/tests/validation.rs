//! What the builder accepts, what that means, and how it refuses the rest.

use meanpath_market::internal::WholeMarket;
use meanpath_market::*;

fn market() -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.05).volatility(0.2)
}

#[test]
fn curves_interpolate_as_documented() {
    let curve = |a, b| Curve::new([1.0, 2.0], [a, b]);
    let built =
        market().rate(curve(0.02, 0.04)).volatility(curve(0.2, 0.3)).forwards(curve(110.0, 99.0));
    let built = built.build().unwrap();
    for (time, exponent, variance) in [(0.5, 0.01, 0.02), (1.5, 0.05, 0.11), (3.0, 0.12, 0.27)] {
        assert!((built.discount(time).ln() + exponent).abs() < 1e-15);
        assert!((built.total_variance(0, time) - variance).abs() < 1e-15);
    }
    assert!((built.forward(0, 1.5) - (110.0f64 * 99.0).sqrt()).abs() < 1e-12);
    let model = WholeMarket(&built).whole_model(&[2.0]).unwrap();
    assert_eq!((model.curved_key(1.0), model.curved_key(1.5)), (None, Some("market.rate")));
}

#[test]
fn a_singular_correlation_matrix_factorizes() {
    let built = market().spots([1.0; 3]).correlation(-0.5).build().unwrap();
    let model = WholeMarket(&built).whole_model(&[2.0]).unwrap();
    let row = |i: usize| model.motions().unwrap().loadings(i);
    let dot = |i, j| row(i).iter().zip(row(j)).map(|(a, b)| a * b).sum::<f64>();
    assert!((dot(0, 0) - 1.0).abs() < 1e-12 && (dot(1, 2) + 0.5).abs() < 1e-12);
}

#[test]
fn a_later_list_replaces_an_earlier_one_whatever_their_lengths() {
    let longer = market().spots([1.0; 3]).volatilities([0.1, 0.2, 0.3]);
    assert_eq!(longer.spot(100.0).volatility(0.2).build(), market().build());
}

#[test]
fn refusals_name_the_key_the_value_and_the_way_out() {
    let in_market = |builder: MarketBuilder| builder.build().unwrap_err();
    let cases = [
        (
            in_market(market().volatility(-0.2)),
            "market.volatility: volatility -0.2 is negative; give 0",
        ),
        (
            in_market(market().spot(f64::NAN)),
            "market.spot: spot NaN is out of range; give a number",
        ),
        (
            in_market(market().rate(5.0)),
            "rate 5 means 500% a year; the limit is 1; for 5%, write 0.05",
        ),
        (
            in_market(market().volatility(Curve::new([1.0, 2.0], [0.3, 0.2]))),
            "time 1 (volatility 0.3) and the pillar at time 2 (volatility 0.2); the later volatility must be at least 0.212133",
        ),
        (in_market(market().spots([1.0; 3]).correlation(-0.6)), "not positive semi-definite"),
        (in_market(market().spots([1.0; 2])), "market.correlation: `correlation` is missing"),
        (in_market(market().volatilities([0.1, 0.2])), "there are 2 values for 1 spot(s)"),
        (in_market(Market::builder()), "market.spot: `spot` is missing"),
        (
            in_market(Market::builder().spot(1.0).rate(0.0)),
            "market.volatility: `volatility` is missing",
        ),
    ];
    for (error, expected) in cases {
        assert!(error.to_string().contains(expected), "{error}");
    }
}
