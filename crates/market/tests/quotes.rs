//! The list of quotes, and the one way in which they move.

use meanpath_market::internal::*;
use meanpath_market::*;

const TIMES: [f64; 3] = [0.2, 0.6, 1.0];

fn markets() -> Vec<MarketBuilder> {
    let curve = |values: [f64; 3]| Curve::new([0.3, 0.7, 1.2], values);
    let spot = Market::builder().spot(100.0).rate(curve([0.02, 0.03, 0.04]));
    let smile = Smile::by_strike([80.0, 100.0, 120.0], [0.24, 0.2, 0.18]);
    let futures = [
        Future::new("A", 0.25, 80.0).volatility(0.35),
        Future::new("unread", 0.5, 79.0).volatility(0.33),
        Future::new("B", 1.1, 78.0),
    ];
    let heston = Heston { v0: 0.04, kappa: 1.0, theta: 0.09, vol_of_vol: 0.5, rho: -0.5 };
    vec![
        spot.clone().volatility(curve([0.2, 0.22, 0.25])).forwards(curve([101.0, 99.0, 98.0])),
        spot.clone().smile([smile.clone().expiry(0.5), smile.expiry(1.0)]),
        spot.clone().heston(heston).dividend(0.01),
        spot.spots([100.0, 50.0]).volatilities([0.2, 0.3]).correlation(0.5),
        Market::builder().rate(0.03).futures(futures).smile([Smile::by_delta(
            [-0.25, 0.25],
            [0.33, 0.29],
        )
        .future("B")]),
    ]
}

fn part(market: &MarketBuilder) -> MarketPart {
    WholeMarket(&market.clone().build().unwrap()).part(&Needs::at(&TIMES)).unwrap()
}

fn listed(market: &MarketBuilder) -> Vec<(String, f64)> {
    let mut quotes = Vec::new();
    part(market).for_each_quote(|label, value| quotes.push((format!("{label:?}"), value)));
    quotes
}

/// What a model says at each time: a discount, and each asset's log forward and variance.
fn figures(model: &Model) -> Vec<f64> {
    let at = |time: f64| {
        let of_asset = move |asset: &Asset| [asset.forward(time).ln(), asset.total_variance(time)];
        model.assets().iter().flat_map(of_asset).chain([model.discount(time)])
    };
    TIMES.into_iter().flat_map(at).collect()
}

#[test]
fn each_quote_that_a_contract_needs_is_listed_once_under_a_label_of_its_own() {
    let expected: [&[f64]; 5] = [
        &[100.0, 101.0, 99.0, 98.0, 0.2, 0.22, 0.25, 0.02, 0.03, 0.04],
        &[100.0, 0.24, 0.2, 0.18, 0.24, 0.2, 0.18, 0.02, 0.03, 0.04],
        &[100.0, 0.04, 0.09, 0.02, 0.03, 0.04],
        &[100.0, 0.2, 50.0, 0.3, 0.02, 0.03, 0.04, 0.5],
        &[80.0, 0.35, 78.0, 0.33, 0.29, 0.03],
    ];
    for (market, expected) in markets().iter().zip(expected) {
        let (mut labels, values): (Vec<String>, Vec<f64>) = listed(market).into_iter().unzip();
        assert_eq!(values, expected);
        labels.sort();
        labels.dedup();
        assert_eq!(labels.len(), expected.len());
    }
}

#[test]
fn a_greeks_move_gives_the_model_of_the_quotes_typed_again() {
    for market in markets() {
        let typed_again = [
            (Selection::Volatilities.by(0.01), market.clone().shift_volatilities(0.01)),
            // The first market has forwards, which follow its spot of 100 in proportion.
            (
                Selection::Prices.by(1.0),
                market.clone().shift_prices(match listed(&market)[1].1 {
                    101.0 => PriceShift::Proportion(0.01),
                    _ => PriceShift::Amount(1.0),
                }),
            ),
        ];
        for (change, again) in typed_again {
            let moved = figures(&part(&market).moved(change).unwrap());
            assert_ne!(moved, figures(part(&market).model()));
            for (moved, again) in moved.iter().zip(figures(part(&again).model())) {
                assert!((moved - again).abs() < 1e-14, "{change:?}: {moved} against {again}");
            }
        }
    }
}

#[test]
fn the_moves_of_a_greeks_buckets_add_up_to_its_parallel_move() {
    const WIDTH: f64 = 1e-6;
    let parallel = [
        (Greek::Delta, Selection::Prices),
        (Greek::Vega, Selection::Volatilities),
        (Greek::Rho, Selection::Rates),
    ];
    for part in markets().iter().map(part) {
        let unmoved = figures(part.model());
        let slopes = |quotes: Selection| -> Vec<f64> {
            let moved = figures(&part.moved(quotes.by(WIDTH)).unwrap());
            moved.iter().zip(&unmoved).map(|(moved, own)| (moved - own) / WIDTH).collect()
        };
        for (greek, all) in parallel {
            // Payments from today on keep every pillar of the rate in reach.
            let needs = Needs { first_payment: 0.0, ..Needs::at(&TIMES) };
            let buckets = part.buckets(&[greek], &needs, VegaBy::Bucket).concat().into_iter();
            let each: Vec<Vec<f64>> =
                buckets.map(|(key, _)| slopes(Selection::Bucket(key))).collect();
            for (figure, whole) in slopes(all).into_iter().enumerate() {
                let sum: f64 = each.iter().map(|slopes| slopes[figure]).sum();
                assert!((sum - whole).abs() < 1e-5, "{greek}: {sum} against {whole}");
            }
        }
    }
}

#[test]
fn forwards_that_move_with_their_spot_keep_their_growth_to_the_bit() {
    let part = part(&markets()[0]);
    let growth = |model: &Model| TIMES.map(|time| model.assets()[0].log_growth(time));
    for amount in (1..200).map(|step| 0.0137 * f64::from(step)) {
        assert_eq!(
            growth(&part.moved(Selection::Prices.by(amount)).unwrap()),
            growth(part.model())
        );
    }
}
