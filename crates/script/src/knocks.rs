//! The dates on which a contract ends if prices are beyond fixed levels. A pricer can integrate those jumps, by
//! drawing each step given that the contract survives it.

use std::collections::{BTreeSet, HashMap};

use crate::graph::{Binary, Builder, Graph, Id, Input, Operation};
use crate::outline::{Check, Ending, Outline};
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
    builder: Builder,
    outline: Outline,
    /// The script's, and the same as they are on the paths that end at each knock.
    checks: Vec<Check>,
    knocks: Vec<Knock>,
}

impl Knocking {
    /// Those of a script.
    pub fn of(script: Compiled) -> Self {
        let (builder, copies) = Builder::copy(&script.0.graph, Builder::input);
        let outline = script.0.outline.moved(&copies, 0.0);
        let mut own = Self { builder, checks: outline.checks.clone(), outline, knocks: Vec::new() };
        let endings = own.outline.endings.clone();
        if let Some(last) =
            endings.into_iter().take_while(|&ending| own.add_ending(ending).is_some()).last()
        {
            own.add_lower_levels(last.flag);
        }
        own
    }

    /// They are in the order of time. Those of one time have the same assets, and ever larger regions.
    pub fn knocks(&self) -> &[Knock] {
        &self.knocks
    }

    /// The tape that writes the cash of so many of the first knocks, and then the script's own.
    pub fn tape(&self, knocks: usize, source: impl FnMut(Input) -> Source) -> Tape {
        let cash: Vec<Id> =
            self.knocks[..knocks].iter().map(|own| own.cash).chain([self.outline.cash]).collect();
        Tape::new(&self.builder.graph, &cash, &self.checks, source)
    }

    /// `None` if it is no knock.
    fn add_ending(&mut self, Ending { flag, cash }: Ending) -> Option<()> {
        let (graph, after) =
            (&self.builder.graph, self.knocks.last().map_or(0.0, |last| last.time));
        let time = Some(graph[flag].known_at).filter(|&time| time > after)?;
        let (region, ends_within) = region_of_flag(graph, flag, time, MOST_DEPTH)?;
        let mut replaced = HashMap::from([(flag, Id::TRUE)]);
        // A note that is above its call level is above its coupon level too.
        if let Operation::Binary(Binary::Less | Binary::AtMost, less, more) = graph[flag].operation
        {
            let (number, extreme) = if graph.constant(less).is_some() {
                (more, Binary::Max)
            } else {
                (less, Binary::Min)
            };
            replaced.insert(number, self.builder.binary(extreme, less, more));
        }
        self.add(Knock { time, region, ends_within, cash }, replaced)
    }

    /// On its last date a contract ends anyway. So where the last knock's flag is a number's being at a level, each
    /// lower level that the number is compared with is a knock too, for as long as the cash between two is known already.
    fn add_lower_levels(&mut self, flag: Id) -> Option<()> {
        let (graph, cash) = (&self.builder.graph, self.outline.cash);
        let Operation::Binary(Binary::Less | Binary::AtMost, level, number) = graph[flag].operation
        else {
            return None;
        };
        let (time, mut upper) = (graph[flag].known_at, graph.constant(level)?);
        let level_of = |id: Id| match graph[id].operation {
            Operation::Binary(Binary::Less | Binary::AtMost, one, other) if one == number => {
                graph.constant(other)
            }
            Operation::Binary(Binary::Less | Binary::AtMost, one, other) if other == number => {
                graph.constant(one)
            }
            _ => None,
        };
        let mut levels: Vec<f64> =
            known_from(graph, time, cash).into_iter().filter_map(level_of).collect();
        levels.sort_by(|one, other| other.total_cmp(one));
        for lower in levels.into_iter().take(MOST_DEPTH) {
            if lower.next_up() < upper.next_down() {
                let [floor, ceiling] =
                    [lower.next_up(), upper.next_down()].map(|end| self.builder.constant(end));
                let floored = self.builder.binary(Binary::Max, number, floor);
                let between =
                    HashMap::from([(number, self.builder.binary(Binary::Min, floored, ceiling))]);
                let region = region_above(&self.builder.graph, (number, lower), time, MOST_DEPTH)?;
                self.add(Knock { time, region, ends_within: true, cash }, between)?;
                upper = lower;
            }
        }
        Some(())
    }

    /// Adds a knock, on whose paths some nodes of its time are as `replaced` has them. `None` if its cash still
    /// depends on that time.
    fn add(&mut self, knock: Knock, mut replaced: HashMap<Id, Id>) -> Option<()> {
        let (builder, time) = (&mut self.builder, knock.time);
        let cash = known_before(builder, &mut replaced, time, knock.cash)?;
        for &Check { is_reached, value, line } in &self.outline.checks {
            if builder.graph[is_reached].known_at == time && builder.graph[value].known_at < time {
                let is_reached = known_before(builder, &mut replaced, time, is_reached)?;
                self.checks.push(Check { is_reached, value, line });
            }
        }
        self.knocks.push(Knock { cash, ..knock });
        Some(())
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

/// What the target comes to once some nodes of this time are replaced; `None` unless that is known before the time.
fn known_before(
    builder: &mut Builder,
    replaced: &mut HashMap<Id, Id>,
    time: f64,
    target: Id,
) -> Option<Id> {
    for id in known_from(&builder.graph, time, target) {
        if !replaced.contains_key(&id) {
            let copy = builder.redo(builder.graph[id].operation, |own| {
                replaced.get(&own).copied().unwrap_or(own)
            });
            replaced.insert(id, copy.unwrap_or(id));
        }
    }
    Some(replaced.get(&target).copied().unwrap_or(target))
        .filter(|&own| builder.graph[own].known_at < time)
}

/// The nodes that the target needs, and that are not known before this time.
fn known_from(graph: &Graph, time: f64, target: Id) -> BTreeSet<Id> {
    let (mut late, mut waiting) = (BTreeSet::new(), vec![target]);
    while let Some(id) = waiting.pop() {
        if graph[id].known_at >= time && late.insert(id) {
            waiting.extend(graph[id].operation.operands());
        }
    }
    late
}
