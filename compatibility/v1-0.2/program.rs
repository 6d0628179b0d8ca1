//! A user's program, written against the public items that 0.2.0 added.

use std::sync::Arc;

use meanpath::OptionType::{Call, Put};
use meanpath::{
    Bucket, Contract, Control, Curve, Engine, Estimate, FittedQuote, Future, Greek, Heston, Leg,
    Market, MarketBuilder, Method, PriceShift, Pricer, Risk, Schedule, Smile, Solution, Underlying,
    Unknown, Warning,
};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Black and Scholes's call at the money, for a year, at a rate of 5% and a volatility of 20%.
const CALL: f64 = 10.450584;

fn flat() -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.05).volatility(0.2)
}

fn skewed() -> MarketBuilder {
    let smile = |expiry| Smile::by_strike([80.0, 100.0, 120.0], [0.24, 0.2, 0.18]).expiry(expiry);
    Market::builder().spot(100.0).rate(0.05).smile([smile(0.5), smile(1.0)])
}

fn crude() -> MarketBuilder {
    let futures = [
        Future::new("H", 0.25, 80.0).volatility(0.35).roll(0.24),
        Future::new("M", 0.5, 78.0).option_expiry(0.49),
    ];
    let smile = Smile::by_delta([-0.25, 0.5, 0.25], [0.33, 0.3, 0.29]).future("M");
    Market::builder().rate(0.04).futures(futures).smile([smile]).decorrelation(0.2)
}

fn call() -> Result<Contract, meanpath::Invalid> {
    Contract::vanilla(Call).strike(100.0).expiry(1.0).build()
}

fn assert_near(found: f64, truth: f64, tolerance: f64) {
    assert!((found - truth).abs() < tolerance, "{found} against {truth}");
}

#[test]
fn smiles() -> Outcome {
    let market = skewed().build()?;
    let quotes: Vec<FittedQuote> = market.fitted_quotes();
    assert_eq!((quotes.len(), quotes[4].expiry, quotes[4].strike), (6, 1.0, 100.0));
    assert_eq!((quotes[4].smile.as_str(), quotes[4].delta), ("expiry 1", None));
    assert!(quotes.iter().all(|quote| !quote.is_missed() && quote.miss().abs() < 1e-4));
    assert_near(quotes[4].fitted.ok_or("not fitted")?, quotes[4].quoted, 1e-4);
    assert_near(market.total_variance(0, 1.0), 0.04, 1e-3);
    assert!(!market.is_black_scholes() && market.heston().is_none());

    let method = Method::monte_carlo().paths(20_000).controls([Control::Lognormal]);
    for method in [Method::auto(), method.measure_bias(true)] {
        let valuation = meanpath::price(&call()?, &market, &method)?;
        assert_near(valuation.price().value(), CALL, 0.05);
        assert!(valuation.bias().is_some());
        assert!(!valuation.warnings().iter().any(|one| matches!(one, Warning::MissedQuotes(_))));
    }
    let in_points = Smile::by_strike([100.0], [20.0]).expiry(1.0);
    assert_eq!(skewed().smile([in_points]).build().unwrap_err().key(), "market.smile");
    Ok(())
}

#[test]
fn futures_and_swaps() -> Outcome {
    let market = crude().build()?;
    assert_eq!((market.assets(), market.spot(0), market.forward(0, 0.4)), (1, 80.0, 78.0));
    assert_near(market.log_growth(0, 0.4), (78.0f64 / 80.0).ln(), 1e-15);
    let swap = Contract::forward().strike(70.0).expiry(0.4).fixings(Schedule::times([0.2, 0.4]));
    let swap = swap.build()?;
    swap.check_market(&market)?;
    assert_eq!(swap.average().ok_or("no average")?.end(), 0.4);
    assert_eq!(swap.underlying_at(&market, 0.2), 80.0);
    assert_eq!([0.2, 0.4].map(|time| market.future_at(&swap, time)), [Some("H"), Some("M")]);
    let value = meanpath::price(&swap, &market, &Method::auto())?.price().value();
    assert_near(value, 9.0 * market.discount(0.4), 1e-12);

    let named = Arc::new(swap.to_builder().future("M").build()?);
    assert_eq!((named.future(), market.future_at(&named, 0.1)), (Some("M"), Some("M")));
    let late = swap.to_builder().future("H").build()?;
    assert_eq!(late.check_market(&market).unwrap_err().key(), "contract.future");
    Ok(())
}

