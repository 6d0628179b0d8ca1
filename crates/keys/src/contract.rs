//! A contract, from its keys.

#![deny(clippy::wildcard_enum_match_arm)]

use meanpath::internal::builder_of;
use meanpath::{Contract, Fx, Market, Strike};

use crate::Diagnostic;
use crate::node::{Node, Value};
use crate::seasoning::{Lookup, with_past_fixings};
use crate::{Calendar, Section, schedule, unknown};

/// The keys of a contract.
#[derive(Clone, Copy, strum::VariantArray, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
enum Key {
    Name,
    Kind,
    Option,
    Strike,
    Expiry,
    Payment,
    Margined,
    Exercise,
    Assets,
    Currency,
    Fx,
    Future,
    Underlying,
    BasketWeights,
    Average,
    Fixings,
    Weights,
    PastFixings,
    AveragingStart,
    PastAverage,
    Knock,
    Barrier,
    Monitoring,
    Rebate,
    RebatePaid,
    AlreadyHit,
    Cash,
    Extremum,
}

pub const CONTRACT_KEYS: &[&str] = <Key as strum::VariantNames>::VARIANTS;

/// With a `history`, any past fixings that the contract does not give are looked up in it.
pub(crate) fn read(
    node: &Node,
    calendar: &Calendar,
    market: &Market,
    history: Option<Lookup>,
) -> Result<Contract, Diagnostic> {
    let section = Section::new(node, CONTRACT_KEYS)?;
    let (kind, option) = (
        section.require("kind", "\"asian\"")?.keyword()?,
        section.read("option", Node::option_type)?,
    );
    let mut contract =
        builder_of(kind, option).map_err(|invalid| calendar.locate(&invalid, node))?;
    let observed = |value: &Node| schedule::read(value, calendar, &["continuous"]);
    let mut fixings = None;
    for (key, value) in section.keyed() {
        contract = match key {
            Key::Strike => contract.strike(strike(value)?),
            Key::Expiry => contract.expiry(calendar.expiry(value)?),
            Key::Payment => contract.payment(calendar.time(value)?),
            Key::Margined => contract.margined(value.boolean()?),
            Key::Exercise if value.is_word("european") => contract,
            Key::Exercise => {
                contract.exercise(schedule::read(value, calendar, &["european", "american"])?)
            }
            Key::Assets => contract.assets(value.each(Node::text)?),
            Key::Currency => contract.currency(value.text()?),
            Key::Fx => contract.fx(fx(value)?),
            Key::Future => contract.future(value.text()?),
            Key::Underlying => contract.underlying(value.keyword()?),
            Key::BasketWeights => contract.basket_weights(value.numbers()?),
            Key::Average => contract.average(value.keyword()?),
            Key::Fixings => contract.fixings(fixings.insert(observed(value)?).clone()),
            Key::Weights => contract.weights(value.numbers()?),
            Key::PastFixings => contract.past_fixings(value.each(Node::amount)?),
            Key::AveragingStart => contract.averaging_start(calendar.time(value)?),
            Key::PastAverage => contract.past_average(value.amount()?),
            Key::Knock => contract.knock(value.keyword()?),
            Key::Barrier => contract.barrier(value.each(Node::amount)?),
            Key::Monitoring => contract.monitoring(observed(value)?),
            Key::Rebate => contract.rebate(value.amount()?),
            Key::RebatePaid => contract.rebate_paid(value.keyword()?),
            Key::AlreadyHit => contract.already_hit(value.boolean()?),
            Key::Cash => contract.cash(value.amount()?),
            Key::Extremum => contract.extremum(value.amount()?),
            // The builder was started with the last two, and the name is for the rows.
            Key::Name | Key::Kind | Key::Option => contract,
        };
    }
    if let (Some(fixings), Some(history), None) = (fixings, history, section.get("past_fixings")) {
        contract = with_past_fixings(contract, &fixings, (node, calendar), market, history)?;
    }
    contract.build().map_err(|invalid| calendar.locate(&invalid, node))
}

fn fx(node: &Node) -> Result<Fx, Diagnostic> {
    if node.is_word("fixing") {
        return Ok(Fx::Fixing);
    }
    if node.text()?.trim().starts_with(char::is_alphabetic) {
        return Err(node.fault(
            format!("fx {node} is neither a number nor \"fixing\""),
            "give a quanto's fixed rate, such as 1; or \"fixing\" to convert each price when it is observed",
        ));
    }
    node.amount().map(Fx::Fixed)
}

fn strike(node: &Node) -> Result<Strike, Diagnostic> {
    if node.is_word("floating") {
        return Ok(Strike::Floating);
    }
    if let Value::Text(text) = &node.value
        && text.trim().starts_with(char::is_alphabetic)
    {
        return Err(unknown("strike", text, &["floating", "a number"], &node.origin));
    }
    node.amount().map(Strike::Fixed)
}
