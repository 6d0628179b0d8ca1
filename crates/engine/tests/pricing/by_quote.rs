//! The vega of each quote, by the adjoints of the paths, the grids and the fit, against moving it and running again.

use crate::support::*;

/// A market from the quotes of its smiles, one list for each.
type Build = fn(&[Vec<f64>]) -> MarketBuilder;

const STRIKES: [f64; 5] = [80.0, 90.0, 100.0, 110.0, 120.0];
const EXPIRIES: [f64; 3] = [0.25, 0.6, 1.2];

fn skewed(smiles: usize) -> Vec<Vec<f64>> {
    vec![OIL_SKEW.map(|skew| 0.28 + skew).into(); smiles]
}

fn by_delta(quotes: &[Vec<f64>]) -> MarketBuilder {
    strip(|future| Smile::by_delta(DELTAS, quotes[future].clone())).decorrelation(0.2)
}

fn on_spot(quotes: &[Vec<f64>]) -> MarketBuilder {
    let smile = |(values, expiry): (&Vec<f64>, f64)| {
        Smile::by_strike(STRIKES, values.clone()).expiry(expiry)
    };
    Market::builder().spot(100.0).rate(0.05).smile(quotes.iter().zip(EXPIRIES).map(smile))
}

fn with_dividends(quotes: &[Vec<f64>]) -> MarketBuilder {
    on_spot(quotes).cash_dividends(Curve::new([0.1, 0.55], [1.0, 3.0]))
}

fn risk_of(contract: &ContractBuilder, market: &MarketBuilder, method: &Method) -> [Risk; 2] {
    let (contract, market) = (contract.clone().build().unwrap(), market.clone().build().unwrap());
    [Pricer::risk, Pricer::risk_by_quote]
        .map(|risk| risk(&Pricer::new(), &contract, &market, method).unwrap())
}

fn vegas(risk: &Risk) -> Vec<&(Bucket, Estimate)> {
    risk.buckets.iter().filter(|(bucket, _)| bucket.greek == Greek::Vega).collect()
}

#[track_caller]
fn assert_sum_to(quotes: &[&(Bucket, Estimate)], bucket: &Estimate) {
    let sum: f64 = quotes.iter().map(|(_, vega)| vega.value()).sum();
    let miss = (sum - bucket.value()).abs();
    let half_width = |own: &Estimate| own.half_width(0.95).unwrap();
    // The sum is known no better than its least certain term.
    let widest = quotes.iter().map(|(_, vega)| half_width(vega)).fold(0.0, f64::max);
    assert!(miss <= half_width(bucket).hypot(widest), "{quotes:?} against {bucket:?}");
}

/// Each quote's vega is within its standard error and `slack` of the slope of the price on the same draws or the
/// same size of grid, and that error is below `largest_error`. The quotes of a smile sum to its bucket.
///
/// A new run smooths noisy quotes anew, so a move to one side may tip a choice. The other side's slope then counts.
#[track_caller]
fn assert_vegas_are_reruns(
    contract: &ContractBuilder,
    (build, quotes): (Build, &[Vec<f64>]),
    method: &Method,
    [slack, largest_error]: [f64; 2],
) {
    const MOVE: f64 = 5e-4;
    let [by_bucket, by_quote] = risk_of(contract, &build(quotes), method);
    let rerun = value(contract, &build(quotes), method).method().clone();
    let unmoved = value(contract, &build(quotes), &rerun).price().value();
    let smiles = vegas(&by_quote);
    let smiles = smiles.chunk_by(|a, b| a.0.time == b.0.time);
    assert_eq!(smiles.clone().count(), vegas(&by_bucket).len());
    for (own, (bucket, whole)) in smiles.zip(vegas(&by_bucket)) {
        assert_sum_to(own, whole);
        let of_future = bucket.future.as_deref().and_then(|name| "ABC".find(name));
        let smile =
            of_future.or(EXPIRIES.iter().position(|&time| Some(time) == bucket.time)).unwrap();
        assert_eq!(own.len(), quotes[smile].len());
        for (quote, (_, vega)) in own.iter().enumerate() {
            let [down, up] = [-MOVE, MOVE].map(|amount| {
                let mut moved = quotes.to_vec();
                moved[smile][quote] += amount;
                value(contract, &build(&moved), &rerun).price().value()
            });
            let slopes = [unmoved - down, 0.5 * (up - down), up - unmoved].map(|rise| rise / MOVE);
            let allowed = slack + vega.std_error().unwrap();
            assert!(
                slopes.iter().any(|slope| (vega.value() - slope).abs() <= allowed),
                "{bucket:?} {quote}: {vega:?} against {slopes:?}"
            );
            assert!(vega.std_error().unwrap() <= largest_error, "{vega:?}");
        }
    }
}

