//! Quotes of a known model, with the noise, the spreads and the stale quotes that markets add.

use crate::support::*;

const EXPIRIES: [f64; 2] = [0.25, 0.5];

fn level_market() -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.03).dividend(0.03)
}

/// A price of `(100 + displacement) M − displacement`, for a lognormal `M`. Its prices are known exactly.
struct Displaced {
    displacement: f64,
    volatility: f64,
}

impl Displaced {
    fn draw(dice: &mut Dice) -> Self {
        Self { displacement: dice.between(0.0, 200.0), volatility: dice.between(0.15, 0.45) }
    }

    fn price(&self, contract: &ContractBuilder, strike: f64) -> f64 {
        let spot = 100.0 + self.displacement;
        let market = level_market().spot(spot).volatility(self.volatility * 100.0 / spot);
        value(
            &contract.clone().strike(strike + self.displacement),
            &market,
            &Method::auto().tolerance(1e-4),
        )
        .price()
        .value()
    }

    fn volatility(&self, strike: f64, expiry: f64) -> f64 {
        let option = out_of_the_money(strike, expiry);
        implied(&option, &level_market(), self.price(&option, strike))
    }

    fn strikes(&self, count: usize, expiry: f64) -> Vec<f64> {
        strikes_around(count, 2.0 * self.volatility * expiry.sqrt())
    }

    fn with_noise(&self, count: usize, dice: &mut Dice) -> MarketBuilder {
        level_market().smile(EXPIRIES.map(|expiry| {
            let strikes = self.strikes(count, expiry);
            let quotes = strikes
                .iter()
                .map(|&strike| self.volatility(strike, expiry) + 0.004 * dice.normal());
            Smile::by_strike(strikes.clone(), quotes.collect::<Vec<_>>()).expiry(expiry)
        }))
    }

    /// Bids and asks around the true price, each rounded outward to a tick of 0.05.
    fn with_spreads(&self, count: usize, dice: &mut Dice) -> MarketBuilder {
        let mut prices = Vec::new();
        for expiry in EXPIRIES {
            for strike in self.strikes(count, expiry) {
                for option in [Call, Put] {
                    let truth = self.price(&vanilla(option).expiry(expiry), strike);
                    let [below, above] = [(); 2].map(|()| dice.between(0.0, 0.05 + 0.02 * truth));
                    let (bid, ask) = (
                        ((truth - below) * 20.0).floor() / 20.0,
                        ((truth + above) * 20.0).ceil() / 20.0,
                    );
                    prices.push(
                        OptionPrice::bid_and_ask(option, strike, bid.max(0.0), ask).expiry(expiry),
                    );
                }
            }
        }
        Chain::european(prices).imply(Market::builder().spot(100.0).rate(0.03)).unwrap().market
    }
}

/// The misses of vanillas in volatility, of their gammas as shares, and of averages as shares of the spot.
fn misses(quoted: impl Fn(&Displaced, &mut Dice) -> MarketBuilder) -> [Vec<f64>; 3] {
    let (dice, [mut vanillas, mut gammas, mut averages]) =
        (&mut Dice(1), [(); 3].map(|()| Vec::new()));
    for _ in 0..20 {
        let model = Displaced::draw(dice);
        let market = quoted(&model, dice).build().unwrap();
        let priced = |contract: &ContractBuilder, method: Method| {
            price(&contract.clone().build().unwrap(), &market, &method).unwrap()
        };
        for expiry in EXPIRIES {
            for strike in strikes_around(3, model.volatility * expiry.sqrt()) {
                let (option, truth) =
                    (out_of_the_money(strike, expiry), model.volatility(strike, expiry));
                let with_gamma = Method::auto().greeks([Greek::Gamma]);
                let found = priced(&option, with_gamma.clone());
                vanillas.push(implied(&option, &level_market(), found.price().value()) - truth);
                // The quote at its strike stays as the spot moves, so its gamma is Black's.
                let of_black = value(&option, &level_market().volatility(truth), &with_gamma);
                gammas.push(
                    greek(&found, Greek::Gamma).value() / greek(&of_black, Greek::Gamma).value()
                        - 1.0,
                );
            }
        }
        let average = asian(Put, 12).expiry(0.5);
        averages.push(
            (priced(&average, Method::auto()).price().value() - model.price(&average, 100.0))
                / 100.0,
        );
    }
    [vanillas, gammas, averages]
}

