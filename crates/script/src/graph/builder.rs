//! Adds nodes to a graph. Equal nodes are stored once, and what is already known is worked out at once.

use foldhash::{HashMap, HashMapExt};

use super::node::{Binary, Graph, Id, Input, Node, Operation, Unary};
use super::range::Range;
use crate::observation::{Extreme, Observation};

/// The log of the smallest and of the largest positive number lie within this.
const LARGEST_LOG: f64 = 750.0;

pub(crate) struct Builder {
    pub(crate) graph: Graph,
    known: HashMap<Operation, Id>,
    inputs: HashMap<InputKey, Id>,
}

/// An asset, or none for a discount factor; the bits of two times; and any extreme.
type InputKey = (Option<usize>, [u64; 2], Option<Extreme>);

impl Builder {
    /// It has room for about so many nodes.
    pub(crate) fn new(nodes: usize) -> Self {
        let graph = Graph { nodes: Vec::with_capacity(nodes), inputs: Vec::new() };
        let mut builder =
            Self { graph, known: HashMap::with_capacity(nodes), inputs: HashMap::new() };
        builder.constant(0.0);
        builder.constant(1.0);
        builder
    }

    fn add(&mut self, operation: Operation, range: Range, is_flag: bool, may_fail: bool) -> Id {
        let graph = &mut self.graph;
        *self.known.entry(operation).or_insert_with(|| {
            let known_at =
                operation.operands().map(|id| graph[id].known_at).fold(f64::NEG_INFINITY, f64::max);
            graph.push(Node { operation, range, is_flag, may_fail, known_at })
        })
    }

    /// The node of an operation whose result lies in this range.
    fn ranged(&mut self, operation: Operation, range: Range, is_flag: bool) -> Id {
        if !range.is_safe() {
            self.add(operation, range.checked(), is_flag, true)
        } else if range.low == range.high {
            self.constant(range.low)
        } else {
            self.add(operation, range, is_flag, false)
        }
    }

    pub(crate) fn constant(&mut self, value: f64) -> Id {
        // Adding 0 turns -0 into 0.
        let (operation, range) =
            (Operation::Constant((value + 0.0).to_bits()), Range::around([value]));
        let may_fail = !value.is_finite();
        let range = if may_fail { range.checked() } else { range };
        self.add(operation, range, value == 0.0 || value == 1.0, may_fail)
    }

    pub(crate) fn input(&mut self, input: Input) -> Id {
        let (key, known_at) = match input {
            Input::Observed(Observation { asset, start, end, extreme }) => {
                ((Some(asset), [start, end].map(f64::to_bits), extreme), end)
            }
            Input::Discount(time) => ((None, [time.to_bits(); 2], None), f64::NEG_INFINITY),
        };
        *self.inputs.entry(key).or_insert_with(|| {
            let operation = Operation::Input(self.graph.inputs.len());
            self.graph.inputs.push(input);
            self.graph.push(Node {
                operation,
                range: Range::INPUT,
                is_flag: false,
                may_fail: false,
                known_at,
            })
        })
    }

    pub(crate) fn unary(&mut self, function: Unary, operand: Id) -> Id {
        if let Some(value) = self.graph.constant(operand) {
            return self.constant(function.of(value));
        }
        let (operation, own @ Range { low, high }) =
            (Operation::Unary(function, operand), self.graph[operand].range);
        // The vector functions may differ from these in the last bit, so their ranges are loose.
        let (range, is_defined) = match function {
            Unary::Abs => (
                Range::around([
                    if own.holds_zero() { 0.0 } else { low.abs() },
                    low.abs(),
                    high.abs(),
                ]),
                true,
            ),
            Unary::Exp => (Range { low: 0.0, high: 2.0 * function.of(high.max(0.0)) }, true),
            Unary::Log => (Range { low: -LARGEST_LOG, high: LARGEST_LOG }, low > 0.0),
            Unary::Sqrt => (Range { low: 0.0, high: high.max(1.0).sqrt() }, low >= 0.0),
        };
        if is_defined {
            self.ranged(operation, range, false)
        } else {
            self.add(operation, range, false, true)
        }
    }

    pub(crate) fn binary(&mut self, operator: Binary, left: Id, right: Id) -> Id {
        if let Some((left, right)) = self.graph.constant(left).zip(self.graph.constant(right)) {
            return self.constant(operator.of(left, right));
        }
        if let Some(simpler) = self.simplified(operator, left, right) {
            return simpler;
        }
        let (one, other) = (self.graph[left], self.graph[right]);
        let corners = one.range.at_corners(other.range, |left, right| operator.of(left, right));
        let range = match operator {
            Binary::Divide | Binary::FloorDivide | Binary::Remainder
                if other.range.holds_zero() =>
            {
                Range::UNBOUNDED
            }
            Binary::Multiply if left == right => Range { low: corners.low.max(0.0), ..corners },
            Binary::Remainder => other.range.joined(Range::around([0.0])),
            Binary::FloorDivide | Binary::Power => Range::UNBOUNDED,
            Binary::Equal
                if one.range.high < other.range.low || other.range.high < one.range.low =>
            {
                corners
            }
            Binary::Equal => Range::FLAG,
            Binary::Add
            | Binary::Subtract
            | Binary::Multiply
            | Binary::Divide
            | Binary::Min
            | Binary::Max
            | Binary::Less
            | Binary::AtMost => corners,
        };
        let joins_flags =
            matches!(operator, Binary::Min | Binary::Max) && one.is_flag && other.is_flag;
        self.ranged(
            Operation::Binary(operator, left, right),
            range,
            operator.is_comparison() || joins_flags,
        )
    }

