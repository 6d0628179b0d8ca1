//! What holds for any contract, in any market that the builder takes.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};
use rayon::prelude::*;

use crate::support::*;

fn any_model() -> impl Strategy<Value = MarketBuilder> {
    let rate = || prop_oneof![Just(0.0), -0.1..0.2, -1.0..1.0];
    let volatility = prop_oneof![Just(0.0), Just(1e-9), 0.0..0.6, 0.0..5.0];
    let heston = (0.0..0.5, 0.0..8.0, 0.0..0.5, 0.0..2.0, -1.0..=1.0);
    (rate(), rate(), volatility, heston, (0.0..5.0, -0.5..0.3, 0.0..0.4), 0..7).prop_map(
        |(rate, dividend, volatility, h, j, model)| {
            let market = Market::builder().spot(100.0).rate(rate).dividend(dividend);
            match model {
                0 => market.heston(Heston {
                    v0: h.0,
                    kappa: h.1,
                    theta: h.2,
                    vol_of_vol: h.3,
                    rho: h.4,
                }),
                1 => market.volatility(volatility).jumps(Jumps {
                    intensity: j.0,
                    mean: j.1,
                    std_dev: j.2,
                }),
                2 => market.volatility(Curve::new([0.25, 1.0], [volatility, volatility / 2.0])),
                _ => market.volatility(volatility),
            }
        },
    )
}

/// The quotes of a smile that may cross, by strike or by delta.
fn any_smile() -> impl Strategy<Value = Smile> {
    (0.05..0.9f64, -0.3..0.3f64, -0.02..0.2f64, any::<bool>()).prop_map(
        |(level, skew, bend, by_delta)| {
            let values = [1.0 + skew + bend, 1.0, 1.0 - skew + bend].map(|share| level * share);
            if by_delta {
                Smile::by_delta([-0.25, 0.5, 0.25], values)
            } else {
                Smile::by_strike([100.0 * (-level).exp(), 100.0, 100.0 * level.exp()], values)
            }
        },
    )
}

/// Smiles on a spot, the first of which may have expired.
fn any_smiles() -> impl Strategy<Value = MarketBuilder> {
    (-0.1..0.2, vec(any_smile(), 1..4), select(&[0.0, 0.02, 0.4][..])).prop_map(
        |(rate, smiles, first)| {
            let dated =
                smiles.into_iter().zip([first, 1.0, 2.5]).map(|(smile, time)| smile.expiry(time));
            Market::builder().spot(100.0).rate(rate).smile(dated)
        },
    )
}

/// Any of those, with a yield, a forward curve or cash dividends.
fn any_spot() -> impl Strategy<Value = MarketBuilder> {
    let amount = || prop_oneof![3 => 0.0..5.0, 1 => 0.0..70.0];
    let model = prop_oneof![3 => any_model(), 1 => any_smiles()];
    (model, 0..4, vec(70.0..140.0, 3), vec(amount(), 3)).prop_map(
        |(market, carry, forwards, amounts)| match carry {
            0 => market
                .dividends(Vec::<Curve>::new())
                .forwards(Curve::new([0.2, 1.0, 12.0], forwards)),
            1 => market.cash_dividends(Curve::new([0.01, 0.5, 2.0], amounts)),
            _ => market,
        },
    )
}

/// A strip in which a future may have a smile, expire today, or stand at or below 0.
fn any_futures() -> impl Strategy<Value = MarketBuilder> {
    let price = prop_oneof![14 => 70.0..140.0, 1 => Just(0.0), 1 => -40.0..0.0];
    let future = (price, 0.0..0.9, proptest::option::weighted(0.3, any_smile()));
    let settings = (-0.1..0.2, select(&[0.0, 0.05][..]), select(&[0.0, 0.3, 50.0][..]));
    (vec(future, 4), settings).prop_map(|(quotes, (rate, first, decorrelation))| {
        let (mut futures, mut smiles) = (Vec::new(), Vec::new());
        for ((price, volatility, smile), expiry) in quotes.into_iter().zip([first, 0.7, 2.0, 12.0])
        {
            futures.push(Future::new(expiry.to_string(), expiry, price).volatility(volatility));
            smiles.extend(smile.map(|smile| smile.future(expiry.to_string())));
        }
        Market::builder().rate(rate).futures(futures).smile(smiles).decorrelation(decorrelation)
    })
}

fn any_market() -> impl Strategy<Value = MarketBuilder> {
    prop_oneof![3 => any_spot(), 1 => any_futures()]
}

