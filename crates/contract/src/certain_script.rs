//! A script that pays the same on every path: today's prices settle it, or no price moves.

use meanpath_market::Invalid;
use meanpath_market::internal::Model;
use meanpath_script::Observation;
use meanpath_script::internal::{Id, Input, Party, Payment};

use crate::scripted::{Scripted, script_refusal};

/// Each payment of such a script, with its amount; `None` if paths differ.
///
/// # Errors
/// A result that the one path reaches is not finite.
pub fn certain_payments(
    script: &Scripted,
    model: &Model,
) -> Option<Result<Vec<(Payment, f64)>, Invalid>> {
    let is_settled_today = || {
        let after_today = script.aged(0.0, |asset| model.price(asset).forward(0.0));
        after_today.unrolled().observations().is_empty()
    };
    let is_certain = script.unrolled().observations().is_empty()
        || model.dispersion(script.last_time()) == 0.0
        || (script.reads_today() && is_settled_today());
    is_certain.then(|| payments_on_forwards(script, model))
}

fn payments_on_forwards(script: &Scripted, model: &Model) -> Result<Vec<(Payment, f64)>, Invalid> {
    let (taken, payments) = (best_choice(script, model)?, script.compiled().payments());
    let nodes: Vec<Id> = payments.iter().flat_map(|own| [own.is_made, own.amount]).collect();
    let values = values_on_forwards(script, &nodes, model)?;
    let paid = |(payment, values): (&Payment, &[f64])| {
        let (is_made, amount) = (values[0] > 0.0, values[1]);
        (is_made && amount != 0.0 && payment.survives(taken)).then(|| (payment.clone(), amount))
    };
    Ok(payments.iter().zip(values.chunks(2)).filter_map(paid).collect())
}

/// The number of the choice that is best taken, if any is.
fn best_choice(script: &Scripted, model: &Model) -> Result<Option<usize>, Invalid> {
    let compiled = script.compiled();
    let of_choices = compiled.choices().iter().flat_map(|own| [own.is_open, own.cash]);
    let nodes: Vec<Id> = [compiled.cash()].into_iter().chain(of_choices).collect();
    let (values, sign) =
        (values_on_forwards(script, &nodes, model)?, compiled.party().map_or(1.0, Party::sign));
    let (mut best_cash, mut best) = (values[0], None);
    for (number, own) in values[1..].chunks(2).enumerate() {
        let (is_open, cash) = (own[0] > 0.0, own[1]);
        if is_open && sign * cash > sign * best_cash {
            (best_cash, best) = (cash, Some(number));
        }
    }
    Ok(best)
}

fn values_on_forwards(script: &Scripted, nodes: &[Id], model: &Model) -> Result<Vec<f64>, Invalid> {
    let value = |input: Input| match input {
        Input::Observed(observation) => on_forward(observation, model),
        Input::Discount(time) => model.discount(time),
    };
    script.compiled().known_values(nodes, value).map_err(|error| script_refusal(&error))
}

/// What a path shows that follows the forward. That turns only where the model changes.
fn on_forward(observation: Observation, model: &Model) -> f64 {
    let (Observation { start, end, .. }, price) = (observation, model.price(observation.asset));
    if start == end {
        return price.forward(end);
    }
    let turns = [model.pillars(end), model.breaks(end), vec![start, end]].concat();
    let within = turns.into_iter().filter(|time| (start..=end).contains(time));
    observation.among(within.map(|time| price.forward(time))).unwrap_or_default()
}