fn largest(misses: &[f64]) -> f64 {
    misses.iter().fold(0.0, |most, miss| miss.abs().max(most))
}

#[test]
fn noise_of_four_tenths_of_a_point_leaves_prices_and_gammas_near_the_truth() {
    let [vanillas, gammas, averages] = misses(|model, dice| model.with_noise(80, dice));
    // Even a plain cubic through 80 such quotes has a standard error of 0.075 points, and misses 1 in 100.
    let beyond = vanillas.iter().filter(|miss| miss.abs() > 0.002).count();
    assert!(beyond <= vanillas.len() / 25 && largest(&vanillas) < 0.003, "{vanillas:?}");
    assert!(largest(&gammas) < 0.15 && largest(&averages) < 5e-4, "{gammas:?} {averages:?}");
}

#[test]
fn spreads_and_ticks_leave_them_near_the_truth_too() {
    let all = misses(|model, dice| model.with_spreads(60, dice));
    for (misses, bound) in all.iter().zip([0.002, 0.15, 5e-4]) {
        assert!(largest(misses) < bound, "{misses:?}");
    }
}

#[test]
fn the_fit_is_inside_the_spreads() {
    let dice = &mut Dice(2);
    for _ in 0..10 {
        let quotes = Displaced::draw(dice).with_spreads(60, dice).build().unwrap().fitted_quotes();
        let inside = quotes.iter().filter(|quote| quote.is_inside_spread() == Some(true)).count();
        assert!(100 * inside >= 97 * quotes.len(), "{inside} of {}", quotes.len());
    }
}

fn steep_market(count: usize, change: impl Fn(usize, f64) -> f64) -> Smile {
    let strikes = strikes_around(count, 0.35);
    let quotes =
        strikes.iter().enumerate().map(|(number, &strike)| change(number, steep(0.5, strike)));
    Smile::by_strike(strikes.clone(), quotes.collect::<Vec<_>>()).expiry(0.5)
}

fn fitted(smile: Smile) -> Vec<FittedQuote> {
    level_market().smile([smile]).build().unwrap().fitted_quotes()
}

#[test]
fn clean_quotes_are_met_as_without_any_tolerance() {
    for count in [2, 3, 5, 7, 9, 15, 41, 120] {
        let clean = steep_market(count, |_, quote| quote);
        let [by_default, exactly] = [clean.clone(), clean.tolerance(0.0)].map(fitted);
        assert_eq!(by_default, exactly);
        let rounded = fitted(steep_market(count, |_, quote| (quote * 1e4).round() / 1e4));
        assert!(
            rounded.iter().all(|quote| quote.miss().abs() < 3e-4 && !quote.is_outlier),
            "{rounded:?}"
        );
    }
}

#[test]
fn a_stale_or_absurd_quote_is_named_and_moves_nothing() {
    let noise: Vec<f64> = (0..41).map(|number| 0.004 * Dice(number).normal()).collect();
    for (count, scatter, wrong) in [
        (11, 0.0, 0.6),
        (21, 0.0, 0.24),
        (41, 1.0, 0.3),
        (41, 1.0, 0.01),
        (41, 1.0, 0.0),
        (41, 1.0, 24.0),
    ] {
        let (mut strikes, bad) = (strikes_around(count, 0.35), count / 2 - 1);
        let quote = |(&strike, noise): (&f64, &f64)| steep(0.5, strike) + scatter * noise;
        let mut quotes: Vec<f64> = strikes.iter().zip(&noise).map(quote).collect();
        quotes[bad] = wrong;
        let spoilt = Smile::by_strike(strikes.clone(), quotes.clone()).expiry(0.5);
        let (named, _) = (format!("strike {}.", strikes.remove(bad).floor()), quotes.remove(bad));
        let (mut with, without) =
            (fitted(spoilt.clone()), fitted(Smile::by_strike(strikes, quotes).expiry(0.5)));
        assert!(with.remove(bad).is_outlier, "{count} quotes, one at {wrong}");
        for (with, without) in with.iter().zip(&without) {
            assert!(!with.is_outlier);
            assert_close(with.miss(), without.miss(), 1e-4);
        }
        let found =
            value(&vanilla(Put).expiry(0.5), &level_market().smile([spoilt]), &Method::auto());
        assert!(
            matches!(found.warnings(), [Warning::Outliers(names)] if names.contains(&named)),
            "{found:?}"
        );
    }
}

