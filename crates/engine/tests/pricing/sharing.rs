//! Trades that are priced together get the very figures that they get alone.

use crate::support::*;

fn figures(valuation: Result<Valuation, Error>) -> (Vec<Option<Estimate>>, String, Vec<Warning>) {
    let valuation = valuation.unwrap();
    let all =
        [Some(valuation.price())].into_iter().chain(GREEKS.map(|greek| valuation.greek(greek)));
    (all.collect(), valuation.method().to_string(), valuation.warnings().to_vec())
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Averages on three schedules, from the money to far from it, among other kinds on the same dates.
fn book() -> Vec<Contract> {
    let mut trades = Vec::new();
    for (number, strike) in [99.0, 60.0, 104.0, 99.0, 130.0].into_iter().enumerate() {
        trades.extend([12, 147, 60].map(|days| month([Call, Put][number % 2], strike, days)));
    }
    let dates = Schedule::times((40..=60).map(|day| f64::from(day) / 252.0).collect::<Vec<_>>());
    trades.extend([
        month(Call, 99.0, 60).payment(0.5),
        month(Call, 99.0, 60).average(Average::Geometric),
        month(Put, 99.0, 60).strike(Strike::Floating),
        Contract::lookback(Call)
            .strike(105.0)
            .extremum(100.0)
            .expiry(60.0 / 252.0)
            .monitoring(dates),
        barrier(Call, Knock::DownAndOut, &[90.0]).expiry(0.1).monitoring(Schedule::uniform(5)),
        vanilla(Put).expiry(0.3),
    ]);
    trades.into_iter().map(|trade| trade.build().unwrap()).collect()
}

#[test]
fn under_smiles_a_trade_has_the_same_bits_alone_in_any_book_on_any_threads_and_by_its_settings() {
    let by_strike = strip(|_| Smile::by_strike([85.0, 100.0, 115.0], [0.31, 0.28, 0.27]));
    let markets = [oil_strip().decorrelation(0.2), by_strike].map(|market| market.build().unwrap());
    let (book, method) = (book(), Method::auto().tolerance(0.02).greeks(GREEKS));
    let requests: Vec<_> = book
        .iter()
        .flat_map(|trade| markets.iter().map(move |market| (trade, market)))
        .map(|(trade, market)| (trade, market, &method))
        .collect();
    let together = on_threads(3, || Pricer::new().price_all(&requests));
    let reversed: Vec<_> = requests.iter().rev().step_by(2).copied().collect();
    let mut in_another_book = on_threads(1, || Pricer::new().price_all(&reversed));
    for (number, (together, &(trade, market, method))) in
        together.into_iter().zip(&requests).enumerate()
    {
        let alone = price(trade, market, method);
        let again = price(trade, market, alone.as_ref().unwrap().method());
        let (alone, again) = (figures(alone), figures(again));
        assert_eq!((&figures(together), &again.0), (&alone, &alone.0));
        if number % 2 == 1 {
            assert_eq!(figures(in_another_book.pop().unwrap()), alone);
        }
    }
}

#[test]
fn groups_and_uneven_blocks_share_their_paths_too() {
    let (book, market) = (book(), oil_strip().build().unwrap());
    for method in [plain(9001).simplex(2), sobol(7000).replicates(3).antithetic(true)] {
        let requests: Vec<_> = book.iter().map(|trade| (trade, &market, &method)).collect();
        for (together, trade) in Pricer::new().price_all(&requests).into_iter().zip(&book) {
            assert_eq!(figures(together), figures(price(trade, &market, &method)));
        }
    }
}

#[test]
fn packages_that_are_solved_together_find_what_each_finds_alone() {
    let (market, method) = (oil_strip().build().unwrap(), Method::auto().greeks([Greek::Delta]));
    let [floor, cap] =
        [month(Put, 92.0, 147), month(Call, 1.0, 147)].map(|leg| leg.build().unwrap());
    let collar = [
        Leg::new(&floor, &market, &method).fixed(),
        Leg::new(&cap, &market, &method).quantity(-1.0),
    ];
    let put = [Leg::new(&floor, &market, &method)];
    let packages = [
        (&collar[..], Unknown::Strike, 0.0),
        (&put[..], Unknown::Volatility, 200.0),
        (&put[..], Unknown::Strike, 3.0),
        (&put[..], Unknown::Volatility, 5.0),
    ];
    let together = Pricer::new().solve_all(&packages);
    for (together, (legs, unknown, premium)) in together.iter().zip(packages) {
        let alone = Pricer::new().solve(legs, unknown, premium);
        assert_eq!(together.clone().map(|own| own.value), alone.map(|own| own.value));
    }
    let [floor, cap] = &together[0].as_ref().unwrap().valuations[..] else { panic!() };
    assert_close(cap.price().value(), floor.price().value(), 0.001);
    assert!(together[1].is_err() && cap.greek(Greek::Delta).is_some());
}