/// The same `count` values on every run.
fn drawn<Values: Strategy>(values: Values, count: usize) -> Vec<Values::Value> {
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() };
    let mut runner = TestRunner::new(config);
    (0..count).map(|_| values.new_tree(&mut runner).unwrap().current()).collect()
}

fn any_contract() -> impl Strategy<Value = ContractBuilder> {
    let level = || prop_oneof![Just(100.0), 60.0..150.0, 1e-3..1e4];
    let strike = prop_oneof![4 => level().prop_map(Strike::Fixed), 1 => Just(Strike::Fixed(0.0)), 1 => Just(Strike::Floating)];
    let expiry = prop_oneof![1 => Just(0.0), 1 => Just(1e-7), 6 => 0.0..3.0, 1 => 0.0..12.0];
    let knock = select(
        &[
            Knock::UpAndOut,
            Knock::UpAndIn,
            Knock::DownAndOut,
            Knock::DownAndIn,
            Knock::DoubleOut,
            Knock::DoubleIn,
        ][..],
    );
    (select(&[Call, Put][..]), strike, expiry, 0..20usize, knock, level(), 0..12, 0..8).prop_map(
        |(option, strike, expiry, dates, knock, level, kind, exercise)| {
            let schedule =
                if dates < 5 { Schedule::continuous() } else { Schedule::uniform(dates - 4) };
            let levels = if matches!(knock, Knock::DoubleIn | Knock::DoubleOut) {
                vec![0.7 * level, 1.2 * level]
            } else {
                vec![level]
            };
            let contract = match kind {
                0 | 1 => Contract::vanilla(option),
                2 | 3 => Contract::asian(option).fixings(schedule),
                4 => Contract::asian(option).fixings(schedule).average(Average::Geometric),
                5 => Contract::asian(option)
                    .fixings(Schedule::times([-1.0, 0.0, 0.5 * expiry, 0.7 * expiry]))
                    .past_fixings([level]),
                6 => Contract::digital(option),
                7 => Contract::lookback(option).monitoring(schedule),
                _ => Contract::barrier(option)
                    .knock(knock)
                    .barrier(levels)
                    .monitoring(schedule)
                    .rebate(f64::from(kind % 2)),
            };
            let contract = contract.strike(strike).expiry(expiry);
            match exercise {
                0 => contract.exercise(Schedule::continuous()),
                1 => contract.exercise(Schedule::uniform(3)),
                _ => contract,
            }
        },
    )
}

fn any_method() -> impl Strategy<Value = Method> {
    let methods = vec![
        Method::closed_form(),
        Method::closed_form().approximation(Approximation::TurnbullWakeman),
        Method::binomial().steps(500),
        Method::finite_difference().steps(100),
        Method::auto().max_paths(10_000),
        plain(2000).antithetic(true).controls([Control::European]),
        plain(2000).importance(true),
        sobol(2048).conditional(true),
        Method::longstaff_schwartz()
            .paths(1000)
            .training_paths(1000)
            .upper_bound(true)
            .outer_paths(2)
            .inner_paths(32),
    ];
    (select(methods), any::<bool>())
        .prop_map(|(method, greeks)| if greeks { method.greeks(GREEKS) } else { method })
}

/// Loose bounds that hold under any model: no more than everything that could be received.
fn bounds(contract: &Contract, market: &Market) -> (f64, f64) {
    let (expiry, strike) = (contract.expiry(), contract.strike().fixed().unwrap_or(0.0));
    let (discount, forward) = (market.discount(expiry), market.forward(0, expiry));
    let lower = if contract.kind() == Kind::Vanilla {
        discount * contract.option().payoff(forward, strike)
    } else {
        0.0
    };
    let known = if let Terms::Asian(asian) = contract.terms() {
        asian.past_fixings().iter().sum()
    } else {
        0.0
    };
    // Doob's inequality bounds the mean of a running maximum.
    let reach = if contract.kind() == Kind::Lookback {
        2.0 + 2.0 * WholeMarket(market).forwards().dispersion(expiry)
    } else {
        1.0
    };
    let on_the_way = (0..=100).map(|step| market.forward(0, expiry * f64::from(step) / 100.0));
    let largest = on_the_way.map(f64::abs).fold(100.0, f64::max);
    (lower, discount.max(1.0) * (1.0 + strike + known + reach * largest))
}

