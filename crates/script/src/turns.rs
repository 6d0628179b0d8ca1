//! The places at which a payoff jumps or has a kink. They say how far a price may move for a Greek.

use crate::graph::{Binary, Builder, Graph, Id, Operation, Unary};

/// One comparison that a payoff makes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn {
    /// The time by which it is known. Until then the price's scatter smooths it.
    pub time: f64,
    /// Whether today's price can settle it, as by hitting a barrier. Nothing smooths that.
    pub is_sharp: bool,
}

/// Each turn among the needed nodes, with a node that tells its sides apart in a copy of the graph.
pub(crate) fn turns(graph: &Graph, is_needed: &[bool]) -> (Graph, Vec<Turn>, Vec<Id>) {
    let (mut builder, copies) = Builder::copy(graph, Builder::input);
    let (mut watches_from_today, mut turns, mut flags) = (Vec::new(), Vec::new(), Vec::new());
    for id in graph.ids() {
        let starts_today =
            graph.observation(id).is_some_and(|own| own.extreme.is_some() && own.start == 0.0);
        let mut operands = graph[id].operation.operands();
        watches_from_today
            .push(starts_today || operands.any(|own| watches_from_today[own.place()]));
        let Some(sides) = sides_of_turn(graph, id).filter(|_| is_needed[id.place()]) else {
            continue;
        };
        let time = graph[id].known_at;
        let is_against_a_level = sides.iter().any(|&side| graph[side].known_at <= 0.0);
        turns.push(Turn {
            time,
            is_sharp: time == 0.0 || (is_against_a_level && watches_from_today[id.place()]),
        });
        let is_staircase = matches!(
            graph[id].operation,
            Operation::Binary(Binary::FloorDivide | Binary::Remainder, ..)
        );
        let [left, right] = sides.map(|side| copies[side.place()]);
        let side = if is_staircase { Binary::FloorDivide } else { Binary::Less };
        flags.push(builder.binary(side, left, right));
    }
    (builder.graph, turns, flags)
}

/// The two numbers that a node compares or divides into steps, unless they are flags.
fn sides_of_turn(graph: &Graph, id: Id) -> Option<[Id; 2]> {
    let sides = match graph[id].operation {
        Operation::Unary(Unary::Abs, only) => [only, Id::FALSE],
        Operation::Binary(operator, left, right) if operator.is_comparison() => [left, right],
        Operation::Binary(
            Binary::Min | Binary::Max | Binary::FloorDivide | Binary::Remainder,
            left,
            right,
        ) => [left, right],
        _ => return None,
    };
    sides.iter().any(|&side| !graph[side].is_flag).then_some(sides)
}
