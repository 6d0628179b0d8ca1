//! Any input gives a finite price inside its no-arbitrage bounds, or a refusal.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};
use rayon::prelude::*;

use crate::support::*;

fn any_market() -> impl Strategy<Value = MarketBuilder> {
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
    (lower, discount.max(1.0) * (1.0 + strike + known + reach * forward.max(100.0)))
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
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() };
    let (mut runner, cases) =
        (TestRunner::new(config), (any_contract(), any_market(), any_method()));
    let cases: Vec<_> = (0..2000).map(|_| cases.new_tree(&mut runner).unwrap().current()).collect();
    let priced = cases.into_par_iter().filter(|(contract, market, method)| {
        let (Ok(contract), Ok(market)) = (contract.clone().build(), market.clone().build()) else {
            return false;
        };
        let regresses =
            *contract.exercise() != Exercise::European && contract.kind() == Kind::Asian;
        !(regresses && method.engine() == Engine::Auto)
            && is_priced_within_bounds(&contract, &market, method)
    });
    assert!(priced.count() > 800);
}
