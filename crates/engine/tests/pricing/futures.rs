use crate::support::*;

const EXPIRIES: [f64; 4] = [0.2, 0.45, 0.7, 1.1];
const PRICES: [f64; 4] = [104.0, 101.0, 99.0, 96.0];
const VOLATILITIES: [f64; 4] = [0.4, 0.34, 0.3, 0.22];

fn strip(prices: [f64; 4], volatilities: [f64; 4], elapsed: f64) -> MarketBuilder {
    let future = |i: usize| {
        Future::new(format!("M{i}"), EXPIRIES[i] - elapsed, prices[i]).volatility(volatilities[i])
    };
    Market::builder().rate(0.05).futures((0..4).map(future))
}

fn backwardated() -> MarketBuilder {
    strip(PRICES, VOLATILITIES, 0.0)
}

fn black(price: f64, volatility: f64) -> MarketBuilder {
    market().spot(price).dividend(0.05).volatility(volatility)
}

#[test]
fn one_future_is_blacks_model() {
    assert_close(
        exact(&vanilla(Call).expiry(0.45), &backwardated()),
        exact(&vanilla(Call).expiry(0.45), &black(101.0, 0.34)),
        1e-12,
    );
    for contract in [
        vanilla(Put).exercise(Schedule::continuous()),
        asian(Call, 12),
        barrier(Call, Knock::UpAndOut, &[130.0]),
    ] {
        let named = value(&contract.clone().future("m3"), &backwardated(), &Method::auto());
        assert_close(
            named.price().value(),
            value(&contract, &black(96.0, 0.22), &Method::auto()).price().value(),
            1e-9,
        );
    }
}

#[test]
fn an_average_across_a_roll_is_a_basket_of_the_futures_that_it_reads() {
    let (times, beta) = ([0.4, 0.45, 0.5], 0.8);
    let pair = black(1.0, 0.0)
        .spots([101.0, 99.0])
        .volatilities([0.34, 0.3])
        .correlation(f64::exp(-beta * 0.25))
        .build()
        .unwrap();
    let read = |prices: &[f64]| [prices[0], prices[2], prices[5]];
    type Gain = fn([f64; 3]) -> f64;
    let payoffs: [(Average, Strike, Gain); 4] = [
        (Average::Arithmetic, 100.0.into(), |[a, b, c]| (a + b + c) / 3.0 - 100.0),
        (Average::Arithmetic, Strike::Floating, |[a, b, c]| c - (a + b + c) / 3.0),
        (Average::Geometric, 100.0.into(), |[a, b, c]| (a * b * c).cbrt() - 100.0),
        (Average::Geometric, Strike::Floating, |[a, b, c]| c - (a * b * c).cbrt()),
    ];
    for (average, strike, payoff) in payoffs {
        let own = CustomPayoff::new(times, move |prices| payoff(read(prices)).max(0.0)).unwrap();
        let truth =
            Pricer::new().price_custom(&own, &pair, &sobol(1 << 18).seed(2)).unwrap().price();
        let contract = asian(Call, 1)
            .expiry(0.5)
            .fixings(Schedule::times(times))
            .average(average)
            .strike(strike);
        for method in [Method::auto(), sobol(1 << 16)] {
            assert_same(
                value(&contract, &backwardated().decorrelation(beta), &method).price(),
                truth,
                0.005,
            );
        }
    }
}

