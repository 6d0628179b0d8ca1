use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::*;

fn figures(valuation: &Valuation) -> Vec<Option<Estimate>> {
    [Some(valuation.price()), valuation.upper()]
        .into_iter()
        .chain(GREEKS.map(|greek| valuation.greek(greek)))
        .collect()
}

fn cases() -> Vec<(Contract, Method)> {
    let bermudan = vanilla(Put).exercise(Schedule::uniform(10));
    let cases = [
        (asian(Call, 100), plain(100_001).simplex(3).greeks(GREEKS)),
        (
            asian(Put, 30),
            sobol(70_000).replicates(5).controls([Control::Geometric]).importance(true),
        ),
        (asian(Call, 50), Method::auto().tolerance(3e-6).greeks([Greek::Gamma])),
        (
            barrier(Call, Knock::UpAndOut, &[130.0]).monitoring(Schedule::uniform(20)),
            Method::auto(),
        ),
        (
            bermudan.clone(),
            Method::longstaff_schwartz().tolerance(0.03).upper_bound(true).outer_paths(20),
        ),
        (bermudan.clone(), Method::longstaff_schwartz().paths(30_000).simplex(2).in_sample(true)),
        (bermudan, Method::auto().greeks(GREEKS)),
    ];
    cases.map(|(contract, method)| (contract.build().unwrap(), method)).into()
}

#[test]
fn threads_change_no_bit_and_the_settings_rerun_it() {
    let market = market().build().unwrap();
    for (contract, method) in cases() {
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| price(&contract, &market, &method).unwrap())
        };
        let alone = on(1);
        for other in [on(2), on(7), price(&contract, &market, alone.method()).unwrap()] {
            assert_eq!(figures(&alone), figures(&other), "{method}");
        }
    }
}

#[test]
fn parts_run_anywhere_merge_to_the_same_bits() {
    let market = market().build().unwrap();
    for ((contract, method), count) in cases().into_iter().zip([8, 1024, 4, 2, 1, 16, 2]) {
        let part = |method: &Method, index| {
            Tally::from_bits(
                Pricer::new().part(&contract, &market, method, index, count).unwrap().to_bits(),
            )
        };
        let elsewhere =
            |method: &Method| Some((0..count).map(|index| part(method, index)).collect());
        let delegated =
            Pricer::new().delegate(&elsewhere).price(&contract, &market, &method).unwrap();
        assert_eq!(figures(&delegated), figures(&price(&contract, &market, &method).unwrap()));
    }
}

#[test]
fn shared_paths_give_each_row_the_figures_that_it_gets_alone() {
    let markets = [market(), market().spot(90.0), market().rate(0.0), market().volatility(0.3)]
        .map(|market| market.build().unwrap());
    let contracts = [
        asian(Call, 20),
        asian(Put, 20).strike(Strike::Floating),
        asian(Call, 20).average(Average::Geometric),
        asian(Call, 7),
    ];
    let contracts = contracts.map(|contract| contract.build().unwrap());
    let methods = [
        plain(5000),
        plain(5000).stepping(Stepping::Euler),
        plain(5000).conditional(true).greeks(GREEKS),
        sobol(5000),
        Method::closed_form(),
    ];
    let requests: Vec<_> =
        (0..80).map(|i| (&contracts[i % 4], &markets[i / 4 % 4], &methods[i / 16])).collect();
    for (together, &(contract, market, method)) in
        Pricer::new().price_all(&requests).into_iter().zip(&requests)
    {
        assert_eq!(
            together.map(|v| figures(&v)),
            price(contract, market, method).map(|v| figures(&v))
        );
    }
}

#[test]
fn a_monitor_can_stop_a_run_that_would_take_hours() {
    let calls = AtomicUsize::new(0);
    let monitor = |_: f64| calls.fetch_add(1, Ordering::Relaxed) < 100;
    let outcome = Pricer::new().monitor(&monitor).price(
        &asian(Call, 250).build().unwrap(),
        &market().build().unwrap(),
        &plain(1_000_000_000_000),
    );
    assert_eq!(outcome, Err(Error::Interrupted));
}
