//! The dates on which a contract ends if prices are beyond fixed levels. A pricer can integrate those jumps, by
//! drawing each step given that the contract survives it.

use std::collections::{BTreeSet, HashMap};

use crate::graph::{Binary, Builder, Graph, Id, Input, Operation};
use crate::outline::Outline;
use crate::tape::{Source, Tape};
use crate::unrolled::Compiled;

/// A condition on a hundred assets is no deeper.
const MOST_DEPTH: usize = 120;

/// Prices that are at or above their levels.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// Each asset with its level, which is positive.
    pub levels: Vec<(usize, f64)>,
    /// Whether all of them must be, and not only one.
    pub needs_all: bool,
}

/// One such date. The contract has no other way to end before it, but the knocks before it.
#[derive(Clone, Debug, PartialEq)]
pub struct Knock {
    /// When the prices are looked at.
    pub time: f64,
    /// One side of the levels.
    pub region: Region,
    /// Whether the contract ends within that region, and not outside it.
    pub ends_within: bool,
    /// All that a path pays if it ends here, discounted to today. It is known before this time.
    cash: Id,
}

/// A script with as many of its first endings as are knocks.
pub struct Knocking {
    graph: Graph,
    outline: Outline,
    knocks: Vec<Knock>,
}

impl Knocking {
    /// Those of a script.
    pub fn of(script: Compiled) -> Self {
        let (mut builder, mut knocks) = (Builder::new(), Vec::<Knock>::new());
        let outline = script.0.outline.moved(&builder.copy(&script.0.graph, Builder::input), 0.0);
        for ending in &outline.endings {
            let (time, after) =
                (builder.graph[ending.flag].known_at, knocks.last().map_or(0.0, |last| last.time));
            let Some((region, ends_within)) =
                region_of_flag(&builder.graph, ending.flag, time, MOST_DEPTH)
            else {
                break;
            };
            let cash = given(&mut builder, ending.flag, ending.cash);
            if time <= after || builder.graph[cash].known_at >= time {
                break;
            }
            knocks.push(Knock { time, region, ends_within, cash });
        }
        Self { graph: builder.graph, outline, knocks }
    }

    /// They are in the order of time.
    pub fn knocks(&self) -> &[Knock] {
        &self.knocks
    }

    /// The tape that writes the cash of so many of the first knocks, and then the script's own.
    pub fn tape(&self, knocks: usize, source: impl FnMut(Input) -> Source) -> Tape {
        let cash: Vec<Id> =
            self.knocks[..knocks].iter().map(|own| own.cash).chain([self.outline.cash]).collect();
        Tape::new(&self.graph, &cash, &self.outline.checks, source)
    }
}

/// The region in which a flag holds, or outside which it does. Prices that lie on a level are too rare to count.
fn region_of_flag(graph: &Graph, flag: Id, time: f64, depth: usize) -> Option<(Region, bool)> {
    let (Operation::Binary(operator, left, right), depth) =
        (graph[flag].operation, depth.checked_sub(1)?)
    else {
        return None;
    };
    let of = |flag: Id| region_of_flag(graph, flag, time, depth);
    let opposite = |(region, is_within): (Region, bool)| (region, !is_within);
    let are_flags = graph[left].is_flag && graph[right].is_flag;
    let (one, other, needs_both) = match (operator, graph.constant(left), graph.constant(right)) {
        (Binary::Equal, _, Some(0.0)) if are_flags => return of(left).map(opposite),
        (Binary::Less, ..) if are_flags => (opposite(of(left)?), of(right)?, true),
        (Binary::Min | Binary::Max, ..) => (of(left)?, of(right)?, operator == Binary::Min),
        (Binary::Less | Binary::AtMost, Some(level), _) => {
            return Some((region_above(graph, (right, level), time, depth)?, true));
        }
        (Binary::Less | Binary::AtMost, _, Some(level)) => {
            return Some((region_above(graph, (left, level), time, depth)?, false));
        }
        _ => return None,
    };
    // To be outside both regions is to be outside their union.
    (one.1 == other.1).then_some((joined(one.0, other.0, needs_both == one.1)?, one.1))
}

/// The region in which a node is at or above a level, if it only rises with prices at this time.
fn region_above(graph: &Graph, (id, level): (Id, f64), time: f64, depth: usize) -> Option<Region> {
    if let Some(own) = graph.observation(id) {
        let is_price_then = own.extreme.is_none() && own.end == time;
        return (is_price_then && level > 0.0)
            .then(|| Region { levels: vec![(own.asset, level)], needs_all: true });
    }
    let (Operation::Binary(operator, left, right), depth) =
        (graph[id].operation, depth.checked_sub(1)?)
    else {
        return None;
    };
    let above = |id: Id, level: f64| region_above(graph, (id, level), time, depth);
    match (operator, graph.constant(left), graph.constant(right)) {
        (Binary::Min | Binary::Max, None, None) => {
            joined(above(left, level)?, above(right, level)?, operator == Binary::Min)
        }
        (Binary::Divide, _, Some(divisor)) if divisor > 0.0 => above(left, level * divisor),
        (Binary::Multiply, _, Some(factor)) if factor > 0.0 => above(left, level / factor),
        (Binary::Multiply, Some(factor), _) if factor > 0.0 => above(right, level / factor),
        (Binary::Subtract, _, Some(amount)) => above(left, level + amount),
        _ => None,
    }
}

fn joined(one: Region, other: Region, needs_all: bool) -> Option<Region> {
    let fits = |own: &Region| own.levels.len() == 1 || own.needs_all == needs_all;
    let count = one.levels.len() + other.levels.len();
    (fits(&one) && fits(&other) && count <= MOST_DEPTH)
        .then(|| Region { levels: [one.levels, other.levels].concat(), needs_all })
}

/// What a node comes to where a flag holds. A note that is above its call level is above its coupon level too.
fn given(builder: &mut Builder, flag: Id, target: Id) -> Id {
    let (time, mut replaced) = (builder.graph[flag].known_at, HashMap::from([(flag, Id::TRUE)]));
    if let Operation::Binary(Binary::Less | Binary::AtMost, less, more) =
        builder.graph[flag].operation
    {
        let (number, extreme) = if builder.graph.constant(less).is_some() {
            (more, Binary::Max)
        } else {
            (less, Binary::Min)
        };
        replaced.insert(number, builder.binary(extreme, less, more));
    }
    // Only what is not known before that time can change.
    let (mut late, mut waiting) = (BTreeSet::new(), vec![target]);
    while let Some(id) = waiting.pop() {
        if builder.graph[id].known_at >= time && !replaced.contains_key(&id) && late.insert(id) {
            waiting.extend(builder.graph[id].operation.operands());
        }
    }
    for id in late {
        let copy = builder
            .redo(builder.graph[id].operation, |own| replaced.get(&own).copied().unwrap_or(own));
        replaced.insert(id, copy.unwrap_or(id));
    }
    replaced.get(&target).copied().unwrap_or(target)
}