#[test]
fn equal_futures_roll_without_a_trace() {
    let (equal, one) = (strip([100.0; 4], [0.25; 4], 0.0), black(100.0, 0.25));
    let smiling = equal
        .clone()
        .smile((0..4).map(|i| Smile::by_delta([-0.25, 0.25], [0.25; 2]).future(format!("M{i}"))));
    let lookback = Contract::lookback(Call)
        .strike(Strike::Floating)
        .expiry(1.0)
        .monitoring(Schedule::continuous());
    for contract in [
        barrier(Call, Knock::DownAndOut, &[90.0]).rebate(1.0),
        lookback,
        asian(Put, 1).fixings(Schedule::continuous()),
    ] {
        let truth = value(&contract, &one, &Method::auto().tolerance(1e-4)).price().value();
        for market in [&equal, &smiling] {
            assert_agrees(
                value(&contract, market, &Method::auto().tolerance(0.02)).price(),
                truth,
                1e-4,
                0.01,
            );
        }
    }
    let bermudan = vanilla(Put).exercise(Schedule::uniform(6));
    let (low, high) = value(&bermudan, &equal, &Method::auto().tolerance(0.05).confidence(0.999))
        .interval()
        .unwrap();
    assert!(
        (low..high).contains(&value(&bermudan, &one, &Method::auto()).price().value())
            && high - low < 0.2
    );
}

#[test]
fn a_roll_can_hit_a_barrier() {
    let knock_out = barrier(Put, Knock::DownAndOut, &[100.0]).rebate(1.0);
    for volatility in [0.0, 1e-4] {
        let found = value(&knock_out, &strip(PRICES, [volatility; 4], 0.0), &sobol(64));
        assert_close(found.price().value(), f64::exp(-0.05 * 0.45), 1e-8);
    }
}

#[test]
fn delta_adds_the_same_amount_to_every_price() {
    let make = |elapsed: f64| {
        asian(Put, 1).expiry(0.8 - elapsed).fixings(Schedule::between(
            0.32 - elapsed,
            0.8 - elapsed,
            9,
        ))
    };
    let market = |[price, volatility, rate, elapsed]: [f64; 4]| {
        strip(PRICES.map(|own| own + price), VOLATILITIES.map(|own| own + volatility), elapsed)
            .rate(0.05 + rate)
            .decorrelation(0.3)
    };
    let price_at = |shifts: [f64; 4]| {
        value(&make(shifts[3]), &market(shifts), &Method::expansion()).price().value()
    };
    for method in [Method::auto(), sobol(1 << 17)] {
        assert_greeks_are_reruns(
            &value(&make(0.0), &market([0.0; 4]), &method.greeks(GREEKS)),
            price_at,
        );
    }
}

#[test]
fn what_the_strip_cannot_price_is_refused() {
    for (contract, reason) in [
        (asian(Call, 4).expiry(2.0), "read at time 1.5, and the last future, M3, rolls at 1.1"),
        (vanilla(Call).future("M1"), "read at time 1, and M1 has its expiry at 0.45"),
        (vanilla(Call).future("Z9"), "use one of: M0, M1, M2, M3"),
    ] {
        let error = refusal(&contract, &backwardated(), &Method::auto());
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn a_corridor_that_every_path_leaves_at_once_is_priced_across_a_roll() {
    let futures = [Future::new("A", 0.5, 100.0), Future::new("B", 1.2, 97.0)];
    let market = Market::builder().rate(0.05).futures(futures.map(|future| future.volatility(0.7)));
    let narrow = |knock: Knock| barrier(Call, knock, &[99.0, 101.0]);
    let knocked_in = value(&narrow(Knock::DoubleIn), &market, &Method::auto()).price();
    assert_agrees(knocked_in, exact(&vanilla(Call), &market), 1e-9, 0.01);
    // Brownian motion takes a × b / σ² on average to leave a corridor whose sides are a and b away.
    let wait = -(0.99f64.ln() * 1.01f64.ln()) / (0.7 * 0.7);
    let rebate = narrow(Knock::DoubleOut).rebate(10.0).rebate_paid(RebatePaid::AtHit);
    let knocked_out = value(&rebate, &market, &plain(1 << 14)).price();
    let miss = knocked_out.value() - 10.0 * (-0.05 * wait).exp();
    assert!(miss.abs() <= 4.0 * knocked_out.std_error().unwrap(), "{knocked_out:?}");
}
