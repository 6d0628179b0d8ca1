//! A user's program, written against the public items of 0.1.0.

use meanpath::OptionType::{Call, Put};
use meanpath::{
    Approximation, Average, Construction, Contract, Control, Curve, CustomPayoff, Engine, Estimate,
    Greek, Heston, Jumps, Knock, Market, Method, Pricer, Sampler, Schedule, Terms, Valuation,
    Warning,
};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn market() -> Result<Market, meanpath::Invalid> {
    Market::builder().spot(100.0).rate(0.05).volatility(0.2).build()
}

fn assert_near(found: f64, truth: f64, tolerance: f64) {
    assert!((found - truth).abs() < tolerance, "{found} against {truth}");
}

#[test]
fn the_engine() -> Outcome {
    let call = Contract::asian(Call).strike(100.0).expiry(1.0).fixings(Schedule::uniform(250));
    let (call, market) = (call.build()?, market()?);
    let method = Method::auto().tolerance(1e-3).greeks([Greek::Delta]).confidence(0.99);
    meanpath::check(&call, &market, &method)?;
    let valuation: Valuation = meanpath::price(&call, &market, &method)?;
    let price: Estimate = valuation.price();
    assert_near(price.value(), 5.781974, 2e-3);
    assert!(price.std_error().is_some() && valuation.interval().is_some());
    assert_near(valuation.greek(Greek::Delta).ok_or("no delta")?.value(), 0.59, 0.01);
    assert_eq!(meanpath::price(&call, &market, valuation.method())?.price(), price);
    assert!(matches!(call.terms(), Terms::Asian(asian) if asian.average() == Average::Arithmetic));

    let sobol = Method::new(Engine::MonteCarlo).paths(4096).sampler(Sampler::Sobol);
    let sobol = sobol.construction(Construction::Bridge).controls([Control::Geometric]);
    let curran = Method::closed_form().approximation(Approximation::Curran);
    let monitor = |_: f64| true;
    let requests = [(&call, &market, &sobol), (&call, &market, &curran)];
    let all = Pricer::new().monitor(&monitor).price_all(&requests);
    let all = all.into_iter().collect::<Result<Vec<_>, meanpath::Error>>()?;
    assert_eq!((all[0].paths(), all[0].seed()), (4096, Some(1)));
    assert_eq!(all[1].warnings(), [Warning::Approximate(Approximation::Curran)]);

    let own = CustomPayoff::new([1.0], |prices| (prices[0] - 100.0).max(0.0))?;
    let own = Pricer::new().price_custom(&own, &market, &Method::auto())?;
    assert_near(own.price().value(), 10.450584, 0.03);
    Ok(())
}

#[test]
fn markets_and_refusals() -> Outcome {
    let heston = Heston { v0: 0.04, kappa: 1.0, theta: 0.04, vol_of_vol: 0.5, rho: -0.5 };
    let jumps = Jumps { intensity: 1.0, mean: -0.1, std_dev: 0.1 };
    let market = Market::builder().spot(100.0).rate(Curve::new([1.0], [0.05]));
    let market = market.forwards(Curve::new([1.0], [102.0])).heston(heston).jumps(jumps).build()?;
    assert_eq!((market.heston(), market.jumps()), (Some(heston), Some(jumps)));
    assert!(market.assets() == 1 && !market.is_black_scholes());
    assert_near(market.forward(0, 1.0) * market.discount(1.0), 97.0254, 1e-4);
    let refusal = Market::builder().spot(-1.0).rate(0.0).volatility(0.2).build().unwrap_err();
    assert_eq!(refusal.key(), "market.spot");
    Ok(())
}

#[test]
fn single_crates() -> Outcome {
    let out = Contract::barrier(Put).strike(100.0).expiry(1.0).knock(Knock::UpAndOut);
    let out = out.barrier([120.0]).monitoring(Schedule::continuous()).build()?;
    let exact = meanpath_analytic::price(&out, &market()?)?;
    for grid in [meanpath_grid::Grid::binomial(), meanpath_grid::Grid::finite_difference()] {
        let solution = grid.steps(1000).solve(&out, &market()?)?;
        assert_near(solution.price, exact, 0.01);
        assert!(solution.steps == 1000 && solution.delta < 0.0 && !solution.is_exercised);
    }
    let finals = meanpath_paths::Paths::new(&market()?, &[1.0])?.sample(100_000, 1);
    let mean = finals.into_iter().collect::<meanpath_math::Moments>().estimate();
    assert_near(mean.value(), 105.127, 0.3);

    let sheet = meanpath_input::Sheet::parse("id;strike\nA;1,5\n", &["id", "strike"])?;
    assert_eq!(sheet.dialect(&[1]).number(sheet.rows()[0].cell(1))?, 1.5);
    Ok(())
}

#[test]
fn the_runner() -> Outcome {
    let text = "market = { spot = 100, rate = 0.05, volatility = 0.2 }
        contract = { kind = 'vanilla', option = 'call', strike = 100, expiry = 1 }";
    let rows: meanpath_runner::Table = meanpath_runner::run(text, "a.toml")?;
    let price: &meanpath_runner::Cell = &rows.rows()[0][rows.column("price").ok_or("no price")?];
    assert_near(price.number().ok_or("no number")?, 10.450584, 1e-6);
    let Err(meanpath_runner::Error::Input(fault)) = meanpath_runner::run("", "a.toml") else {
        return Err("an empty experiment was priced".into());
    };
    let fault: meanpath_runner::Diagnostic = fault.clone();
    assert!(fault.to_string().contains("a.toml"));
    Ok(())
}
