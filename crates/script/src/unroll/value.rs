use std::rc::Rc;

use crate::error::{Error, Result};
use crate::graph::Id;

/// The number of a list or a tuple. Two variables may hold the same one, as in Python.
pub(super) type ListId = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    /// A condition too, as 1 or 0.
    Int(i64),
    Float(f64),
    /// It depends on the path.
    Path(Id),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Number(Number),
    Text(Rc<str>),
    List(ListId),
    Tuple(ListId),
    /// Paths differ in more than a number: in a text, a type or a length. It is refused if it is used.
    Varying,
}

/// What a variable holds.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Variable {
    Unset,
    SetOnSomePaths,
    Set(Value),
}

impl Number {
    pub(super) fn known(self) -> Option<f64> {
        match self {
            Self::Int(value) => Some(value as f64),
            Self::Float(value) => Some(value),
            Self::Path(_) => None,
        }
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl Value {
    pub(super) fn int(value: i64) -> Self {
        Number::Int(value).into()
    }

    /// The refusal of this value, where `wanted` is needed.
    pub(super) fn is_not(&self, wanted: &str, line: u32) -> Error {
        let found = match self {
            Self::Number(Number::Float(value)) => format!("the number {value:?}"),
            Self::Number(Number::Int(value)) => format!("the number {value}"),
            Self::Number(Number::Path(_)) => "a number that depends on the path".into(),
            Self::Text(text) => format!("the text {text:?}"),
            Self::List(_) => "a list".into(),
            Self::Tuple(_) => "a tuple".into(),
            Self::Varying => {
                let problem = format!(
                    "{wanted} is needed, and this value's text, type or length depends on the path"
                );
                return Error::new(
                    line,
                    problem,
                    "let only numbers differ between paths: use it within each branch",
                );
            }
        };
        let remedy = if matches!(self, Self::Tuple(_)) {
            "take one item of it; to find the best of some pairs, compare the numbers alone in a loop"
        } else {
            "check the value, and the order of the arguments"
        };
        Error::new(line, format!("{wanted} is needed, and this is {found}"), remedy)
    }

    pub(super) fn number(&self, line: u32) -> Result<Number> {
        if let Self::Number(number) = self {
            Ok(*number)
        } else {
            Err(self.is_not("a number", line))
        }
    }

    /// A whole number that is the same on every path. `what` it is goes into a refusal.
    pub(super) fn whole(&self, what: &str, line: u32) -> Result<i64> {
        match self {
            Self::Number(Number::Int(value)) => Ok(*value),
            Self::Number(Number::Path(_)) => Err(Error::new(
                line,
                format!("{what} depends on the path"),
                "loop over all that it may be, and pick one with `if`",
            )),
            Self::Number(Number::Float(value)) => Err(Error::new(
                line,
                format!("{what} is a whole number, and {value:?} is a float"),
                "divide with //, and give a term that counts the type `int`",
            )),
            Self::Text(_) | Self::List(_) | Self::Tuple(_) | Self::Varying => {
                Err(self.is_not(what, line))
            }
        }
    }
}
