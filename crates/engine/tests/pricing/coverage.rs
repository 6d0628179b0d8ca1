//! A 95% interval should hold the true price for 95% of seeds.

use rayon::prelude::*;

use crate::support::*;

fn coverage(
    contract: &ContractBuilder,
    market: &MarketBuilder,
    method: &Method,
    truth: f64,
    seeds: u64,
) -> f64 {
    let covers = |&seed: &u64| {
        let (low, high) = value(contract, market, &method.clone().seed(seed)).interval().unwrap();
        low <= truth && truth <= high
    };
    (0..seeds).into_par_iter().filter(covers).count() as f64 / seeds as f64
}

fn truth(contract: &ContractBuilder, market: &MarketBuilder, paths: u64) -> f64 {
    value(contract, market, &sobol(paths).conditional(true).seed(u64::MAX)).price().value()
}

#[test]
fn every_method_covers_92_to_98_percent() {
    let (contract, base) = (asian(Call, 12), plain(4096));
    let truth = truth(&contract, &market(), 1 << 23);
    let mut methods = vec![
        base.clone().antithetic(true),
        base.clone().simplex(3),
        base.clone().controls([Control::Geometric]),
        base.clone()
            .controls([Control::Geometric, Control::European, Control::Underlying])
            .antithetic(true),
        base.clone().importance(true),
        base.clone().conditional(true),
        sobol(4096),
        sobol(4096).randomize(Randomization::Shift),
        sobol(4096).construction(Construction::Pca),
        sobol(4096).conditional(true),
        sobol(4096).construction(Construction::Pca).conditional(true),
        sobol(4096).controls([Control::Geometric]),
        Method::monte_carlo().tolerance(0.2),
        Method::monte_carlo().sampler(Sampler::Sobol).tolerance(0.05),
    ];
    methods.extend(
        <Sampler as strum::VariantNames>::VARIANTS
            .iter()
            .map(|name| base.clone().sampler(name.parse().unwrap())),
    );
    for method in methods {
        let share = coverage(&contract, &market(), &method, truth, 1000);
        assert!((0.92..=0.98).contains(&share), "{share} for {method}");
    }
}

#[test]
fn runs_to_a_tolerance_cover_at_least_92_percent() {
    let cases = [
        (asian(Call, 50), 0.2, 1e-4),
        (asian(Call, 50), 0.2, 2e-5),
        (asian(Call, 50).strike(170.0), 0.2, 1e-2),
        (asian(Call, 50), 0.05, 1e-2),
        (asian(Call, 50), 1.5, 1e-2),
        (asian(Put, 2), 0.2, 1e-2),
        (asian(Call, 1000), 0.2, 1e-2),
        (asian(Call, 1).fixings(Schedule::between(0.92, 1.0, 21)), 0.35, 1e-3),
        (asian(Put, 21).expiry(0.08).strike(92.0), 0.35, 1e-3),
    ];
    for (contract, volatility, tolerance) in cases {
        let (market, method) =
            (market().volatility(volatility), Method::auto().tolerance(tolerance));
        let share = coverage(&contract, &market, &method, truth(&contract, &market, 1 << 20), 1000);
        assert!(share >= 0.92, "{share} at volatility {volatility} and tolerance {tolerance}");
        assert!(value(&contract, &market, &method).price().half_width(0.95).unwrap() <= tolerance);
    }
}

#[test]
fn barrier_runs_to_a_tolerance_cover_at_least_92_percent() {
    for (knock, level) in
        [(Knock::UpAndOut, 125.0), (Knock::DownAndIn, 75.0), (Knock::DownAndOut, 70.0)]
    {
        let contract = barrier(Call, knock, &[level]).monitoring(Schedule::uniform(12));
        let truth =
            value(&contract, &market(), &Method::finite_difference().steps(3000)).price().value();
        let method = Method::monte_carlo()
            .conditional(true)
            .sampler(Sampler::Sobol)
            .construction(Construction::Bridge);
        let share =
            coverage(&contract, &market(), &method.replicates(64).tolerance(0.02), truth, 500);
        assert!(share >= 0.92, "{share} for {knock}");
    }
}

#[test]
fn pathwise_delta_covers_92_to_98_percent() {
    let (contract, with_delta) = (asian(Call, 12).average(Average::Geometric), |method: Method| {
        method.greeks([Greek::Delta])
    });
    let delta =
        |method| value(&contract, &market(), &with_delta(method)).greek(Greek::Delta).unwrap();
    let truth = delta(Method::closed_form()).value();
    let covers = |&seed: &u64| {
        delta(plain(1000).seed(seed))
            .interval(0.95)
            .is_some_and(|(low, high)| low <= truth && truth <= high)
    };
    assert!((920..=980).contains(&(0..1000).filter(covers).count()));
}

#[test]
fn a_far_barrier_is_never_priced_on_paths_that_all_miss_it() {
    for (knock, level) in [(Knock::DownAndIn, 50.0), (Knock::DownAndOut, 45.0)] {
        let contract = barrier(Put, knock, &[level]).monitoring(Schedule::uniform(12));
        let truth = value(&contract, &market(), &Method::binomial()).price().value();
        assert_close(value(&contract, &market(), &Method::auto()).price().value(), truth, 1e-4);
        for seed in 0..10 {
            let method = plain(1024).conditional(true).controls([Control::European]).seed(seed);
            assert_eq!(value(&contract, &market(), &method).warnings(), [Warning::TooFewPaths]);
        }
    }
}

#[test]
fn replicates_that_tie_on_a_digital_do_not_claim_an_error_of_zero() {
    let digital = Contract::digital(Call).strike(100.0).expiry(1.0);
    let share = coverage(&digital, &market(), &sobol(16_384), exact(&digital, &market()), 500);
    assert!(share >= 0.92, "{share}");
}
