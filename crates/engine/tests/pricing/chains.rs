//! Chains of prices from a known smile.

use crate::support::*;

fn skew(strike: f64) -> f64 {
    0.25 - 0.15 * (strike / 100.0).ln()
}

/// Calls and puts at each strike, each priced under its own flat volatility.
fn prices(
    truth: &MarketBuilder,
    expiries: &[f64],
    exercise: fn(ContractBuilder) -> ContractBuilder,
) -> Vec<OptionPrice> {
    let mut prices = Vec::new();
    for &expiry in expiries {
        for strike in strikes_around(15, 0.4 * expiry.sqrt()) {
            for option in [Call, Put] {
                let contract = exercise(vanilla(option).strike(strike).expiry(expiry));
                let premium = value(
                    &contract,
                    &truth.clone().flat_volatility(skew(strike)),
                    &Method::auto().tolerance(1e-4),
                );
                prices
                    .push(OptionPrice::new(option, strike, premium.price().value()).expiry(expiry));
            }
        }
    }
    prices
}

fn american(contract: ContractBuilder) -> ContractBuilder {
    contract.exercise(Schedule::continuous())
}

#[track_caller]
fn assert_has_skew(market: &Market, tolerance: f64) {
    assert!(market.fitted_quotes().len() >= 14);
    market
        .fitted_quotes()
        .iter()
        .for_each(|quote| assert_close(quote.quoted, skew(quote.strike), tolerance));
}

#[test]
fn parity_gives_the_forwards_despite_a_stale_price_and_a_wrong_rate() {
    let truth =
        Market::builder().spot(100.0).rate(0.05).dividend(Curve::new([0.25, 2.0], [0.08, 0.02]));
    let mut prices = prices(&truth, &[0.25, 2.0], |contract| contract);
    prices[12] = OptionPrice::new(Call, strikes_around(15, 0.2)[6], 9.0).expiry(0.25);
    for rate in [0.05, 0.03] {
        let implied = Chain::european(prices.clone())
            .imply(Market::builder().spot(100.0).rate(rate))
            .unwrap();
        assert_eq!(Vec::from_iter(implied.counts()), [(SetAside::InTheMoney, 30)]);
        let market = implied.market.build().unwrap();
        assert_close(market.forward(0, 0.25), 100.0 * (-0.03 * 0.25_f64).exp(), 1e-6);
        assert_close(market.forward(0, 2.0), 100.0 * (0.03 * 2.0_f64).exp(), 1e-6);
        assert_has_skew(&market, if rate == 0.05 { 1e-7 } else { 0.015 });
    }
}

#[test]
fn american_prices_give_their_volatilities_and_forwards() {
    for (rate, dividend) in [(0.06, 0.0), (0.02, 0.07), (-0.01, -0.03)] {
        let bare = Market::builder().spot(100.0).rate(rate);
        let chain =
            Chain::american(prices(&bare.clone().dividend(dividend), &[0.25, 1.0], american));
        for given in [bare.clone(), bare.dividend(dividend)] {
            let market = chain.imply(given).unwrap().market.build().unwrap();
            assert_close(market.forward(0, 1.0), 100.0 * f64::exp(rate - dividend), 0.005);
            assert_has_skew(&market, 1e-4);
        }
    }
}

#[test]
fn american_prices_before_a_cash_dividend_give_the_european_ones() {
    let truth = Market::builder().spot(100.0).rate(0.04).cash_dividends(Curve::new([0.4], [3.0]));
    let [of_american, of_european] = [
        Chain::american(prices(&truth, &[0.5], american)),
        Chain::european(prices(&truth, &[0.5], |own| own)),
    ]
    .map(|chain| chain.imply(truth.clone()).unwrap().market.build().unwrap());
    assert_close(of_american.forward(0, 0.5), 100.0 * 0.02_f64.exp() - 3.0 * 0.004_f64.exp(), 0.02);
    for (own, other) in of_american.fitted_quotes().iter().zip(of_european.fitted_quotes()) {
        assert_close(own.quoted, other.quoted, 1e-3);
    }
}

#[test]
fn options_on_a_future_are_read_at_the_price_at_which_they_traded() {
    let strip = |price: f64| {
        Market::builder().rate(0.05).futures([Future::new("A", 1.0, price).option_expiry(0.9)])
    };
    let chain = Chain::american(prices(&strip(100.0), &[0.9], american));
    for (settlement, disputed) in [(100.0, None), (103.0, Some(100.0))] {
        let implied = chain.imply(strip(settlement)).unwrap();
        assert_eq!(
            implied.smiles[0].disputed_forward.map(|own| (own * 100.0).round() / 100.0),
            disputed
        );
        assert_has_skew(&implied.market.build().unwrap(), 1e-4);
    }
    let margined =
        Chain::european(prices(&strip(100.0), &[0.9], |own| own.margined(true))).margined(true);
    assert_has_skew(&margined.imply(strip(100.0)).unwrap().market.build().unwrap(), 1e-7);
}

#[test]
fn calls_alone_need_a_forward_and_then_serve_both_sides() {
    let bare = Market::builder().spot(100.0).rate(0.03);
    let calls = Chain::european(prices(&bare, &[0.5], |contract| contract).into_iter().step_by(2));
    assert!(calls.imply(bare.clone()).unwrap_err().remedy().contains("`dividend`"));
    assert_has_skew(&calls.imply(bare.dividend(0.0)).unwrap().market.build().unwrap(), 1e-7);
}

#[test]
fn each_bad_price_is_set_aside_with_its_reason() {
    let bare = Market::builder().spot(100.0).rate(0.03);
    let bad = [
        (OptionPrice::new(Call, 110.0, 2.0).expiry(0.0), SetAside::Expired),
        (OptionPrice::new(Call, -5.0, 2.0).expiry(0.5), SetAside::NoStrike),
        (OptionPrice::new(Call, 111.0, f64::NAN).expiry(0.5), SetAside::NoPrice),
        (OptionPrice::new(Call, 112.0, 150.0).expiry(0.5), SetAside::TooDear),
        (OptionPrice::bid_and_ask(Put, 80.0, 0.0, 0.1).expiry(0.5), SetAside::NoBid),
        (OptionPrice::bid_and_ask(Put, 81.0, 1.0, 0.0).expiry(0.5), SetAside::NoAsk),
        (OptionPrice::bid_and_ask(Put, 82.0, 1.2, 1.1).expiry(0.5), SetAside::Crossed),
        (OptionPrice::new(Call, 50.0, 40.0).expiry(0.1), SetAside::NoTimeValue),
        (OptionPrice::new(Put, 90.0, 1e-9).expiry(0.001), SetAside::FarFromTheMoney),
    ];
    let all = bad
        .iter()
        .map(|(price, _)| price.clone())
        .chain(prices(&bare, &[0.5], |contract| contract));
    let implied = Chain::european(all).imply(bare.clone()).unwrap();
    for (price, (_, reason)) in implied.prices.iter().zip(&bad) {
        assert_eq!(price.set_aside, Some(*reason));
    }
    assert_has_skew(&implied.market.build().unwrap(), 1e-7);
    let refusal = Chain::european([bad[0].0.clone()]).imply(bare).unwrap_err();
    assert!(refusal.problem().contains("expired: 1"), "{refusal}");
}
