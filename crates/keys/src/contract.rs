use meanpath::internal::{builder_of, listed_times};
use meanpath::{Contract, Schedule, Strike};
use meanpath_input::Date;

use crate::Diagnostic;
use crate::node::{Node, Value};
use crate::{CONTRACT_KEYS, Calendar, Section, schedule};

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
    for (key, value) in section.entries() {
        contract = match key {
            "strike" => contract.strike(strike(value)?),
            "expiry" => contract.expiry(calendar.time(value)?),
            "payment" => contract.payment(calendar.time(value)?),
            "margined" => contract.margined(value.boolean()?),
            "exercise" if value.is_word("european") => contract,
            "exercise" => {
                contract.exercise(schedule::read(value, calendar, &["european", "american"])?)
            }
            "future" => contract.future(value.text()?),
            "underlying" => contract.underlying(value.keyword()?),
            "basket_weights" => contract.basket_weights(value.numbers()?),
            "average" => contract.average(value.keyword()?),
            "fixings" => {
                let fixings = observed(value)?;
                match history
                    .map(|history| past_fixings(&fixings, value, calendar, history))
                    .transpose()?
                {
                    Some(past) if !past.is_empty() => contract.past_fixings(past).fixings(fixings),
                    _ => contract.fixings(fixings),
                }
            }
            "weights" => contract.weights(value.numbers()?),
            "past_fixings" => contract.past_fixings(value.each(Node::amount)?),
            "averaging_start" => contract.averaging_start(calendar.time(value)?),
            "past_average" => contract.past_average(value.amount()?),
            "knock" => contract.knock(value.keyword()?),
            "barrier" => contract.barrier(value.each(Node::amount)?),
            "monitoring" => contract.monitoring(observed(value)?),
            "rebate" => contract.rebate(value.amount()?),
            "rebate_paid" => contract.rebate_paid(value.keyword()?),
            "already_hit" => contract.already_hit(value.boolean()?),
            "cash" => contract.cash(value.amount()?),
            "extremum" => contract.extremum(value.amount()?),
            // The name, the kind and the option.
            _ => contract,
        };
    }
    contract.build().map_err(|invalid| calendar.locate(&invalid, node))
}

fn strike(node: &Node) -> Result<Strike, Diagnostic> {
    match &node.value {
        _ if node.is_word("floating") => Ok(Strike::Floating),
        Value::Text(text) if text.trim().starts_with(char::is_alphabetic) => {
            Err(crate::unknown("strike", text, &["floating", "a number"], &node.origin))
        }
        _ => node.amount().map(Strike::Fixed),
    }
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
