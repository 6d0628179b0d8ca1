//! The smile of one series: which of its prices are used, and their volatilities.

use meanpath_contract::{OptionType, Smile, limits};

use crate::exercise::Setting;
use crate::implied::SetAside;
use crate::prices::{OptionPrice, Premium};
use crate::series::Series;

/// Where a side of the smile has fewer options out of the money than this, those in the money fill it in.
const FEWEST_ON_A_SIDE: usize = 3;
/// A single price in the money is as doubtful as the forward, which is known to this share of itself.
const FORWARD_ERROR: f64 = 5e-4;
/// A smile needs a strike within this many standard deviations of the forward.
const NEAR_THE_MONEY: f64 = 4.5;

/// One price as a volatility.
pub(crate) struct Quote {
    /// Its number in the chain.
    pub(crate) number: usize,
    strike: f64,
    pub(crate) volatility: f64,
    bid: f64,
    ask: f64,
    rounding: f64,
}

/// The quotes of a series, lowest strike first. `set_aside` is told the number of each other price, and why.
pub(crate) fn quotes(
    series: &Series,
    setting: &Setting,
    mut set_aside: impl FnMut(usize, SetAside),
) -> Vec<Quote> {
    let (outside, inside): (Vec<_>, Vec<_>) = series
        .prices
        .iter()
        .copied()
        .partition(|(_, price)| price.is_out_of_the_money(setting.forward));
    let mut quotes = Vec::new();
    for (number, price) in outside {
        match quote(number, price, series.tick, setting) {
            Ok(quote) => quotes.push(quote),
            Err(reason) => set_aside(number, reason),
        }
    }
    let below = quotes.iter().filter(|quote| quote.strike < setting.forward).count();
    let above = quotes.len() - below;
    for (number, price) in inside {
        let on_its_side = if price.option == OptionType::Call { below } else { above };
        let is_needed = on_its_side < FEWEST_ON_A_SIDE
            && quotes.iter().all(|quote| quote.strike != price.strike);
        match is_needed.then(|| quote(number, price, series.tick, setting)) {
            Some(Ok(quote)) => quotes.push(quote),
            Some(Err(reason)) => set_aside(number, reason),
            None => set_aside(number, SetAside::InTheMoney),
        }
    }
    let is_near = |quote: &Quote| {
        (quote.strike / setting.forward).ln().abs()
            < NEAR_THE_MONEY * quote.volatility * setting.expiry.sqrt()
    };
    if !quotes.iter().any(is_near) {
        quotes.drain(..).for_each(|quote| set_aside(quote.number, SetAside::FarFromTheMoney));
    }
    quotes.sort_by(|a, b| a.strike.total_cmp(&b.strike));
    quotes
}

fn quote(
    number: usize,
    price: &OptionPrice,
    tick: f64,
    setting: &Setting,
) -> Result<Quote, SetAside> {
    price.fault(tick).map_or(Ok(()), Err)?;
    let premium = setting.european_premium(price)?;
    let volatility = setting.black_volatility(price, premium)?;
    let side =
        |given: f64| match setting.black_volatility(price, premium + (given - price.middle())) {
            Ok(volatility) => volatility,
            Err(_) if given < price.middle() => 0.0,
            Err(_) => limits::VOLATILITY,
        };
    let (bid, ask) = match price.premium {
        Premium::Single(_) => (volatility, volatility),
        Premium::Spread { bid, ask } => (side(bid).min(volatility), side(ask).max(volatility)),
    };
    let of_forward = if price.is_out_of_the_money(setting.forward) {
        0.0
    } else {
        FORWARD_ERROR * setting.forward
    };
    let rounding = ((0.5 * tick + of_forward) / setting.vega(price.strike, volatility))
        .min(limits::VOLATILITY);
    Ok(Quote { number, strike: price.strike, volatility, bid, ask, rounding })
}

pub(crate) fn smile(series: &Series, quotes: &[Quote]) -> Smile {
    let list = |of: fn(&Quote) -> f64| quotes.iter().map(of).collect::<Vec<f64>>();
    let mut smile = Smile::by_strike(list(|quote| quote.strike), list(|quote| quote.volatility));
    if quotes.iter().any(|quote| quote.bid < quote.ask) {
        smile = smile.spreads(list(|quote| quote.bid), list(|quote| quote.ask));
    }
    if quotes.iter().any(|quote| quote.bid == quote.ask) {
        smile = smile.roundings(list(|quote| quote.rounding));
    }
    match series.future {
        Some((name, _)) => smile.future(name),
        None => smile.expiry(series.expiry),
    }
}
