//! A market, from its keys.

#![deny(clippy::wildcard_enum_match_arm)]

use meanpath::{Curve, Heston, Jumps, Market};
use meanpath_market::internal::WholeMarket;

use crate::futures::Listed;
use crate::node::{Node, Value};
use crate::smile::Underlying;
use crate::{Calendar, Diagnostic, Section, futures, smile};

/// The keys of a market.
#[derive(Clone, Copy, strum::VariantArray, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
enum Key {
    Spot,
    Rate,
    Dividend,
    Forwards,
    CashDividends,
    Volatility,
    Smile,
    Futures,
    RollDays,
    Decorrelation,
    History,
    Correlation,
    Date,
    DayCount,
    Holidays,
    Heston,
    Jumps,
}

pub const MARKET_KEYS: &[&str] = <Key as strum::VariantNames>::VARIANTS;

/// The market, and the calendar that it was read by. With `is_flat`, its `volatility` replaces any smile,
/// and those of futures.
///
/// A fault in one future or one smile is not refused here, but for each contract that needs it.
pub fn read(node: &Node, is_flat: bool) -> Result<(Market, Calendar), Diagnostic> {
    let section = Section::new(node, MARKET_KEYS)?;
    let calendar = Calendar::read(&section)?;
    let curve = |node: &Node| read_curve(node, &calendar);
    let (mut market, has_futures) = (Market::builder(), section.get("futures").is_some());
    let read_futures = |value: &Node| futures::read(value, section.get("roll_days"), &calendar);
    let mut futures = section.read("futures", read_futures)?.unwrap_or_default();
    for (key, value) in section.keyed() {
        market = match key {
            Key::Spot => market.spots(value.each(Node::amount)?),
            Key::Rate => market.rate(curve(value)?),
            Key::Dividend => market.dividends(value.each(curve)?),
            Key::Forwards => market.forward_curves(value.each(curve)?),
            Key::CashDividends => market.cash_dividends(curve(value)?),
            Key::Volatility | Key::Smile if is_flat => market,
            Key::Volatility => market.volatilities(value.each(curve)?),
            Key::Smile => {
                let spot = section.get("spot").and_then(|spot| spot.amount().ok());
                let mut underlying = Underlying { spot, futures: &mut futures };
                market.smile(smile::read(value, &mut underlying, &calendar)?)
            }
            Key::RollDays if !has_futures => {
                return Err(value.fault("`roll_days` has no effect without `futures`", "remove it"));
            }
            Key::Decorrelation => market.decorrelation(value.number()?),
            Key::Correlation if matches!(value.value, Value::List(_)) => {
                market.correlation_matrix(value.each(Node::numbers)?)
            }
            Key::Correlation => market.correlation(value.number()?),
            Key::Heston => {
                let [v0, kappa, theta, vol_of_vol, rho] =
                    parameters(value, ["v0", "kappa", "theta", "vol_of_vol", "rho"])?;
                market.heston(Heston { v0, kappa, theta, vol_of_vol, rho })
            }
            Key::Jumps => {
                let [intensity, mean, std_dev] =
                    parameters(value, ["intensity", "mean", "std_dev"])?;
                market.jumps(Jumps { intensity, mean, std_dev })
            }
            // These were read above, since a smile needs them.
            Key::Futures | Key::RollDays | Key::Date | Key::DayCount | Key::Holidays => market,
            // A book reads its past fixings itself.
            Key::History => market,
        };
    }
    if has_futures {
        market = market.futures(futures.into_iter().map(Listed::into_future));
    }
    if let Some(volatility) = section.get("volatility").filter(|_| is_flat) {
        market = market.flat_volatility(volatility.number()?);
    }
    let market = WholeMarket::build(market).map_err(|invalid| calendar.locate(&invalid, node))?;
    Ok((market, calendar))
}

fn read_curve(node: &Node, calendar: &Calendar) -> Result<Curve, Diagnostic> {
    let Value::Table(_) = node.value else { return node.number().map(Curve::from) };
    let section = Section::new(node, &["times", "values"])?;
    let times = section.require("times", "[0.5, 1.0]")?.each(|time| calendar.time(time))?;
    Ok(Curve::new(times, section.require("values", "[0.04, 0.05]")?.numbers()?))
}

fn parameters<const N: usize>(
    node: &Node,
    keys: [&'static str; N],
) -> Result<[f64; N], Diagnostic> {
    let (section, mut values) = (Section::new(node, &keys)?, [0.0; N]);
    for (key, value) in keys.iter().zip(&mut values) {
        *value = section.require(key, "0.1")?.number()?;
    }
    Ok(values)
}