#[test]
fn an_averages_vegas_are_what_moving_each_quote_gives() {
    let cases: [(Build, _); 5] = [
        (by_delta, month(Put, 95.0, 147)),
        (by_delta, month(Call, 100.0, 17)),
        (on_spot, asian(Call, 12)),
        (with_dividends, month(Put, 98.0, 150)),
        (on_spot, asian(Put, 1).fixings(Schedule::continuous()).expiry(0.5)),
    ];
    for (build, contract) in cases {
        assert_vegas_are_reruns(&contract, (build, &skewed(3)), &Method::auto(), [0.05, 1.0]);
    }
}

#[test]
fn so_are_those_of_noisy_quotes_among_which_an_outlier_has_none() {
    let mut dice = Dice(5);
    let mut noisy = |_| {
        strikes_around(24, 0.35)
            .iter()
            .map(|&strike| steep(0.6, strike) + 0.003 * dice.normal())
            .collect()
    };
    let mut quotes: Vec<Vec<f64>> = (0..3).map(&mut noisy).collect();
    quotes[1][9] += 0.06;
    let build: Build =
        |quotes| strip(|future| Smile::by_strike(strikes_around(24, 0.35), quotes[future].clone()));
    let put = month(Put, 95.0, 147);
    assert_vegas_are_reruns(&put, (build, &quotes), &Method::auto(), [0.05, 0.1]);
    let [_, by_quote] = risk_of(&put, &build(&quotes), &Method::auto());
    assert_close(vegas(&by_quote)[9].1.value(), 0.0, 1e-6);
}

#[test]
fn so_are_those_on_a_grid_through_exercise_barriers_and_dividends() {
    let american = |contract: ContractBuilder| contract.exercise(Schedule::continuous());
    let weekly = |contract: ContractBuilder| contract.monitoring(Schedule::uniform(12));
    let cases: [(Build, _); 8] = [
        (on_spot, american(vanilla(Put))),
        (with_dividends, american(vanilla(Call).strike(90.0))),
        (on_spot, vanilla(Put).exercise(Schedule::uniform(4))),
        (with_dividends, barrier(Call, Knock::DownAndOut, &[85.0]).rebate(1.0)),
        (with_dividends, american(barrier(Put, Knock::UpAndIn, &[110.0]))),
        (on_spot, weekly(barrier(Call, Knock::DoubleIn, &[85.0, 125.0]))),
        (on_spot, weekly(barrier(Put, Knock::DownAndOut, &[75.0]))),
        (by_delta, Contract::digital(Call).strike(105.0).cash(10.0).expiry(0.5)),
    ];
    for (build, contract) in cases {
        assert_vegas_are_reruns(
            &contract,
            (build, &skewed(3)),
            &Method::finite_difference().steps(96),
            [0.05, 0.5],
        );
    }
}

#[test]
fn a_trade_without_an_adjoint_has_its_quotes_bumped() {
    let floating = month(Call, 100.0, 147).strike(Strike::Floating);
    assert_vegas_are_reruns(&floating, (by_delta, &skewed(3)), &sobol(1 << 15), [0.05, 1.0]);
    let strangles: Build = |quotes| {
        let smile =
            Smile::by_delta([-0.25, 0.5, 0.25], quotes[0].clone()).butterfly(Butterfly::Market);
        Market::builder().spot(100.0).rate(0.03).smile([smile.expiry(EXPIRIES[0])])
    };
    let average = asian(Put, 4).expiry(EXPIRIES[0]);
    assert_vegas_are_reruns(
        &average,
        (strangles, &[vec![0.13, 0.11, 0.115]]),
        &Method::auto(),
        [0.05, 1.0],
    );
}

#[test]
fn many_bumped_quotes_take_several_runs_and_too_many_are_refused() {
    let dense = |count: usize| {
        let strikes = strikes_around(count, 0.3);
        let values: Vec<f64> = (0..count)
            .map(|place| steep(0.3, strikes[place]) + 0.002 * (place % 2) as f64)
            .collect();
        Market::builder()
            .spot(100.0)
            .rate(0.0)
            .smile([Smile::by_strike(strikes, values).expiry(0.3)])
    };
    let (lookback, method) = (
        Contract::lookback(Call)
            .strike(Strike::Floating)
            .expiry(0.3)
            .monitoring(Schedule::uniform(4)),
        sobol(2048),
    );
    let [whole, by_quote] = risk_of(&lookback, &dense(80), &method);
    assert_eq!(vegas(&by_quote).len(), 80);
    assert_sum_to(&vegas(&by_quote), &vegas(&whole)[0].1);
    let refused = Pricer::new().risk_by_quote(
        &lookback.build().unwrap(),
        &dense(1200).build().unwrap(),
        &method,
    );
    assert!(refused.unwrap_err().to_string().contains("ask for its risk by bucket"));
}

