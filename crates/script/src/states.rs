//! What the regression for a choice may look at: the prices at its time, and the results so far that the rest of
//! the script still uses.

use std::collections::BTreeSet;

use crate::graph::{Binary, Builder, Graph, Id, Input, Operation};
use crate::observation::Observation;
use crate::outline::Outline;

/// Each more would about double the functions to fit.
const MOST_STATES: usize = 6;
/// So many of the script's own results come before the prices, and the rest after them.
const RESULTS_BEFORE_PRICES: usize = 3;

/// Gives each choice its states. Until now it has had the script's variables that changed at its time.
pub(crate) fn choose_states(builder: &mut Builder, outline: &mut Outline) {
    if outline.choices.is_empty() {
        return;
    }
    let graph = &builder.graph;
    let is_needed = graph.needed_for(outline.roots());
    let needed = || graph.ids().filter(|id| is_needed[id.place()]);
    let assets: BTreeSet<usize> =
        needed().filter_map(|id| Some(graph.observation(id)?.asset)).collect();
    let live = live_results(graph, outline, needed());
    for (choice, live) in outline.choices.iter_mut().zip(live) {
        let price =
            |&asset: &usize| builder.input(Input::Observed(Observation::price(asset, choice.time)));
        let prices: Vec<Id> = assets.iter().map(price).collect();
        let graph = &builder.graph;
        // These are the same on all the paths that have the choice.
        let implied: Vec<Id> =
            graph[choice.is_open].operation.operands().filter(|&id| graph[id].is_flag).collect();
        let mut results: Vec<Id> = Vec::new();
        for id in
            live.into_iter().chain(choice.states.iter().copied()).map(|id| unscaled(graph, id))
        {
            if id != choice.is_open
                && ![&implied, &prices, &results].iter().any(|known| known.contains(&id))
            {
                results.push(id);
            }
        }
        let later = results.split_off(RESULTS_BEFORE_PRICES.min(results.len()));
        choice.states = [results, prices, later].concat();
        choice.states.truncate(MOST_STATES);
    }
}

/// For each choice, the latest few nodes that are known by its time and used after it.
fn live_results(
    graph: &Graph,
    outline: &Outline,
    needed: impl DoubleEndedIterator<Item = Id>,
) -> Vec<Vec<Id>> {
    let (mut used_at, mut used_after) =
        (vec![f64::NEG_INFINITY; graph.nodes.len()], vec![0; graph.nodes.len()]);
    for payment in &outline.payments {
        for id in [payment.is_made, payment.amount] {
            let choices = payment.choices_before + usize::from(payment.is_on_exercise);
            used_after[id.place()] = choices.max(used_after[id.place()]);
        }
    }
    let mut order: Vec<usize> = (0..outline.choices.len()).collect();
    order.sort_by(|&one, &other| outline.choices[one].time.total_cmp(&outline.choices[other].time));
    let mut live = vec![Vec::new(); order.len()];
    for id in needed.rev().filter(|&id| graph[id].known_at.is_finite()) {
        let known_at = graph[id].known_at;
        let first = order.partition_point(|&number| outline.choices[number].time < known_at);
        let is_used = |&&number: &&usize| {
            outline.choices[number].time < used_at[id.place()] || number < used_after[id.place()]
        };
        for &number in order[first..].iter().take_while(is_used) {
            if live[number].len() < 2 * MOST_STATES {
                live[number].push(id);
            }
        }
        for operand in graph[id].operation.operands() {
            used_at[operand.place()] = known_at.max(used_at[operand.place()]);
        }
    }
    live
}

/// The node that this one is a straight line of. A polynomial in either is one in the other.
fn unscaled(graph: &Graph, mut id: Id) -> Id {
    while let Operation::Binary(operator, left, right) = graph[id].operation {
        id = match (operator, graph.constant(left), graph.constant(right)) {
            (Binary::Add | Binary::Subtract | Binary::Multiply, Some(_), _) => right,
            (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide, _, Some(_)) => {
                left
            }
            _ => break,
        };
    }
    id
}