    fn simplified(&mut self, operator: Binary, left: Id, right: Id) -> Option<Id> {
        let (one, other) = (self.graph[left].range, self.graph[right].range);
        Some(match (operator, left, right) {
            (Binary::Add, Id::FALSE, kept)
            | (Binary::Add | Binary::Subtract, kept, Id::FALSE)
            | (Binary::Multiply, Id::TRUE, kept)
            | (Binary::Multiply | Binary::Divide | Binary::Power, kept, Id::TRUE) => kept,
            (Binary::Power, ..) if self.graph.constant(right) == Some(2.0) => {
                self.binary(Binary::Multiply, left, left)
            }
            (Binary::Power, ..) if self.graph.constant(right) == Some(0.5) => {
                self.unary(Unary::Sqrt, left)
            }
            (Binary::Min | Binary::Max, ..) if left == right => left,
            (Binary::Subtract | Binary::Less, ..) if left == right => Id::FALSE,
            (Binary::AtMost | Binary::Equal, ..) if left == right => Id::TRUE,
            (Binary::Min, ..) if one.high <= other.low => left,
            (Binary::Min, ..) if other.high <= one.low => right,
            (Binary::Max, ..) if one.high <= other.low => right,
            (Binary::Max, ..) if other.high <= one.low => left,
            _ => return None,
        })
    }

    /// The flag that a node is the opposite of, if it was made as that.
    fn opposite(&self, id: Id) -> Option<Id> {
        let Operation::Binary(Binary::Equal, flag, Id::FALSE) = self.graph[id].operation else {
            return None;
        };
        self.graph[flag].is_flag.then_some(flag)
    }

    /// The flag of a number's being 0.
    pub(crate) fn not(&mut self, id: Id) -> Id {
        self.opposite(id).unwrap_or_else(|| self.binary(Binary::Equal, id, Id::FALSE))
    }

    /// The flag of a number's not being 0.
    pub(crate) fn truth(&mut self, id: Id) -> Id {
        if self.graph[id].is_flag {
            return id;
        }
        let is_zero = self.not(id);
        self.not(is_zero)
    }

    pub(crate) fn and(&mut self, flag: Id, other: Id) -> Id {
        match self.opposite(other).filter(|_| flag != Id::TRUE) {
            Some(unless) => self.binary(Binary::Less, unless, flag),
            None => self.binary(Binary::Min, flag, other),
        }
    }

    pub(crate) fn and_not(&mut self, flag: Id, unless: Id) -> Id {
        let other = self.not(unless);
        self.and(flag, other)
    }

    pub(crate) fn or(&mut self, flag: Id, other: Id) -> Id {
        self.binary(Binary::Max, flag, other)
    }

    pub(crate) fn select(&mut self, flag: Id, then: Id, otherwise: Id) -> Id {
        if flag == Id::TRUE || then == otherwise {
            return then;
        }
        if flag == Id::FALSE {
            return otherwise;
        }
        let (one, other) = (self.graph[then], self.graph[otherwise]);
        let is_flag = one.is_flag && other.is_flag;
        if is_flag && (otherwise == Id::FALSE || otherwise == flag) {
            return self.and(flag, then);
        }
        if is_flag && (then == Id::TRUE || then == flag) {
            return self.or(flag, otherwise);
        }
        self.add(
            Operation::Select { flag, then, otherwise },
            one.range.joined(other.range),
            is_flag,
            false,
        )
    }

    pub(crate) fn add_if(&mut self, flag: Id, total: Id, amount: Id) -> Id {
        if flag == Id::FALSE || amount == Id::FALSE {
            return total;
        }
        if flag == Id::TRUE {
            return self.binary(Binary::Add, total, amount);
        }
        let (before, added) = (self.graph[total].range, self.graph[amount].range);
        let range = before.joined(before.at_corners(added, |total, amount| total + amount));
        self.ranged(Operation::AddIf { flag, total, amount }, range, false)
    }

    /// Starts from a copy of a graph, with what `replace` makes of each input. It also returns the new number of each node.
    pub(crate) fn copy(
        graph: &Graph,
        mut replace: impl FnMut(&mut Self, Input) -> Id,
    ) -> (Self, Vec<Id>) {
        let (mut builder, mut copies) =
            (Self::new(graph.nodes.len()), Vec::<Id>::with_capacity(graph.nodes.len()));
        for node in &graph.nodes {
            let copy = match node.operation {
                Operation::Input(place) => Some(replace(&mut builder, graph.inputs[place])),
                other => builder.redo(other, |id| copies[id.place()]),
            };
            copies.extend(copy);
        }
        (builder, copies)
    }

    /// The same operation on other operands; `None` for an input.
    pub(crate) fn redo(&mut self, operation: Operation, new: impl Fn(Id) -> Id) -> Option<Id> {
        Some(match operation {
            Operation::Input(_) => return None,
            Operation::Constant(bits) => self.constant(f64::from_bits(bits)),
            Operation::Unary(function, only) => self.unary(function, new(only)),
            Operation::Binary(operator, left, right) => {
                self.binary(operator, new(left), new(right))
            }
            Operation::Select { flag, then, otherwise } => {
                self.select(new(flag), new(then), new(otherwise))
            }
            Operation::AddIf { flag, total, amount } => {
                self.add_if(new(flag), new(total), new(amount))
            }
        })
    }
}
