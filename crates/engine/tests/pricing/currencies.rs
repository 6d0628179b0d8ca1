//! Currency quotes. The inputs are those of Reiswich and Wystup (2012) and of Clark (2011); the strikes and
//! values were computed from them by an independent program.

use crate::support::*;

struct Case {
    spot: f64,
    /// The domestic and the foreign rate, and then the quotes, in percent.
    rates: [f64; 2],
    at_the_money: f64,
    butterfly: f64,
    risk_reversal: f64,
    expiry: f64,
    convention: DeltaConvention,
    straddle_strike: f64,
    strangle_strikes: [f64; 2],
    strangle: f64,
}

#[rustfmt::skip]
const CASES: [Case; 4] = [
    Case { spot: 1.3088, rates: [0.3525, 2.0113], at_the_money: 21.6215, butterfly: 0.7375, risk_reversal: -0.5, expiry: 31.0 / 365.0,
        convention: DeltaConvention::Spot, straddle_strike: 1.309555, strangle_strikes: [1.253528, 1.368462], strangle: 0.025478 },
    Case { spot: 90.68, rates: [0.42875, 0.3525], at_the_money: 21.0, butterfly: 0.184, risk_reversal: -5.3, expiry: 31.0 / 365.0,
        convention: DeltaConvention::SpotPremium, straddle_strike: 90.516201, strangle_strikes: [86.999768, 94.550064], strangle: 1.670721 },
    Case { spot: 1.3465, rates: [2.94, 3.46], at_the_money: 18.25, butterfly: 0.95, risk_reversal: -0.6, expiry: 1.0,
        convention: DeltaConvention::Spot, straddle_strike: 1.362010, strangle_strikes: [1.205034, 1.544922], strangle: 0.078634 },
    Case { spot: 90.72, rates: [1.71, 2.94], at_the_money: 15.95, butterfly: 0.175, risk_reversal: -9.55, expiry: 1.0,
        convention: DeltaConvention::SpotPremium, straddle_strike: 88.478335, strangle_strikes: [80.739923, 99.552988], strangle: 4.415971 },
];

impl Case {
    fn bare(&self) -> MarketBuilder {
        Market::builder()
            .spot(self.spot)
            .rate(self.rates[0] / 100.0)
            .dividend(self.rates[1] / 100.0)
    }

    fn smile(&self, risk_reversal: f64) -> Smile {
        let smile = Smile::at_the_money(self.at_the_money / 100.0).wings(
            0.25,
            risk_reversal / 100.0,
            self.butterfly / 100.0,
        );
        smile.delta_convention(self.convention).expiry(self.expiry)
    }
}

#[test]
fn strikes_are_those_of_the_conventions() {
    for case in CASES {
        // Without a risk reversal, the smile's wings are the strangle's.
        let quotes = case.bare().smile([case.smile(0.0)]).build().unwrap().fitted_quotes();
        let [put, call] = case.strangle_strikes;
        for (quote, strike) in quotes.iter().zip([put, case.straddle_strike, call]) {
            assert_close(quote.strike, strike, 1e-6);
        }
    }
}

#[test]
fn the_fit_gives_a_brokers_strangle_its_value_and_keeps_the_other_quotes() {
    for case in CASES {
        let smile = case.smile(case.risk_reversal).butterfly(Butterfly::Market);
        let earlier = Smile::at_the_money(0.2).wings(0.25, -0.02, 0.004).expiry(case.expiry / 4.0);
        for smiles in [vec![smile.clone()], vec![earlier, smile]] {
            let market = case.bare().smile(smiles);
            let leg = |(option, strike): (OptionType, f64)| {
                let method = Method::auto().tolerance(1e-7 * case.spot);
                value(&vanilla(option).strike(strike).expiry(case.expiry), &market, &method)
                    .price()
                    .value()
            };
            let strangle: f64 = [Put, Call].into_iter().zip(case.strangle_strikes).map(leg).sum();
            assert_close(strangle, case.strangle, 3e-6 * case.spot);
            let quotes = market.build().unwrap().fitted_quotes();
            let [put, middle, call] =
                quotes.last_chunk().unwrap().each_ref().map(|quote| 100.0 * quote.fitted.unwrap());
            assert_close(middle, case.at_the_money, 0.002);
            assert_close(call - put, case.risk_reversal, 0.002);
        }
    }
}