#[test]
fn dividends_and_forward_curves() -> Outcome {
    let paying = flat().rate(0.0).cash_dividends(Curve::new([0.5], [2.0])).build()?;
    assert_near(paying.forward(0, 1.0), 98.0, 1e-12);
    let curves = [Curve::new([1.0], [103.0]), Curve::new([1.0], [48.0])];
    let two = flat().spots([100.0, 50.0]).forward_curves(curves).correlation(0.5).build()?;
    let basket = Contract::forward().strike(0.0).expiry(1.0).underlying(Underlying::Basket);
    assert_near(basket.basket_weights([1.0, -1.0]).build()?.underlying_at(&two, 1.0), 55.0, 1e-12);
    Ok(())
}

#[test]
fn scenarios() -> Outcome {
    // A shift moves what is given so far, whether or not that makes a market yet.
    let start = Market::builder().spot(50.0).volatility(0.15);
    let start = start.shift_prices(PriceShift::Proportion(0.8)).shift_volatilities(0.05);
    let shifted = start.shift_prices(PriceShift::Amount(10.0)).rate(0.05).build()?;
    assert_eq!(shifted, flat().build()?);
    assert_eq!(skewed().build()?.to_builder().flat_volatility(0.2).build()?, shifted);

    let heston = Heston { v0: 0.04, kappa: 1.0, theta: 0.09, vol_of_vol: 0.5, rho: -0.5 };
    let market = Market::builder().spot(100.0).rate(0.0).heston(heston);
    let raised = market.shift_volatilities(0.1).build()?.heston().ok_or("no Heston")?;
    assert_near(raised.v0 + raised.theta, 0.09 + 0.16, 1e-15);
    assert_eq!(flat().shift_volatilities(-0.3).build().unwrap_err().key(), "market.volatility");
    Ok(())
}

#[test]
fn risk_and_solving() -> Outcome {
    let (market, method) = (crude().build()?, Method::auto().greeks([Greek::Delta]));
    let swap = Contract::forward().strike(70.0).expiry(0.4).fixings(Schedule::times([0.2, 0.4]));
    let swap = swap.build()?;
    let Risk { price, buckets, warnings, .. } = Pricer::new().risk(&swap, &market, &method)?;
    assert!(price.value() > 8.0 && warnings.is_empty() && buckets.len() == 2);
    let (Bucket { greek, asset, future, time, .. }, delta): &(Bucket, Estimate) = &buckets[1];
    assert_eq!(
        (*greek, *asset, future.as_deref(), *time),
        (Greek::Delta, None, Some("M"), Some(0.5))
    );
    assert_near(delta.value(), 0.5 * market.discount(0.4), 1e-9);
    assert_eq!(Pricer::new().risk_all(&[(&swap, &market, &method)]).len(), 1);

    let (call, market, method) = (call()?, skewed().build()?, Method::auto());
    let legs = [Leg::new(&call, &market, &method).quantity(2.0)];
    let Solution { value, valuations, .. } =
        Pricer::new().solve(&legs, Unknown::Volatility, 2.0 * CALL)?;
    assert_near(value.value(), 0.2, 1e-6);
    assert_eq!(valuations.len(), 1);
    Ok(())
}

