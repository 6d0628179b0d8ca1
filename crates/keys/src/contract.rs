//! A contract, from its keys.

#![deny(clippy::wildcard_enum_match_arm)]

use meanpath::internal::{build_with_history, builder_of};
use meanpath::{Contract, ContractBuilder, Fx, Invalid, Kind, Market, Strike};
use meanpath_market::internal::{Needs, WholeMarket};

use crate::Diagnostic;
use crate::node::{Node, Value};
use crate::script::{read_script, read_terms, term_named};
use crate::script_history::ScriptHistory;
use crate::seasoning::{Histories, with_past_fixings};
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
    Script,
    Terms,
}

pub const CONTRACT_KEYS: &[&str] = <Key as strum::VariantNames>::VARIANTS;

/// With `histories`, any past prices that the contract does not give are looked up in them. `label` is the name of
/// the market's asset, if it has only one and anything names that.
pub(crate) fn read(
    node: &Node,
    calendar: &Calendar,
    (market, label): (&Market, &str),
    histories: Option<&Histories>,
) -> Result<Contract, Diagnostic> {
    let section =
        Section::new(node, CONTRACT_KEYS).map_err(|fault| misplaced_term(node).unwrap_or(fault))?;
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
            Key::Script => with_script(contract, value, section.get("terms"), calendar)?,
            Key::Terms if section.get("script").is_none() => contract.terms([]),
            // The builder was started with the kind and the option, and the name is for the rows.
            Key::Name | Key::Kind | Key::Option | Key::Terms => contract,
        };
    }
    let locate = |invalid: Invalid| calendar.locate(&invalid, node);
    if kind == Kind::Script {
        let names: Vec<String> =
            section.read("assets", |names| names.each(Node::text))?.unwrap_or_default();
        contract = match market.assets() {
            _ if !names.is_empty() => contract,
            1 if !label.is_empty() => contract.asset_name(label),
            count => contract.asset_count(count),
        };
        let Some(histories) = histories else {
            return build_with_history(contract, &|_| Err("give the market a `history`".into()))
                .map_err(locate);
        };
        let (currency, fx) = (section.read("currency", Node::text)?, section.read("fx", fx)?);
        let any = Needs::at(&[]);
        let needs =
            Needs { assets: &names, currency: currency.as_deref(), fx: fx.or(any.fx), ..any };
        let history = ScriptHistory {
            histories,
            calendar,
            market,
            lineup: WholeMarket(market).lineup(&needs).map_err(locate)?,
        };
        return build_with_history(contract, &|wanted| history.prices(wanted)).map_err(locate);
    }
    if let (Some(fixings), Some(histories), None) =
        (fixings, histories, section.get("past_fixings"))
    {
        contract =
            with_past_fixings(contract, &fixings, (node, calendar), market, histories.price)?;
    }
    contract.build().map_err(locate)
}

fn with_script(
    contract: ContractBuilder,
    script: &Node,
    terms: Option<&Node>,
    calendar: &Calendar,
) -> Result<ContractBuilder, Diagnostic> {
    let script = read_script(script)?;
    let terms = terms.map_or(Ok(Vec::new()), |terms| read_terms(&script, terms, calendar))?;
    Ok(terms
        .into_iter()
        .fold(contract.script(script), |contract, (name, value)| contract.term(name, value)))
}

/// The refusal of a script's term that is written among the contract's own keys, if one is.
fn misplaced_term(contract: &Node) -> Option<Diagnostic> {
    let script = read_script(contract.get("script")?).ok()?;
    let (key, origin, value) = contract
        .entries()
        .iter()
        .find(|(key, ..)| term_named(&script, key).is_some() && key != "expiry")?;
    let remedy = format!(
        "write terms = {{ {key} = {value} }}; to sweep or set it, name it contract.terms.{key}"
    );
    Some(Diagnostic::new(
        origin,
        format!("`{key}` is a term of the script, and not a key of the contract"),
        remedy,
    ))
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
