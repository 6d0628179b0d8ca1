//! A quote that cannot be used refuses only the contracts that need it.

use crate::support::*;

/// The front future as WTI's settled on 20 April 2020, and the next.
fn below_zero(front: f64) -> MarketBuilder {
    let futures = [
        Future::new("MAY", 1.0 / 365.0, front).volatility(3.0),
        Future::new("JUN", 29.0 / 365.0, 20.43).volatility(2.2),
    ];
    Market::builder().rate(0.002).futures(futures)
}

fn smile(expiry: f64, at_the_money: f64) -> Smile {
    Smile::by_strike([90.0, 100.0, 110.0], [0.23, at_the_money, 0.19]).expiry(expiry)
}

fn with_smiles<const N: usize>(smiles: [Smile; N]) -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.02).smile(smiles)
}

#[test]
fn an_option_on_the_next_future_has_blacks_price_whatever_the_front_one_does() {
    let put = vanilla(Put).strike(15.0).expiry(24.0 / 365.0);
    let all = Method::auto().greeks(GREEKS);
    let usual = value(&put, &below_zero(18.0), &all);
    for contract in [put.clone().future("JUN"), put] {
        let valuation = value(&contract, &below_zero(-37.63), &all);
        assert_close(valuation.price().value(), 1.774538, 1e-6);
        assert_eq!(GREEKS.map(|name| valuation.greek(name)), GREEKS.map(|name| usual.greek(name)));
    }
}

#[test]
fn a_swap_on_a_future_at_or_below_zero_is_worth_its_forwards() {
    let (days, discount) = (|count: f64| count / 365.0, (-0.002f64 * 10.0 / 365.0).exp());
    let fixings = Schedule::times([0.0, days(1.0), days(2.0), days(10.0)]);
    let swap = Contract::forward().strike(5.0).expiry(days(10.0)).fixings(fixings);
    for front in [-37.63, 0.0] {
        let (market, truth) = (below_zero(front), discount * (0.5 * (front + 20.43) - 5.0));
        for method in [Method::auto(), plain(1000), Method::finite_difference()] {
            let valuation = value(&swap, &market, &method.greeks(GREEKS));
            assert_close(valuation.price().value(), truth, 1e-12);
            let truths = [discount, 0.0, 0.0, -days(10.0) * truth, 0.002 * truth];
            for (name, truth) in GREEKS.into_iter().zip(truths) {
                assert_holds(greek(&valuation, name), truth, 1e-9, 1e-6);
            }
        }
        let (swap, market, auto) =
            (swap.clone().build().unwrap(), market.build().unwrap(), Method::auto());
        let risk =
            Pricer::new().risk(&swap, &market, &auto.clone().greeks([Greek::Delta])).unwrap();
        assert_eq!(risk.buckets.len(), 2);
        risk.buckets.iter().for_each(|(_, delta)| assert_holds(*delta, 0.5 * discount, 0.0, 1e-9));
        let par = Pricer::new().solve(&[Leg::new(&swap, &market, &auto)], Unknown::Strike, 0.0);
        assert_close(par.unwrap().value.value(), 0.5 * (front + 20.43), 1e-8);
    }
}

#[test]
fn an_option_that_reads_a_negative_future_is_refused_unless_its_payoff_is_known() {
    let (market, auto) = (below_zero(-37.63), Method::auto());
    let put = vanilla(Put).strike(15.0).expiry(1.0 / 365.0);
    let across_the_roll = asian(Put, 10).strike(15.0).expiry(10.0 / 365.0);
    for contract in [put.clone(), across_the_roll] {
        assert!(
            refusal(&contract, &market, &auto).contains("for MAY, price -37.63 is not positive")
        );
    }
    assert_close(exact(&put.expiry(0.0), &market), 52.63, 1e-12);
    let fixed = asian(Put, 1).strike(15.0).expiry(0.0).fixings(Schedule::times([-0.01, 0.0]));
    assert_close(exact(&fixed.clone().past_fixings([18.27]), &market), 15.0 + 9.68, 1e-12);
    let geometric = fixed.past_fixings([18.27]).average(Average::Geometric);
    assert!(refusal(&geometric, &market, &auto).contains("no logarithm"));
}