/// A hedge in the spot is Black's delta. One in forwards is that over the foreign discount factor, and a
/// premium that is paid in the foreign currency is a part of the hedge.
#[test]
fn each_convention_gives_options_with_that_delta() {
    use DeltaConvention::*;
    let dice = &mut Dice(1);
    for convention in [Forward, Spot, ForwardPremium, SpotPremium].repeat(10) {
        let (expiry, foreign, volatility) =
            (dice.between(0.02, 3.0), dice.between(-0.01, 0.08), dice.between(0.04, 0.3));
        let bare = Market::builder().spot(100.0).rate(0.03).dividend(foreign);
        let smile = Smile::at_the_money(volatility).wings(0.25, 0.0, 0.0).wings(0.1, 0.0, 0.0);
        let market = bare.clone().smile([smile.delta_convention(convention).expiry(expiry)]);
        for quote in market.build().unwrap().fitted_quotes() {
            let delta = |option: OptionType| {
                let contract = vanilla(option).strike(quote.strike).expiry(expiry);
                let found = value(
                    &contract,
                    &bare.clone().volatility(volatility),
                    &Method::auto().greeks([Greek::Delta]),
                );
                let premium = if matches!(convention, ForwardPremium | SpotPremium) {
                    found.price().value() / 100.0
                } else {
                    0.0
                };
                let growth = if matches!(convention, Spot | SpotPremium) {
                    1.0
                } else {
                    (foreign * expiry).exp()
                };
                (greek(&found, Greek::Delta).value() - premium) * growth
            };
            match quote.delta.unwrap() {
                0.5 => assert_close(delta(Call) + delta(Put), 0.0, 1e-7),
                wanted => assert_close(delta(if wanted > 0.0 { Call } else { Put }), wanted, 1e-7),
            }
        }
    }
}

#[test]
fn greeks_under_strangles_are_what_running_again_gives() {
    let market = |[spot, volatility, rate, elapsed]: [f64; 4]| {
        let smile = |expiry: f64| {
            let smile = Smile::at_the_money(0.16 + volatility)
                .wings(0.25, -0.04, 0.004)
                .wings(0.1, -0.08, 0.015);
            smile
                .delta_convention(DeltaConvention::SpotPremium)
                .butterfly(Butterfly::Market)
                .expiry(expiry - elapsed)
        };
        Market::builder()
            .spot(100.0 + spot)
            .rate(0.02 + rate)
            .dividend(0.04)
            .smile([0.3, 1.0].map(smile))
    };
    let contract = |left: f64| barrier(Call, Knock::DownAndOut, &[85.0]).expiry(left);
    let rerun = |shifts: [f64; 4]| {
        value(&contract(0.9 - shifts[3]), &market(shifts), &Method::finite_difference().steps(200))
            .price()
            .value()
    };
    let method = Method::auto().tolerance(3e-3).greeks(GREEKS);
    assert_greeks_are_reruns(&value(&contract(0.9), &market([0.0; 4]), &method), rerun);
}

#[test]
fn a_delta_that_no_option_has_is_refused() {
    let smile = Smile::by_delta([0.45], [0.6])
        .delta_convention(DeltaConvention::ForwardPremium)
        .expiry(5.0);
    let refusal = Market::builder().spot(1.0).rate(0.0).smile([smile]).build().unwrap_err();
    assert!(
        refusal.problem().contains("no option at the volatility 0.6 has the delta 0.45"),
        "{refusal}"
    );
}

#[test]
fn strangles_that_no_smile_can_meet_are_reported() {
    // The outer strangle would be worth more than the inner one.
    let smile = Smile::at_the_money(0.1)
        .wings(0.25, 0.0, 0.0)
        .wings(0.1, 0.0, 0.5)
        .butterfly(Butterfly::Market);
    let market = Market::builder().spot(1.0).rate(0.0).smile([smile.expiry(1.0)]).build().unwrap();
    assert!(matches!(fit_warnings(&market)[..], [Warning::MissedQuotes(_)]));
}
