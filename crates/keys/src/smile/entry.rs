//! One smile as a table of keys: lists of quotes, or a currency market's `atm` with its wings.

use meanpath::Smile;

use super::quote::{Subject, either};
use super::settings::{Quoted, Settings};
use super::unit::{LEAST_IN_DOUBT, Unit};
use crate::{Calendar, Diagnostic, Node, Section};

const OF_LISTS: [&str; 6] = ["strikes", "deltas", "values", "bids", "asks", "roundings"];
const OF_WINGS: [&str; 5] = ["atm", "rr25", "bf25", "rr10", "bf10"];
const OF_BOTH: [&str; 5] = ["expiry", "future", "tolerance", "delta_convention", "butterfly"];
/// Each delta, with the keys of its risk reversal and its butterfly.
const WINGS: [(f64, [&str; 2]); 2] = [(0.25, ["rr25", "bf25"]), (0.1, ["rr10", "bf10"])];
/// No risk reversal or butterfly is this many times the volatility at the money.
const LARGEST_WING: f64 = 2.0;

/// An entry's own conventions come before the market's `settings`.
pub(super) fn read(
    entry: &Node,
    unit: Unit,
    settings: &Settings,
    calendar: &Calendar,
) -> Result<(Smile, Quoted), Diagnostic> {
    let section = Section::new(entry, &[&OF_BOTH[..], &OF_LISTS, &OF_WINGS].concat())?;
    let (of, is_future) = either(entry, ["expiry", "future"])?;
    let first_of = |keys: &[&str]| section.entries().find(|(key, _)| keys.contains(key));
    let (smile, quoted) = match (first_of(&OF_WINGS), first_of(&OF_LISTS)) {
        (Some((wing, _)), Some((list, node))) => {
            return Err(node.fault(
                format!("a smile takes either `{wing}` or `{list}`"),
                "give its quotes in one way",
            ));
        }
        (Some(_), None) => (by_wings(&section, unit, settings.unit.is_some())?, Quoted::Wings),
        (None, _) => by_lists(entry, &section, unit)?,
    };
    let mut smile =
        settings.apply(Subject::read(of, is_future, calendar)?.of(smile, calendar), quoted);
    smile = section.read("tolerance", Node::number)?.into_iter().fold(smile, Smile::tolerance);
    smile = section
        .read("delta_convention", Node::keyword)?
        .into_iter()
        .fold(smile, Smile::delta_convention);
    Ok((
        section.read("butterfly", Node::keyword)?.into_iter().fold(smile, Smile::butterfly),
        quoted,
    ))
}

fn by_lists(entry: &Node, section: &Section, unit: Unit) -> Result<(Smile, Quoted), Diagnostic> {
    let (places, is_delta) = either(entry, ["strikes", "deltas"])?;
    let volatilities = |list: &Node| list.each(|node| unit.read(node));
    let [bids, asks, roundings] = ["bids", "asks", "roundings"]
        .map(|key| section.read(key, volatilities).map(Option::unwrap_or_default));
    let (bids, asks) = (bids?, asks?);
    let values = match section.get("values") {
        None if !bids.is_empty() && bids.len() == asks.len() => {
            bids.iter().zip(&asks).map(|(bid, ask)| 0.5 * (bid + ask)).collect()
        }
        _ => volatilities(section.require("values", "[0.22, 0.2]")?)?,
    };
    let (smile, quoted) = if is_delta {
        (Smile::by_delta(places.numbers()?, values), Quoted::Deltas)
    } else {
        (Smile::by_strike(places.each(Node::amount)?, values), Quoted::Strikes)
    };
    Ok((smile.spreads(bids, asks).roundings(roundings?), quoted))
}

/// A currency's volatility is low enough in points to pass for a decimal, so a slip of unit is looked for.
fn by_wings(section: &Section, unit: Unit, is_unit_given: bool) -> Result<Smile, Diagnostic> {
    let node = section.require("atm", "0.1")?;
    let at_the_money = unit.read(node)?;
    if at_the_money > LEAST_IN_DOUBT && !is_unit_given {
        return Err(node.fault(
            format!("atm {node} would be a volatility of {:.0}%", 100.0 * at_the_money),
            "set smile_unit = \"percent\" if it is in points, or \"decimal\" if it is meant so",
        ));
    }
    let wing = |key: &str| {
        let node = section.require(key, "0.005")?;
        match unit.read(node)? {
            value if value.abs() <= LARGEST_WING * at_the_money.abs() => Ok(value),
            _ => Err(node.fault(
                format!(
                    "{key} {node} is far larger than the volatility at the money, {at_the_money}"
                ),
                "give the two in one unit",
            )),
        }
    };
    let mut smile = Smile::at_the_money(at_the_money);
    for (delta, [reversal, butterfly]) in WINGS {
        if section.get(reversal).or(section.get(butterfly)).is_some() {
            smile = smile.wings(delta, wing(reversal)?, wing(butterfly)?);
        }
    }
    Ok(smile)
}
