//! Random markets of several named assets, and of one that is paid for in another currency.

use crate::dice::{Dice, rounded};
use crate::draw::{Family, Model, market, quotes};

/// What an asset among others may be.
const OWN_MODELS: [Model; 5] =
    [Model::Smile, Model::Dividends, Model::Merton, Model::Futures, Model::Flat];

/// The `market` and `markets` lines of an experiment, and the keys that its contract needs in them.
pub struct Named {
    pub markets: String,
    pub contract: String,
}

/// The keys of one asset, without a rate of its own.
fn asset(dice: &mut Dice, model: Model, volatility: f64, expiry: f64) -> String {
    let keys = market(dice, model, volatility, expiry);
    let (before, rate_and_after) = keys.split_once("rate = ").unwrap_or_default();
    format!("{before}{}", rate_and_after.split_once(", ").unwrap_or_default().1)
}

/// How several prices of about 100 make one of about 100. A geometric average takes no spread.
pub fn underlying(dice: &mut Dice, family: Family, spread: &str) -> String {
    let spread = format!("'basket', basket_weights = {spread}");
    let choices = ["'basket'", "'basket'", "'max'", "'min'", &spread];
    format!(
        ", underlying = {}",
        dice.pick(&choices[..if family == Family::Geometric { 4 } else { 5 }])
    )
}

/// Two assets, each with dynamics of its own.
pub fn unlike(dice: &mut Dice, family: Family, volatility: f64, expiry: f64) -> Named {
    let models = [dice.pick(&OWN_MODELS[..4]), dice.pick(&OWN_MODELS)];
    let [first, second] = models.map(|model| {
        let own = rounded(volatility * dice.log_between(0.6, 1.2));
        asset(dice, model, own, expiry)
    });
    // Futures that move apart cannot all be close to another price, and two strips must move apart alike.
    let with_futures = models.contains(&Model::Futures);
    let correlation = if with_futures { dice.between(-0.4, 0.6) } else { dice.between(-0.7, 0.95) };
    let alike = |keys: String| {
        keys.replace("decorrelation = 0,", "decorrelation = 0.3,")
            .replace("decorrelation = 0.1,", "decorrelation = 0.3,")
    };
    Named {
        markets: format!(
            "market = {{ rate = {}, correlations = {{ a = {{ b = {correlation} }} }} }}\nmarkets = {{ a = {{ {} }}, b = {{ {} }} }}",
            dice.between(-0.01, 0.08),
            alike(first),
            alike(second)
        ),
        contract: format!(", assets = ['a', 'b']{}", underlying(dice, family, "[2, -1]")),
    }
}

/// A quanto or a converted price. The asset or the exchange rate has a smile, or neither does.
pub fn in_another_currency(dice: &mut Dice, family: Family, volatility: f64, expiry: f64) -> Named {
    // The reference for early exercise is a regression, so `auto` must not have a grid.
    let has_smile = family.has_early_exercise() || dice.chance(0.5);
    let model = dice.pick(&[Model::Flat, Model::Smile, Model::Futures, Model::Dividends]);
    let (share, of_rate) = (asset(dice, model, volatility, expiry), dice.between(0.05, 0.25));
    let dynamics = if has_smile {
        format!("smile = [{}]", quotes(dice, of_rate, expiry, 1.0))
    } else {
        format!("volatility = {of_rate}")
    };
    let (pair, fx) =
        (dice.pick(&["EURUSD", "USDEUR"]), dice.pick(&["1", "0.9", "'fixing'", "'fixing'"]));
    let [euro, dollar] = [(); 2].map(|()| dice.between(-0.01, 0.06));
    Named {
        markets: format!(
            "market = {{ rates = {{ EUR = {euro}, USD = {dollar} }}, correlations = {{ a = {{ fx = {} }} }} }}\n\
             markets = {{ a = {{ currency = 'EUR', {share} }}, fx = {{ pair = '{pair}', spot = 1, {dynamics} }} }}",
            dice.between(-0.6, 0.6)
        ),
        contract: format!(", currency = 'USD', fx = {fx}"),
    }
}
