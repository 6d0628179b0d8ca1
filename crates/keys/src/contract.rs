//! A contract, from its keys.

#![deny(clippy::wildcard_enum_match_arm)]

use meanpath::internal::{builder_of, listed_times};
use meanpath::{Contract, Schedule, Strike};
use meanpath_input::Date;

use crate::Diagnostic;
use crate::node::{Node, Value};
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

/// Looks up the fixing of a date, or says what to do about its absence.
pub type Fixings<'a> = &'a dyn Fn(Date) -> Result<f64, String>;

pub fn read(
    node: &Node,
    calendar: &Calendar,
    history: Option<Fixings>,
) -> Result<Contract, Diagnostic> {
    let section = Section::new(node, CONTRACT_KEYS)?;
    let (kind, option) = (
        section.require("kind", "\"asian\"")?.keyword()?,
        section.read("option", Node::option_type)?,
    );
    let mut contract =
        builder_of(kind, option).map_err(|invalid| calendar.locate(&invalid, node))?;
    let observed = |value: &Node| schedule::read(value, calendar, &["continuous"]);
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
            Key::Future => contract.future(value.text()?),
            Key::Underlying => contract.underlying(value.keyword()?),
            Key::BasketWeights => contract.basket_weights(value.numbers()?),
            Key::Average => contract.average(value.keyword()?),
            Key::Fixings => {
                let fixings = observed(value)?;
                match history
                    .map(|history| past_fixings(&fixings, value, calendar, history))
                    .transpose()?
                {
                    Some(past) if !past.is_empty() => contract.past_fixings(past).fixings(fixings),
                    _ => contract.fixings(fixings),
                }
            }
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
    contract.build().map_err(|invalid| calendar.locate(&invalid, node))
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

/// The history's value for each fixing before today, and for today's if it has one.
fn past_fixings(
    fixings: &Schedule,
    node: &Node,
    calendar: &Calendar,
    history: Fixings,
) -> Result<Vec<f64>, Diagnostic> {
    // A fault in the schedule itself is for the builder to report.
    let times = listed_times(fixings);
    let mut values = Vec::new();
    for time in times.into_iter().take_while(|&time| time <= 0.0) {
        match calendar.date_of(time).map(|date| (date, history(date))) {
            Some((_, Ok(value))) => values.push(value),
            _ if time == 0.0 => {}
            Some((date, Err(remedy))) => {
                return Err(node
                    .fault(format!("the past fixing of {date} is missing, or in doubt"), remedy));
            }
            None => {
                let problem = format!("the past fixing at {time:.6} years does not fall on a date");
                return Err(node.fault(
                    problem,
                    "give fixings by business-day, day, week or month and not by a count, in a market with a `date`",
                ));
            }
        }
    }
    Ok(values)
}
