use std::ops::Index;

use super::range::Range;
use crate::observation::Observation;

/// The number of a node. It is above those of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(crate) u32);

impl Id {
    /// The constants 0 and 1, with which every graph starts.
    pub(crate) const FALSE: Self = Self(0);
    pub(crate) const TRUE: Self = Self(1);

    pub(crate) fn place(self) -> usize {
        self.0 as usize
    }
}

/// A number that comes from the market.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    /// A price or an extreme, from today on.
    Observed(Observation),
    /// Today's value of 1 paid at this time.
    Discount(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Abs,
    Exp,
    Log,
    Sqrt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Remainder,
    Power,
    /// Of flags, this is `and`.
    Min,
    /// Of flags, this is `or`.
    Max,
    Less,
    AtMost,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    /// The bits of a number.
    Constant(u64),
    /// The place of one of the graph's inputs.
    Input(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Select {
        flag: Id,
        then: Id,
        otherwise: Id,
    },
    /// `total + amount` where the flag holds, and `total` elsewhere.
    AddIf {
        flag: Id,
        total: Id,
        amount: Id,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node {
    pub(crate) operation: Operation,
    pub(super) range: Range,
    pub(crate) is_flag: bool,
    /// Whether it could be infinite or not a number, though its operands are not.
    pub(crate) may_fail: bool,
    /// The time by which it is known.
    pub(crate) known_at: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Graph {
    pub(crate) nodes: Vec<Node>,
    pub(crate) inputs: Vec<Input>,
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.place()]
    }
}

impl Graph {
    pub(super) fn push(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        Id(self.nodes.len() as u32 - 1)
    }

    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + use<> {
        (0..self.nodes.len() as u32).map(Id)
    }

    pub(crate) fn constant(&self, id: Id) -> Option<f64> {
        let Operation::Constant(bits) = self[id].operation else { return None };
        Some(f64::from_bits(bits))
    }

    pub(crate) fn observation(&self, id: Id) -> Option<Observation> {
        let Operation::Input(place) = self[id].operation else { return None };
        let Input::Observed(observation) = self.inputs[place] else { return None };
        Some(observation)
    }

    /// Whether a node times this sign is never below 0.
    pub(crate) fn has_sign(&self, id: Id, sign: f64) -> bool {
        let Range { low, high } = self[id].range;
        sign * low >= 0.0 && sign * high >= 0.0
    }

    /// For each node, whether any of these roots depends on it.
    pub(crate) fn needed_for(&self, roots: impl IntoIterator<Item = Id>) -> Vec<bool> {
        let mut is_needed = vec![false; self.nodes.len()];
        roots.into_iter().for_each(|root| is_needed[root.place()] = true);
        for id in self.ids().rev() {
            if is_needed[id.place()] {
                self[id].operation.operands().for_each(|operand| is_needed[operand.place()] = true);
            }
        }
        is_needed
    }

    /// The last observation that a node waits for.
    pub(crate) fn latest_observation(&self, mut id: Id) -> Option<Observation> {
        let is_as_late = |of: Id, operand: Id| self[operand].known_at == self[of].known_at;
        while let Some(operand) = self[id].operation.operands().find(|&own| is_as_late(id, own)) {
            id = operand;
        }
        self.observation(id)
    }
}

impl Operation {
    pub(crate) fn operands(self) -> impl Iterator<Item = Id> {
        let operands = match self {
            Self::Constant(_) | Self::Input(_) => [None; 3],
            Self::Unary(_, only) => [Some(only), None, None],
            Self::Binary(_, left, right) => [Some(left), Some(right), None],
            Self::Select { flag, then, otherwise } => [flag, then, otherwise].map(Some),
            Self::AddIf { flag, total, amount } => [flag, total, amount].map(Some),
        };
        operands.into_iter().flatten()
    }
}

impl Unary {
    /// It is not a number where Python would raise an error.
    pub(crate) fn of(self, x: f64) -> f64 {
        match self {
            Self::Abs => x.abs(),
            Self::Exp => libm::exp(x),
            Self::Log => libm::log(x),
            Self::Sqrt => x.sqrt(),
        }
    }
}

impl Binary {
    pub(crate) fn is_comparison(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::Equal)
    }

    /// It is infinite or not a number where Python would raise an error.
    pub(crate) fn of(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::FloorDivide => ((left - Self::Remainder.of(left, right)) / right).round(),
            Self::Remainder => {
                // Python's remainder has the sign of the divisor.
                let rest = left % right;
                if rest != 0.0 && (rest < 0.0) != (right < 0.0) { rest + right } else { rest }
            }
            Self::Power => libm::pow(left, right),
            Self::Min => left.min(right),
            Self::Max => left.max(right),
            Self::Less => f64::from(left < right),
            Self::AtMost => f64::from(left <= right),
            Self::Equal => f64::from(left == right),
        }
    }
}
