//! Tells the user what became of a chain's prices.

use meanpath::{Implied, ImpliedSmile};
use meanpath_report::Cell;

use crate::tables::{Account, Notices, Weight};
use crate::{Calendar, Node, Value};

pub(crate) fn report(implied: &Implied, node: &Node, calendar: &Calendar, notices: &Notices) {
    let (name, counts) = (name_of(node), implied.counts());
    if !counts.is_empty() {
        let reasons: Vec<String> =
            counts.iter().map(|(reason, count)| format!("{reason}: {count}")).collect();
        let weight = if counts.keys().all(|reason| reason.is_usual()) {
            Weight::Note
        } else {
            Weight::Warning
        };
        let (set_aside, all) = (counts.values().sum::<usize>(), implied.prices.len());
        let text = format!(
            "{name}: {set_aside} of {all} prices are set aside ({}); `meanpath fit` lists them",
            reasons.join("; ")
        );
        notices.add(weight, &text);
    }
    let name_of_smile = |smile: &ImpliedSmile| {
        smile.future.clone().unwrap_or_else(|| calendar.as_written(smile.expiry))
    };
    let has_twins = |smile: &&ImpliedSmile| {
        smile
            .prices
            .windows(2)
            .any(|pair| implied.prices[pair[0]].strike == implied.prices[pair[1]].strike)
    };
    let doubled = Account::list(implied.smiles.iter().filter(has_twins).map(name_of_smile));
    if !doubled.is_empty() {
        notices.add(
            Weight::Note,
            &format!(
                "{name}: {doubled} have two prices of one option, and one smile is fitted to both"
            ),
        );
    }
    if let Some(spot) = implied.disputed_spot.map(|spot| Cell::from(spot).significant(6)) {
        let text = format!(
            "{name}: the first forward stands for a spot of about {spot}. The gap to `spot` counts as carry until the \
             first expiry, which distorts theta and early fixings: if the two are from different moments, give that \
             spot; if a dividend is due, give `cash_dividends`"
        );
        notices.add(Weight::Warning, &text);
    }
    let disputed = Account::list(implied.smiles.iter().filter_map(|smile| {
        let [by_parity, given] =
            [smile.disputed_forward?, smile.forward].map(|own| Cell::from(own).significant(5));
        Some(format!("{by_parity} for {given} at {}", name_of_smile(smile)))
    }));
    if !disputed.is_empty() {
        let text = format!(
            "{name}: put–call parity gives other forwards than the market has: {disputed}. The volatilities are \
             read at parity's and trades are priced at the market's, so they will not reproduce these prices"
        );
        notices.add(Weight::Warning, &text);
    }
}

fn name_of(chain: &Node) -> String {
    let file = chain.get("file").unwrap_or(chain);
    if let Value::File(table) = &file.value {
        table.account.name.to_string()
    } else {
        file.origin.to_string()
    }
}