#[test]
fn single_crates() -> Outcome {
    let market: meanpath_contract::Market = flat().build()?;
    let put = meanpath_contract::Contract::vanilla(Put).strike(100.0).expiry(1.0);
    let put = put.exercise(meanpath_contract::Schedule::continuous()).build()?;
    let american = meanpath_analytic::american(&put, &market, 1e-6, &[Greek::Vega])?;
    let grid = meanpath_grid::Grid::finite_difference();
    let measured = grid.measure(&put, &market, 1e-4, &[Greek::Vega], &|| true)?;
    let measured: meanpath_grid::Measured = measured.ok_or("interrupted")?;
    assert_near(american.price.value(), measured.price.value(), 2e-4);
    assert_near(american.greeks[0].value(), measured.greeks[0].value(), 0.1);
    let by_name = meanpath::price(&put, &market, &Method::new(Engine::IntegralEquation))?;
    assert_near(by_name.price().value(), american.price.value(), 1e-5);

    let asian = Contract::asian(Call).strike(100.0).expiry(1.0).fixings(Schedule::uniform(250));
    let expanded = meanpath_analytic::expansion(&asian.build()?, &market)?;
    assert_near(expanded.value(), 5.781974, expanded.bias() + 1e-6);
    assert_eq!(meanpath_analytic::settled(&call()?, &market)?, None);
    const { assert!(meanpath_contract::limits::VOLATILITY >= 5.0) };
    Ok(())
}

#[test]
fn own_normals() -> Outcome {
    use meanpath_paths::{Lanes, Paths, Stepping, Timeline, Walk};

    let two: meanpath_paths::Market = flat().spots([1.0, 2.0]).correlation(0.5).build()?;
    let timeline = Timeline::new([0.5, 1.0])?.fitted_to(&two)?;
    let walk = Walk::new(&two, &timeline, Stepping::Exact)?;
    assert_eq!((walk.factors(), walk.dimension(), walk.rows()), (2, 4, 6));
    let mut rows = vec![Lanes::ZERO; walk.rows()];
    walk.logs(&[Lanes::ZERO; 4], &mut rows);
    assert_near(rows[5][0], -0.02, 1e-15);

    for (market, forward) in [(skewed().build()?, 100.0 * 0.02f64.exp()), (crude().build()?, 78.0)]
    {
        let timeline = Timeline::new([0.4])?.fitted_to(&market)?;
        assert!(Walk::new(&market, &timeline, Stepping::Exact)?.dimension() >= timeline.steps());
        let finals = Paths::new(&market, &[0.4])?.sample(50_000, 1);
        assert_near(finals.iter().sum::<f64>() / 50_000.0, forward, 0.3);
    }
    Ok(())
}

#[test]
fn saved_forms() -> Outcome {
    let markets = [
        r#"{"spot":100.0,"rate":0.05,"smile":[{"expiry":0.5,"strikes":[80.0,100.0,120.0],"values":[0.24,0.2,0.18]},{"expiry":1.0,"strikes":[80.0,100.0,120.0],"values":[0.24,0.2,0.18]}]}"#,
        r#"{"rate":0.04,"smile":[{"future":"M","deltas":[-0.25,0.5,0.25],"values":[0.33,0.3,0.29]}],"futures":[{"name":"H","expiry":0.25,"price":80.0,"volatility":0.35,"roll":0.24},{"name":"M","expiry":0.5,"price":78.0,"option_expiry":0.49}],"decorrelation":0.2}"#,
        r#"{"spot":100.0,"rate":0.05,"cash_dividends":{"times":[0.5],"values":[2.0]},"volatility":0.2}"#,
        r#"{"spot":[1.0,2.0],"rate":0.05,"dividend":[0.0,0.01],"volatility":0.2,"correlation":0.5}"#,
    ];
    let paying = flat().cash_dividends(Curve::new([0.5], [2.0]));
    let two = flat().spots([1.0, 2.0]).dividends([0.0, 0.01]).correlation(0.5);
    for (text, market) in markets.into_iter().zip([skewed(), crude(), paying, two]) {
        let market = market.build()?;
        assert_eq!(serde_json::from_str::<Market>(text)?, market);
        assert_eq!(
            serde_json::to_value(&market)?,
            serde_json::from_str::<serde_json::Value>(text)?
        );
    }
    let text = r#"{"kind":"vanilla","option":"call","strike":100.0,"expiry":1.0}"#;
    assert_eq!(serde_json::from_str::<Contract>(text)?, call()?);
    assert_eq!(serde_json::to_string(&call()?)?, text);
    Ok(())
}
