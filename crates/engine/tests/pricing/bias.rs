//! Intervals that hold the model's own value, where steps, dates or nodes leave a bias.

use crate::support::*;

const HEDGES: [Greek; 2] = [Greek::Delta, Greek::Gamma];

fn path_references() -> Vec<(Reference, ContractBuilder)> {
    let with_contract = |row: Reference| {
        let contract = row.contract(row.text("kind").parse().unwrap());
        let contract = if row.has("exercise") {
            contract.exercise(row.schedule("exercise"))
        } else {
            let knock = row.text("knock").parse().unwrap();
            contract
                .knock(knock)
                .barrier([row.get("barrier")])
                .monitoring(row.schedule("monitoring"))
        };
        (row, contract)
    };
    ["heston-paths", "merton-paths"].into_iter().flat_map(references).map(with_contract).collect()
}

#[test]
fn auto_holds_the_references_under_heston_and_jumps() {
    for (row, contract) in path_references() {
        let valuation = value(&contract, &row.market(), &Method::auto().greeks(HEDGES));
        assert_eq!(valuation.warnings(), []);
        assert_holds(valuation.price(), row.get("price"), row.get("price_tolerance"), 0.01);
        // The references' own Greeks are good to about these digits.
        assert_holds(valuation.greek(Greek::Delta).unwrap(), row.get("delta"), 1e-4, 0.01);
        let widest = (0.15 * row.get("gamma").abs()).max(2e-4);
        assert_holds(valuation.greek(Greek::Gamma).unwrap(), row.get("gamma"), 2e-5, widest);
    }
}

#[test]
fn simulations_that_measure_their_bias_hold_them_too() {
    for (row, contract) in path_references() {
        let (market, is_american) = (row.market(), row.text("exercise") == "american");
        let method = if row.has("exercise") {
            Method::longstaff_schwartz()
                .paths(100_000)
                .training_paths(100_000)
                .upper_bound(true)
                .outer_paths(64)
                .inner_paths(256)
        } else {
            sobol(1 << 17)
        };
        let method = method.greeks(HEDGES);
        let method = if row.has("v0") || is_american { method.measure_bias(true) } else { method };
        let valuation = value(&contract, &market, &method.confidence(0.9999));
        let (low, high) = valuation.interval().unwrap();
        assert!((low..high).contains(&row.get("price")) && high - low < 0.8, "{valuation:?}");
        assert_eq!(valuation.warnings(), []);
        assert_agrees(valuation.greek(Greek::Delta).unwrap(), row.get("delta"), 1e-4, 0.02);
        assert_agrees(valuation.greek(Greek::Gamma).unwrap(), row.get("gamma"), 2e-5, 0.02);
    }
}

#[test]
fn heston_americans_match_fang_and_oosterlee() {
    for row in references("heston-american") {
        let put = row.contract(Kind::Vanilla).exercise(Schedule::continuous());
        let valuation = value(&put, &row.market(), &Method::auto().tolerance(1e-4));
        assert_holds(valuation.price(), row.get("price"), row.get("tolerance"), 1e-4);
    }
}

#[test]
fn a_simulation_warns_of_steps_unless_it_measures_them() {
    let heston = Heston { v0: 0.04, kappa: 0.5, theta: 0.04, vol_of_vol: 1.0, rho: -0.9 };
    let market = Market::builder().spot(100.0).rate(0.03).dividend(0.01).heston(heston);
    let (contract, coarse) = (asian(Call, 5).average(Average::Geometric), sobol(1 << 18).steps(5));
    // QuantLib 1.44, AnalyticDiscreteGeometricAveragePriceAsianHestonEngine.
    let truth = 4.27190;
    assert_close(exact(&contract, &market), truth, 1e-5);
    let unmeasured = value(&contract, &market, &coarse);
    assert_eq!((unmeasured.warnings(), unmeasured.bias()), (&[Warning::TimeSteps(5)][..], None));
    assert!(unmeasured.interval().unwrap().1 < truth);
    assert_holds(value(&contract, &market, &coarse.measure_bias(true)).price(), truth, 0.0, 0.05);
}

#[test]
fn a_tighter_tolerance_buys_steps_as_well_as_paths() {
    // Without jumps this is Black and Scholes's market, but `auto` has to simulate it.
    let (plain, idle) =
        (market().volatility(0.6), Jumps { intensity: 0.0, mean: 0.0, std_dev: 0.1 });
    let contract = asian(Call, 1).average(Average::Geometric).fixings(Schedule::continuous());
    let steps = [1e-2, 1e-4].map(|tolerance| {
        let valuation =
            value(&contract, &plain.clone().jumps(idle), &Method::auto().tolerance(tolerance));
        assert_holds(valuation.price(), exact(&contract, &plain), 0.0, tolerance);
        valuation.method().to_string().split("steps = ").nth(1).unwrap()[..3]
            .trim_end_matches(',')
            .parse::<u32>()
            .unwrap()
    });
    assert!(steps[0] < steps[1], "{steps:?}");
}