#[test]
fn a_quoted_option_has_blacks_vega_in_its_own_quote_and_none_in_any_other() {
    let (quotes, put) = (skewed(3), vanilla(Put).strike(STRIKES[1]).expiry(EXPIRIES[1]));
    let black =
        value(&put, &market().volatility(quotes[1][1]), &Method::auto().greeks([Greek::Vega]));
    let as_average =
        Contract::asian(Put).strike(STRIKES[1]).expiry(EXPIRIES[1]).fixings(Schedule::uniform(1));
    for contract in [put, as_average] {
        let [_, risk] = risk_of(&contract, &on_spot(&quotes), &Method::auto());
        for (bucket, vega) in vegas(&risk) {
            let is_own = (bucket.time, bucket.strike) == (Some(EXPIRIES[1]), Some(STRIKES[1]));
            assert_agrees(
                *vega,
                if is_own { greek(&black, Greek::Vega).value() } else { 0.0 },
                0.01,
                0.2,
            );
        }
    }
}

#[test]
fn the_adjoints_delta_and_rho_sum_to_the_bumped_greeks_with_todays_fixing_and_dividends() {
    let by_strike = strip(|_| Smile::by_strike(STRIKES, skewed(1).concat()));
    let with_forwards = on_spot(&skewed(3)).forwards(Curve::new([0.3, 1.5], [102.0, 99.0]));
    let cases = [
        (by_strike.clone(), month(Put, 101.0, 17).payment(0.4)),
        (by_strike, month(Call, 95.0, 147).margined(true)),
        (with_dividends(&skewed(3)), month(Put, 98.0, 150)),
        (with_dividends(&skewed(3)), asian(Call, 1).fixings(Schedule::continuous()).expiry(0.3)),
        (with_forwards, asian(Put, 6).strike(110.0)),
    ];
    for (market, contract) in cases {
        let method = Method::auto().tolerance(0.003);
        let ([risk, _], bumped) = (
            risk_of(&contract, &market, &method),
            value(&contract, &market, &method.greeks(GREEKS)),
        );
        for name in [Greek::Delta, Greek::Vega, Greek::Rho] {
            let own = risk.buckets.iter().filter(|(bucket, _)| bucket.greek == name);
            let sum = own.fold(Estimate::exact(0.0), |sum, (_, own)| sum.plus_related(1.0, own));
            assert_same(sum, greek(&bumped, name), 0.2);
        }
    }
}

#[test]
fn each_quotes_interval_holds_its_tight_figure() {
    let (market, mut dice, mut outcomes) = (by_delta(&skewed(3)), Dice(3), Vec::new());
    for days in [8, 17, 40, 100, 147, 155] {
        let strike =
            100.0 * (dice.between(-2.5, 2.5) * 0.2 * (f64::from(days) / 252.0).sqrt()).exp();
        let contract = month(Put, strike, days);
        let tight = sobol(1 << 17)
            .replicates(32)
            .construction(Construction::Pca)
            .controls([Control::Fixings]);
        let [_, truth] = risk_of(&contract, &market, &tight.steps(24).seed(0));
        for seed in 1..=8 {
            let [_, found] = risk_of(&contract, &market, &Method::auto().seed(seed));
            outcomes.extend(found.buckets.iter().zip(&truth.buckets).map(
                |((_, own), (_, truth))| {
                    (own.value() - truth.value()).abs()
                        <= own.half_width(0.95).unwrap().hypot(truth.half_width(0.95).unwrap())
                },
            ));
        }
    }
    let held = outcomes.iter().filter(|&&holds| holds).count();
    assert!(100 * held >= 93 * outcomes.len(), "{held} of {}", outcomes.len());
}

#[test]
fn an_average_that_is_sure_to_be_exercised_has_no_vega_in_any_quote() {
    let [_, risk] = risk_of(&month(Call, 20.0, 10), &by_delta(&skewed(3)), &Method::auto());
    assert!(!vegas(&risk).is_empty());
    assert!(vegas(&risk).iter().all(|(_, vega)| *vega == Estimate::exact(0.0)), "{risk:?}");
}
