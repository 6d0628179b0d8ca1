//! Smiles: a list of tables; or a file with one quote to a row, with one expiry's wings to a row, or with a
//! grid of expiries and strikes.

mod entry;
mod grid;
mod quote;
mod rows;
mod settings;
mod unit;
mod wings;

use std::collections::HashMap;

use meanpath::{Smile, limits};

use self::quote::{Quote, Subject};
pub(crate) use self::quote::{Underlying, labelled};
pub(crate) use self::settings::{Quoted, Settings};
use self::unit::Unit;
use crate::tables::{Account, Tabular, named_table};
use crate::{Calendar, Diagnostic, Node};

/// A file may also settle when the options on each future expire.
pub(crate) fn read(
    node: &Node,
    underlying: &mut Underlying,
    settings: &Settings,
    calendar: &Calendar,
) -> Result<Vec<Smile>, Diagnostic> {
    let of_entries = |entries: &[Node], unit: Unit, underlying: &Underlying| {
        check_count(node, entries.len(), underlying)?;
        entries.iter().map(|own| entry::read(own, unit, settings, calendar)).collect()
    };
    let smiles: Result<Vec<(Smile, Quoted)>, Diagnostic> =
        match named_table(node, &["file", "asset"])? {
            None => of_entries(node.list(), settings.unit.unwrap_or_default(), underlying),
            Some(table) if wings::has_header(&table) && !rows::has_header(&table) => {
                let (account, entries) = (table.account.clone(), wings::read(table)?);
                let shown =
                    || Unit::shown_by(entries.iter().filter_map(|own| own.get("atm")), &account);
                of_entries(&entries, settings.unit.unwrap_or_else(shown), underlying)
            }
            Some(table) => of_quotes(node, table, underlying, settings, calendar),
        };
    let (smiles, quoted): (Vec<Smile>, Vec<Quoted>) = smiles?.into_iter().unzip();
    settings.check_each_applies(&quoted)?;
    Ok(smiles)
}

/// The smiles of a file that lists single quotes, in rows or in a grid.
fn of_quotes(
    node: &Node,
    table: Tabular,
    underlying: &mut Underlying,
    settings: &Settings,
    calendar: &Calendar,
) -> Result<Vec<(Smile, Quoted)>, Diagnostic> {
    let account = table.account.clone();
    let quotes = if rows::has_header(&table) {
        rows::read(table, underlying, calendar)?
    } else {
        grid::read(table, underlying, calendar)?
    };
    let shown = || Unit::shown_by(quotes.iter().map(|quote| &quote.volatility), &account);
    let (unit, groups) = (settings.unit.unwrap_or_else(shown), by_subject(&quotes));
    check_count(node, groups.len(), underlying)?;
    let join = |group: &Vec<&Quote>| {
        if let Some(odd) = group.iter().find(|quote| quote.is_delta != group[0].is_delta) {
            let remedy = "give all of its quotes in one way";
            return Err(odd.source.fault("one smile has both strikes and deltas", remedy));
        }
        refuse_repeated_deltas(group)?;
        settle_option_expiry(group, underlying, calendar, &account)?;
        let quoted = if group[0].is_delta { Quoted::Deltas } else { Quoted::Strikes };
        Ok((settings.apply(group[0].subject.of(smile(group, unit)?, calendar), quoted), quoted))
    };
    groups.iter().map(join).collect()
}

/// The quotes of one expiry or one future, joined.
fn smile(quotes: &[&Quote], unit: Unit) -> Result<Smile, Diagnostic> {
    let places: Vec<f64> = quotes.iter().map(|quote| quote.place).collect();
    let values: Vec<f64> =
        quotes.iter().map(|quote| unit.read(&quote.volatility)).collect::<Result<_, _>>()?;
    let (mut bids, mut asks) = (Vec::new(), Vec::new());
    if quotes.iter().any(|quote| quote.spread.is_some()) {
        for (quote, &value) in quotes.iter().zip(&values) {
            // A spread that is not around its own quote says nothing of it.
            let sides = quote.spread.iter().flatten().filter_map(|side| unit.read(side).ok());
            let (bid, ask) = match sides.collect::<Vec<f64>>()[..] {
                [bid, ask] if (bid..=ask).contains(&value) => (bid, ask),
                _ => (value, value),
            };
            bids.push(bid);
            asks.push(ask);
        }
    }
    let smile = if quotes[0].is_delta {
        Smile::by_delta(places, values)
    } else {
        Smile::by_strike(places, values)
    };
    Ok(smile.spreads(bids, asks))
}

/// The market would refuse them too, but only after each had been labelled.
fn check_count(node: &Node, count: usize, underlying: &Underlying) -> Result<(), Diagnostic> {
    let most = limits::SMILES.max(underlying.futures.len());
    if count > most {
        let problem = format!("there are {count} smiles, and the limit is {most}");
        return Err(node.fault(
            problem,
            "give each expiry or future once, and leave out those that no trade needs",
        ));
    }
    Ok(())
}

fn by_subject(quotes: &[Quote]) -> Vec<Vec<&Quote>> {
    let (mut groups, mut numbers): (Vec<Vec<&Quote>>, _) = (Vec::new(), HashMap::new());
    for quote in quotes {
        let key = match &quote.subject {
            Subject::Expiry(time) => (time.to_bits(), String::new()),
            Subject::Future(name) => (0, name.to_ascii_lowercase()),
        };
        let number = *numbers.entry(key).or_insert(groups.len());
        groups.resize(groups.len().max(number + 1), Vec::new());
        groups[number].push(quote);
    }
    groups
}

/// Two volatilities at one delta are a put's and a call's, whose signs have been lost.
fn refuse_repeated_deltas(quotes: &[&Quote]) -> Result<(), Diagnostic> {
    let mut volatilities = HashMap::new();
    let mut deltas = quotes.iter().filter(|quote| quote.is_delta);
    let repeated = deltas.find(|quote| {
        let own = quote.volatility.number().ok();
        *volatilities.entry(quote.place.to_bits()).or_insert(own) != own
    });
    repeated.map_or(Ok(()), |quote| {
        Err(quote.source.fault(
            format!("one smile has two volatilities at the delta {}", quote.place),
            "make the puts' deltas negative, or give one quote to a row with an `option` column",
        ))
    })
}

/// Gives a future the expiry that its quotes have, unless `futures` has given it another.
fn settle_option_expiry(
    quotes: &[&Quote],
    underlying: &mut Underlying,
    calendar: &Calendar,
    account: &Account,
) -> Result<(), Diagnostic> {
    let mut dated = quotes.iter().filter_map(|quote| Some((quote, quote.option_expiry?)));
    let (Subject::Future(name), Some((_, time))) = (&quotes[0].subject, dated.next()) else {
        return Ok(());
    };
    if let Some((quote, other)) = dated.find(|&(_, other)| other != time) {
        let [time, other] = [time, other].map(|time| calendar.as_written(time));
        let problem = format!("the quotes of {name} expire at both {time} and {other}");
        return Err(quote.source.fault(problem, "keep those of one expiry for each future"));
    }
    if let Some(future) = underlying.futures.iter_mut().find(|future| future.is_named(name)) {
        let taken = *future.option_expiry.get_or_insert(time.min(future.expiry));
        if taken != time {
            let [time, taken] = [time, taken].map(|time| calendar.as_written(time));
            account.report(format_args!(
                "the quotes of {name} are taken to expire at {taken}, as `futures` has it, and not at {time}"
            ));
        }
    }
    Ok(())
}