#[test]
fn an_expired_smile_is_left_out_and_changes_no_bit() {
    let (call, method) = (vanilla(Call).expiry(0.25), Method::auto().greeks(GREEKS));
    let [with, without] = [
        with_smiles([smile(-0.01, 0.3), smile(0.0, 0.25), smile(0.25, 0.2)]),
        with_smiles([smile(0.25, 0.2)]),
    ];
    let [with, without] = [with, without].map(|market| value(&call, &market, &method));
    assert_eq!(with.price(), without.price());
    assert_eq!(GREEKS.map(|name| with.greek(name)), GREEKS.map(|name| without.greek(name)));
    let black_scholes = exact(&call, &market().rate(0.02));
    assert_holds(with.price(), black_scholes, 1e-4, 0.01);

    let all_expired = with_smiles([smile(0.0, 0.25)]);
    assert!(refusal(&call, &all_expired, &method).contains("not after today"));
    assert_close(exact(&Contract::forward().strike(0.0).expiry(1.0), &all_expired), 100.0, 1e-12);
}

#[test]
fn a_future_whose_options_have_expired_needs_a_volatility_only_for_options_on_it() {
    let quotes = |name: &str| Smile::by_delta([0.5], [0.3]).future(name);
    let market = |front: Future| {
        let futures = [front.option_expiry(0.0), Future::new("B", 0.5, 80.0)];
        Market::builder().rate(0.0).futures(futures).smile([quotes("A"), quotes("B")])
    };
    let (front, auto) = (Future::new("A", 0.01, 80.0), Method::auto());
    let call = |expiry: f64| vanilla(Call).strike(80.0).expiry(expiry);
    let black = |expiry, volatility| {
        exact(&call(expiry), &self::market().spot(80.0).rate(0.0).volatility(volatility))
    };
    assert!(
        refusal(&call(0.01), &market(front.clone()), &auto)
            .contains("give the future a `volatility`")
    );
    assert_holds(
        value(&call(0.5), &market(front.clone()), &auto).price(),
        black(0.5, 0.3),
        1e-4,
        0.01,
    );
    assert_close(exact(&call(0.01), &market(front.volatility(0.4))), black(0.01, 0.4), 1e-12);
}

#[test]
fn a_future_that_is_read_only_today_needs_no_volatility() {
    let market = |front: Future| {
        let futures = [front.option_expiry(-0.01), Future::new("B", 0.5, 82.0).volatility(0.3)];
        Market::builder()
            .rate(0.02)
            .futures(futures)
            .smile([Smile::by_delta([0.5], [0.3]).future("A")])
    };
    let average = Contract::asian(Call).strike(80.0).expiry(0.1);
    let average = average.fixings(Schedule::times([0.0, 0.05, 0.1]));
    let front = Future::new("A", 0.0, 80.0);
    for method in [Method::auto(), plain(20_000)] {
        let method = method.greeks(GREEKS);
        let without = value(&average, &market(front.clone()), &method);
        let with = value(&average, &market(front.clone().volatility(0.9)), &method);
        assert_close(without.price().value(), with.price().value(), 1e-12);
        for name in GREEKS {
            let (own, other) = (greek(&without, name), greek(&with, name));
            let allowed = own.bias() + other.bias() + own.std_error().unwrap_or(0.0);
            assert_close(own.value(), other.value(), allowed);
        }
    }
    let tomorrow = Future::new("A", 0.05, 80.0);
    assert!(refusal(&average, &market(tomorrow), &Method::auto()).contains("give the future"));
}

#[test]
fn in_a_desks_market_a_slip_refuses_only_what_reads_past_the_smile_before_it() {
    let slipped = with_smiles([smile(0.25, 0.2), smile(0.5, 20.0), smile(1.0, 0.2)]);
    assert!(slipped.clone().build().unwrap_err().to_string().contains("for 20%, write 0.2"));
    let desk = WholeMarket::build(slipped).unwrap();
    let at =
        |expiry: f64| price(&vanilla(Call).expiry(expiry).build().unwrap(), &desk, &Method::auto());
    let black_scholes = exact(&vanilla(Call).expiry(0.25), &market().rate(0.02));
    assert_holds(at(0.25).unwrap().price(), black_scholes, 1e-4, 0.01);
    for expiry in [0.26, 1.0] {
        assert!(at(expiry).unwrap_err().to_string().contains("in the smile of expiry 0.5"));
    }
}