/// Whether the case was priced.
#[track_caller]
fn is_priced_within_bounds(contract: &Contract, market: &Market, method: &Method) -> bool {
    let valuation = match price(contract, market, method) {
        Ok(valuation) => valuation,
        Err(error) => {
            assert!(
                !error.to_string().contains("finite number"),
                "{error}: {contract:?} {market:?}"
            );
            return false;
        }
    };
    if valuation.warnings().contains(&Warning::TooFewPaths) {
        return false;
    }
    let ((lower, upper), estimate) = (bounds(contract, market), valuation.price());
    let allowed = estimate.std_error().map_or(1e-3 * upper, |error| 6.0 * error + 1e-9 * upper);
    // A regression estimates a lower bound, which may be poor on so few paths.
    let lower = if method.engine() == Engine::LongstaffSchwartz { 0.0 } else { lower };
    assert!(
        (lower - allowed..=upper + allowed).contains(&estimate.value()),
        "{valuation:?} outside {lower}, {upper}: {contract:?} {market:?}"
    );
    true
}

#[test]
fn any_input_is_priced_within_bounds_or_refused() {
    let cases = drawn((any_contract(), any_market(), any_method()), 2400);
    let priced = cases.into_par_iter().filter(|(contract, market, method)| {
        let (Ok(contract), Ok(market)) = (contract.clone().build(), market.clone().build()) else {
            return false;
        };
        let has_no_grid = || check(&contract, &market, &Method::finite_difference()).is_err();
        let regresses_slowly = *contract.exercise() != Exercise::European
            && (contract.kind() == Kind::Asian
                || contract.kind() == Kind::Barrier && has_no_grid());
        !(regresses_slowly && method.engine() == Engine::Auto)
            && is_priced_within_bounds(&contract, &market, method)
    });
    assert!(priced.count() > 800);
}

/// An average's call and put, and the swap that is their difference.
fn call_put_and_swap(expiry: f64, fixings: usize, strike: f64) -> [Contract; 3] {
    [Contract::asian(Call), Contract::asian(Put), Contract::forward()].map(|contract| {
        contract.strike(strike).expiry(expiry).fixings(Schedule::uniform(fixings)).build().unwrap()
    })
}

#[test]
fn a_call_less_a_put_is_the_swap_in_any_market() {
    let cases = drawn((any_market(), 0.05..2.0, 1..6usize, 80.0..120.0), 300);
    let compared = cases.into_par_iter().filter(|(market, expiry, fixings, strike)| {
        let Ok(market) = market.clone().build() else { return false };
        let valuations = call_put_and_swap(*expiry, *fixings, *strike)
            .map(|contract| price(&contract, &market, &plain(4000)).ok());
        let [Some(call), Some(put), Some(swap)] = valuations else { return false };
        // Beyond this variance the few paths that make a call's mean are not among so few.
        if WholeMarket(&market).forwards().dispersion(*expiry) > 1.0 {
            return false;
        }
        let gap = call.price().plus_related(-1.0, &put.price()).plus_related(-1.0, &swap.price());
        assert!(
            gap.value().abs() <= gap.half_width(0.9999).unwrap() + 1e-8,
            "{gap:?} in {market:?}"
        );
        true
    });
    assert!(compared.count() > 150);
}

#[test]
fn the_buckets_of_a_greek_add_up_to_it_in_any_market() {
    let cases = drawn((any_market(), 0.05..2.0, 1..4usize, 80.0..120.0, 0..3usize), 200);
    let compared = cases.into_par_iter().filter(|(market, expiry, fixings, strike, kind)| {
        let Ok(market) = market.clone().build() else { return false };
        let contract = &call_put_and_swap(*expiry, *fixings, *strike)[*kind];
        let method = plain(2000).greeks([Greek::Delta, Greek::Vega, Greek::Rho]);
        let (Ok(parallel), Ok(risk)) =
            (price(contract, &market, &method), Pricer::new().risk(contract, &market, &method))
        else {
            return false;
        };
        for name in [Greek::Delta, Greek::Vega, Greek::Rho] {
            let buckets = risk.buckets.iter().filter(|(bucket, _)| bucket.greek == name);
            let gap =
                buckets.fold(greek(&parallel, name), |gap, (_, own)| gap.plus_related(-1.0, own));
            assert!(
                gap.value().abs() <= gap.half_width(0.95).unwrap() + 1e-9,
                "{name}: {gap:?} in {market:?}"
            );
        }
        true
    });
    assert!(compared.count() > 120);
}

#[cfg(feature = "serde")]
#[test]
fn any_market_is_saved_and_loaded_as_it_is() {
    let markets = drawn(any_market(), 300).into_iter().filter_map(|market| market.build().ok());
    let loaded = markets.inspect(|market| {
        assert_eq!(
            serde_json::from_str::<Market>(&serde_json::to_string(market).unwrap()).unwrap(),
            *market
        );
    });
    assert!(loaded.count() > 250);
}
