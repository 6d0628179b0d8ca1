use crate::support::*;

const USUAL: Heston = Heston { v0: 0.04, kappa: 1.5, theta: 0.06, vol_of_vol: 0.6, rho: -0.7 };

fn bare() -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.03).dividend(0.01)
}

/// The expiries, strikes and volatilities of a model. They come from the pricer's own integral, which is
/// another one than the fit's.
fn quotes_of(heston: Heston) -> Vec<(f64, Vec<f64>, Vec<f64>)> {
    let of_expiry = |expiry: f64| {
        let strikes = strikes_around(9, 1.5 * heston.mean_total_variance(expiry).sqrt());
        let quote = |&strike: &f64| {
            let option = out_of_the_money(strike, expiry);
            implied(&option, &bare(), exact(&option, &bare().heston(heston)))
        };
        let values = strikes.iter().map(quote).collect();
        (expiry, strikes, values)
    };
    [0.1, 0.25, 0.5, 1.0, 2.0].map(of_expiry).into()
}

fn fitted_to(quotes: &[(f64, Vec<f64>, Vec<f64>)], raise: f64, elapsed: f64) -> MarketBuilder {
    let smiles = quotes.iter().map(|(expiry, strikes, values)| {
        Smile::by_strike(
            strikes.clone(),
            values.iter().map(|value| value + raise).collect::<Vec<_>>(),
        )
        .expiry(expiry - elapsed)
    });
    bare().smile(smiles).fit_heston()
}

#[test]
fn parameters_come_back_from_their_own_quotes() {
    let dice = &mut Dice(1);
    for _ in 0..60 {
        let truth = Heston {
            v0: dice.between(0.1, 0.6).powi(2),
            kappa: dice.between(-1.5, 2.3).exp(),
            theta: dice.between(0.1, 0.6).powi(2),
            vol_of_vol: dice.between(-2.3, 0.5).exp(),
            rho: dice.between(-0.9, 0.6),
        };
        let market = fitted_to(&quotes_of(truth), 0.0, 0.0).build().unwrap();
        let listed = |own: Heston| [own.v0, own.kappa, own.theta, own.vol_of_vol, own.rho];
        for (found, truth) in listed(market.heston().unwrap()).into_iter().zip(listed(truth)) {
            assert_close(found / truth, 1.0, 0.01);
        }
        assert_eq!(fit_warnings(&market), []);
    }
}

#[test]
fn a_fitted_model_prices_as_its_parameters_do() {
    let fitted = fitted_to(&quotes_of(USUAL), 0.0, 0.0);
    for contract in [
        vanilla(Put).exercise(Schedule::continuous()),
        barrier(Call, Knock::DownAndOut, &[90.0]),
        asian(Call, 6),
    ] {
        let [found, truth] = [&fitted, &bare().heston(USUAL)]
            .map(|market| value(&contract, market, &Method::auto()));
        assert_holds(found.price(), truth.price().value(), 0.0, 0.01);
    }
}

#[test]
fn greeks_move_the_quotes_and_fit_again() {
    let quotes = quotes_of(USUAL);
    let market = |[spot, volatility, rate, elapsed]: [f64; 4]| {
        fitted_to(&quotes, volatility, elapsed).spot(100.0 + spot).rate(0.03 + rate)
    };
    let rerun = |shifts: [f64; 4]| exact(&vanilla(Put).expiry(0.7 - shifts[3]), &market(shifts));
    for method in [Method::auto(), Method::finite_difference(), sobol(1 << 17).measure_bias(true)] {
        assert_greeks_are_reruns(
            &value(&vanilla(Put).expiry(0.7), &market([0.0; 4]), &method.greeks(GREEKS)),
            rerun,
        );
    }
}

#[test]
fn every_expiry_has_a_part_of_vega() {
    let (contract, market) = (vanilla(Put).expiry(0.3), fitted_to(&quotes_of(USUAL), 0.0, 0.0));
    let method = Method::auto().greeks([Greek::Vega]);
    let risk = Pricer::new()
        .risk(&contract.clone().build().unwrap(), &market.clone().build().unwrap(), &method)
        .unwrap();
    assert_eq!(risk.buckets.len(), 5);
    let sum: f64 = risk.buckets.iter().map(|(_, part)| part.value()).sum();
    assert_close(sum, greek(&value(&contract, &market, &method), Greek::Vega).value(), 1e-3);
}

#[test]
fn a_poor_fit_is_reported_and_noise_alone_is_not() {
    let mut quotes = quotes_of(USUAL);
    let warnings = |quotes: &[_]| {
        value(&vanilla(Put), &fitted_to(quotes, 0.0, 0.0), &Method::auto()).warnings().to_vec()
    };
    quotes[2].2.iter_mut().for_each(|value| *value += 0.03);
    assert!(
        matches!(warnings(&quotes)[..], [Warning::PoorFit(miss)] if (0.005..0.02).contains(&miss))
    );
    let (mut noisy, dice) = (quotes_of(USUAL), &mut Dice(2));
    noisy.iter_mut().flat_map(|own| &mut own.2).for_each(|value| *value += 0.001 * dice.normal());
    assert_eq!(warnings(&noisy), []);
}

#[test]
fn too_few_quotes_still_give_a_model_that_meets_them() {
    let around = |quotes: [f64; 3]| Smile::by_strike([90.0, 100.0, 110.0], quotes);
    for smile in [Smile::by_strike([100.0], [0.2]), around([0.2; 3]), around([0.23, 0.2, 0.19])] {
        let market = bare().smile([smile.expiry(0.5)]).fit_heston();
        let quotes = market.clone().build().unwrap().fitted_quotes();
        assert!(quotes.iter().all(|quote| !quote.is_missed()), "{quotes:?}");
        let (call, method) = (vanilla(Call).expiry(0.5), Method::auto().greeks([Greek::Vega]));
        let [found, truth] = [market, bare().volatility(0.2)]
            .map(|market| greek(&value(&call, &market, &method), Greek::Vega));
        assert_holds(found, truth.value(), 0.1, 0.1);
    }
}

/// A refit that ends early shows as one quote whose vega is far from its neighbours'.
#[test]
fn the_vegas_of_quotes_that_the_model_misses_sum_to_their_buckets() {
    let (mut dice, clean) = (Dice(2), quotes_of(USUAL));
    let call = vanilla(Call).expiry(0.25).build().unwrap();
    for _ in 0..6 {
        let mut quotes = clean.clone();
        for (.., values) in &mut quotes {
            let offset = 0.015 * dice.normal();
            values.iter_mut().for_each(|value| *value += offset + 0.003 * dice.normal());
        }
        let (market, method) =
            (fitted_to(&quotes, 0.0, 0.0).build().unwrap(), Method::auto().greeks([Greek::Vega]));
        let [by_bucket, by_quote] = [Pricer::risk, Pricer::risk_by_quote]
            .map(|risk| risk(&Pricer::new(), &call, &market, &method).unwrap().buckets);
        for ((_, whole), own) in by_bucket.iter().zip(by_quote.chunks(9)) {
            assert_close(own.iter().map(|(_, vega)| vega.value()).sum(), whole.value(), 1e-3);
        }
    }
}
