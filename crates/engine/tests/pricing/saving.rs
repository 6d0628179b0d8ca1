use serde_json::{from_str, from_value, json, to_string, to_value};

use crate::support::*;

#[test]
fn what_is_saved_loads_and_prices_to_the_same_bits() {
    let heston = Heston { v0: 0.04, kappa: 1.5, theta: 0.05, vol_of_vol: 0.4, rho: -0.6 };
    let cases = [
        (
            asian(Call, 3).weights([0.1, 0.7, 0.3]).strike(Strike::Floating),
            curved_market(),
            sobol(1024).greeks(GREEKS),
        ),
        (vanilla(Put).exercise(Schedule::continuous()), market(), Method::auto()),
        (
            barrier(Call, Knock::DoubleOut, &[80.0, 130.0])
                .monitoring(Schedule::between(0.1, 0.9, 5)),
            Market::builder().spot(100.0).rate(0.03).heston(heston),
            plain(1000),
        ),
        (
            vanilla(Put).underlying(Underlying::Min).exercise(Schedule::times([0.3, 0.5])),
            market().spots([100.0, 90.0]).volatilities([0.21, 0.33]).correlation(0.3),
            Method::longstaff_schwartz().paths(500).training_paths(500).upper_bound(true),
        ),
        (
            shipped("callable_note", 1.0)
                .term("dates", Schedule::between(-0.5, 1.0, 4))
                .term("initial", [100])
                .term("coupon", 0.03)
                .past_prices([vec![(-0.5, 95.0)]]),
            market(),
            Method::longstaff_schwartz().paths(500).training_paths(500).upper_bound(true),
        ),
    ];
    for (contract, market, method) in cases {
        let request = (contract.build().unwrap(), market.build().unwrap(), method);
        let loaded: (Contract, Market, Method) = from_str(&to_string(&request).unwrap()).unwrap();
        assert_eq!(loaded, request);
        let valuation = price(&request.0, &request.1, &request.2).unwrap();
        assert_eq!(price(&loaded.0, &loaded.1, &loaded.2).unwrap().price(), valuation.price());
        assert_eq!(from_str::<Valuation>(&to_string(&valuation).unwrap()).unwrap(), valuation);
    }
}

#[test]
fn the_keys_are_those_of_an_experiment_file() {
    let contract = json!({
        "kind": "barrier", "option": "put", "strike": 100.0, "expiry": 1.0, "exercise": "american",
        "knock": "up-and-out", "barrier": 120.0, "monitoring": "continuous",
    });
    let built = barrier(Put, Knock::UpAndOut, &[120.0]).exercise(Schedule::continuous());
    assert_eq!(to_value(built.build().unwrap()).unwrap(), contract);
    let keys = json!({ "spot": 100, "rate": 0.05, "volatility": 0.2 });
    assert_eq!(from_value::<Market>(keys).unwrap(), market().build().unwrap());
    let keys = json!({ "engine": "monte-carlo", "paths": 64, "sampler": "sobol", "construction": "bridge" });
    assert_eq!(to_value(sobol(64)).unwrap(), keys);
}

#[test]
fn loading_refuses_what_the_builders_refuse() {
    let error = from_value::<Market>(json!({ "spot": 100, "rate": 0.05, "volatility": 20 }));
    assert_eq!(
        error.unwrap_err().to_string(),
        "market.volatility: volatility 20 means 2000% a year; the limit is 5; for 20%, write 0.2"
    );
    let keys = json!({ "kind": "vanilla", "option": "put", "strike": 1, "expiry": 1, "cash": 2 });
    assert!(from_value::<Contract>(keys).unwrap_err().to_string().starts_with("contract.cash"));
    let misspelt = from_value::<Method>(json!({ "pahts": 5 }));
    assert!(misspelt.unwrap_err().to_string().starts_with("unknown field `pahts`"));
}

#[test]
fn spreads_conventions_and_a_fitted_heston_are_saved() {
    let wings = Smile::at_the_money(0.1).wings(0.25, -0.01, 0.003).butterfly(Butterfly::Market);
    let quoted = Smile::by_strike([1.0, 1.2], [0.11, 0.1]).spreads([0.1, 0.09], [0.12, 0.11]);
    let smiles = [
        wings.delta_convention(DeltaConvention::SpotPremium).expiry(0.5),
        quoted.tolerance(0.002).expiry(1.0),
    ];
    let market = Market::builder().spot(1.1).rate(0.03).smile(smiles).fit_heston().build().unwrap();
    assert_eq!(to_value(&market).unwrap()["heston"], json!("fit"));
    let loaded: Market = from_str(&to_string(&market).unwrap()).unwrap();
    assert_eq!((&loaded, loaded.heston()), (&market, market.heston()));
}