#[test]
fn a_tolerance_bounds_every_miss() {
    let noisy = steep_market(15, |number, quote| quote + 0.001 * Dice(number as u64).normal());
    for tolerance in [0.0, 0.0005, 0.002, 0.005] {
        let misses: Vec<f64> =
            fitted(noisy.clone().tolerance(tolerance)).iter().map(FittedQuote::miss).collect();
        assert!(
            largest(&misses) <= tolerance + 5e-4 && largest(&misses) > 0.2 * tolerance,
            "{tolerance}: {misses:?}"
        );
    }
}

#[test]
fn greeks_under_noise_are_what_running_again_gives() {
    let market = |[spot, volatility, rate, elapsed]: [f64; 4]| {
        let dice = &mut Dice(3);
        let smiles = [0.3, 1.0].map(|expiry: f64| {
            let strikes = strikes_around(40, 0.4 * expiry.sqrt());
            let quotes = strikes
                .iter()
                .map(|&strike| steep(expiry, strike) + volatility + 0.004 * dice.normal());
            Smile::by_strike(strikes.clone(), quotes.collect::<Vec<_>>()).expiry(expiry - elapsed)
        });
        Market::builder().spot(100.0 + spot).rate(0.04 + rate).smile(smiles)
    };
    let contract = |left: f64| barrier(Call, Knock::DownAndOut, &[85.0]).expiry(left);
    let rerun = |shifts: [f64; 4]| {
        value(&contract(0.9 - shifts[3]), &market(shifts), &Method::finite_difference().steps(200))
            .price()
            .value()
    };
    let method = Method::auto().tolerance(3e-3).greeks(GREEKS);
    // Running again chooses the smoothing anew, which a Greek holds. That choice changes only in rare steps,
    // and each moves the price by under a tenth of a volatility point.
    let mut steps = 0;
    for level in (-10..10).map(|count| 0.002 * f64::from(count)) {
        let found = value(&contract(0.9), &market([0.0, level, 0.0, 0.0]), &method);
        let moved = |input: usize, amount: f64| {
            let mut shifts = [0.0, level, 0.0, 0.0];
            shifts[input] += amount;
            rerun(shifts)
        };
        let gamma = moved(0, 1.0) - 2.0 * moved(0, 0.0) + moved(0, -1.0);
        assert_agrees(
            greek(&found, Greek::Delta),
            (moved(0, 0.25) - moved(0, -0.25)) / 0.5,
            1e-3,
            0.01,
        );
        assert_agrees(greek(&found, Greek::Gamma), gamma, 2e-4, 0.002);
        let unexplained =
            (moved(1, 0.001) - moved(1, -0.001)) / greek(&found, Greek::Vega).value() - 0.002;
        assert!(unexplained.abs() < 0.001, "{unexplained} at {level}");
        steps += usize::from(unexplained.abs() > 2e-5);
    }
    assert!(steps <= 3, "{steps}");
}

#[test]
fn a_long_vanilla_has_a_positive_gamma_under_any_noise() {
    let dice = &mut Dice(4);
    for _ in 0..25 {
        let (count, reach, noise) =
            (dice.between(9.0, 60.0) as usize, dice.between(0.05, 0.4), dice.between(0.001, 0.015));
        let strikes = strikes_around(count, reach);
        let quotes: Vec<f64> =
            strikes.iter().map(|&strike| steep(0.5, strike) + noise * dice.normal()).collect();
        let market = level_market().smile([Smile::by_strike(strikes, quotes).expiry(0.5)]);
        for strike in strikes_around(7, 0.2) {
            let found = value(
                &out_of_the_money(strike, dice.between(0.2, 0.5)),
                &market,
                &Method::auto().greeks([Greek::Gamma]),
            );
            assert!(
                greek(&found, Greek::Gamma).value() > 0.0,
                "{count} quotes within {reach}, noise {noise}, strike {strike}"
            );
        }
    }
}

#[test]
fn intervals_of_paths_hold_the_fitted_models_value_under_noise() {
    let (dice, mut held) = (&mut Dice(5), 0);
    for seed in 0..60 {
        let market = Displaced::draw(dice).with_noise(dice.between(10.0, 50.0) as usize, dice);
        let (strike, expiry) = (dice.between(85.0, 115.0), dice.between(0.1, 0.5));
        let by_grid =
            value(&out_of_the_money(strike, expiry), &market, &Method::auto().tolerance(1e-4));
        // An average of one fixing is the same option, and `auto` simulates it.
        let average =
            asian(if strike < 100.0 { Put } else { Call }, 1).strike(strike).expiry(expiry);
        let by_paths = value(&average, &market, &Method::auto().seed(seed));
        assert_eq!(by_paths.method().engine(), Engine::MonteCarlo);
        let (low, high) = by_paths.interval().unwrap();
        held += usize::from((low..=high).contains(&by_grid.price().value()));
    }
    // At a coverage of 95%, fewer than this hold once in a thousand.
    assert!(held >= 51, "{held} of 60");
}

/// Thirteen last-traded prices around 40.5%, where Black's gamma is 0.0302 and his delta 0.458.
#[test]
fn scattered_quotes_close_together_give_blacks_greeks() {
    let quotes =
        [0.414, 0.397, 0.4, 0.423, 0.408, 0.392, 0.397, 0.408, 0.429, 0.396, 0.396, 0.415, 0.387];
    let smile = Smile::by_strike((59..72).map(f64::from).collect::<Vec<_>>(), quotes).future("A");
    let market =
        Market::builder().rate(0.04).futures([Future::new("A", 0.25, 64.4)]).smile([smile]);
    let found =
        value(&vanilla(Call).strike(67.0).expiry(0.25), &market, &Method::auto().greeks(GREEKS));
    assert_holds(greek(&found, Greek::Gamma), 0.0302, 0.0013, 0.001);
    assert_holds(greek(&found, Greek::Delta), 0.458, 0.003, 0.002);
}

#[test]
fn the_spot_may_leave_the_strikes_of_a_short_expiry_behind() {
    let short = Smile::by_strike([98.5, 100.0, 101.5], [0.1, 0.09, 0.085]).expiry(0.02);
    let long = Smile::by_strike([85.0, 100.0, 115.0], [0.13, 0.1, 0.09]).expiry(0.5);
    for spot in [90.0, 110.0] {
        let (market, put) = (Market::builder().spot(spot).rate(0.02), vanilla(Put).expiry(0.5));
        let found =
            value(&put, &market.clone().smile([short.clone(), long.clone()]), &Method::auto());
        assert_holds(found.price(), exact(&put, &market.volatility(0.1)), 1e-3, 0.01);
    }
}

#[test]
fn one_of_six_quotes_that_leaves_next_to_no_density_is_stale() {
    let quotes = [0.308, 0.274, 0.239, 0.239, 0.164, 0.151];
    let smile = Smile::by_strike([74.0, 83.0, 92.0, 102.0, 113.0, 125.0], quotes).expiry(0.5);
    let fitted =
        Market::builder().spot(100.0).rate(0.03).smile([smile]).build().unwrap().fitted_quotes();
    assert_eq!(
        Vec::from_iter(fitted.iter().map(|quote| quote.is_outlier)),
        [false, false, false, true, false, false]
    );
    // It was 0.198 before four points were added.
    assert_close(fitted[3].fitted.unwrap(), 0.198, 0.003);
}

#[test]
fn a_bend_that_takes_the_density_out_of_a_wing_is_not_met() {
    let strikes = strikes_around(13, 0.3);
    let mut quotes: Vec<f64> = strikes.iter().map(|&strike| steep(0.1, strike)).collect();
    let is_met = |quotes: &[f64]| {
        let fitted = fitted(Smile::by_strike(strikes.clone(), quotes).expiry(0.1));
        fitted.iter().all(|quote| quote.tolerance == 0.0 && !quote.is_outlier)
    };
    assert!(is_met(&quotes));
    // These still allow no arbitrage, but the bend at the fourth takes 94% of the density there.
    quotes[..3].iter_mut().zip([0.12, 0.08, 0.04]).for_each(|(quote, fall)| *quote -= fall);
    assert!(!is_met(&quotes));
}
