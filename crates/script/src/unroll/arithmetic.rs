//! Python's operators.

use super::unroller::Unroller;
use super::value::{Number, Value};
use crate::error::{Error, Result};
use crate::graph::{Binary, Id};
use crate::syntax::tree::{Comparison, Operator};

impl Unroller<'_> {
    pub(super) fn operate(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
        line: u32,
    ) -> Result<Value> {
        match (operator, &left, &right) {
            (_, &Value::Number(left), &Value::Number(right)) => {
                self.calculate(operator, left, right, line).map(Value::from)
            }
            (Operator::Add, Value::Text(first), Value::Text(second)) => {
                self.spend(first.len() + second.len(), line)?;
                Ok(Value::Text(format!("{first}{second}").into()))
            }
            (Operator::Add, Value::List(_), Value::List(_))
            | (Operator::Add, Value::Tuple(_), Value::Tuple(_)) => {
                let items = [self.items(&left, line)?, self.items(&right, line)?].concat();
                Ok(self.like(&left, items))
            }
            (Operator::Multiply, list @ (Value::List(_) | Value::Tuple(_)), count)
            | (Operator::Multiply, count, list @ (Value::List(_) | Value::Tuple(_))) => {
                let items = self.repeated(list, count, line)?;
                Ok(self.like(list, items))
            }
            (_, Value::Number(_), other) | (_, other, _) => {
                Err(other.is_not(&format!("a number on each side of `{operator}`"), line))
            }
        }
    }

    pub(super) fn calculate(
        &mut self,
        operator: Operator,
        left: Number,
        right: Number,
        line: u32,
    ) -> Result<Number> {
        if let (Number::Int(left), Number::Int(right)) = (left, right)
            && let Some(whole) = on_whole_numbers(operator, left, right)
        {
            let too_large = || {
                Error::new(line, "a whole number here is beyond 9e18", "make it a float, as 2.0 is")
            };
            return whole.map(Number::Int).ok_or_else(too_large);
        }
        let operator = match operator {
            Operator::Add => Binary::Add,
            Operator::Subtract => Binary::Subtract,
            Operator::Multiply => Binary::Multiply,
            Operator::Divide => Binary::Divide,
            Operator::FloorDivide => Binary::FloorDivide,
            Operator::Remainder => Binary::Remainder,
            Operator::Power => Binary::Power,
        };
        let known = left.known().zip(right.known()).map(|(left, right)| operator.of(left, right));
        if let Some(value) = known.filter(|value| value.is_finite()) {
            return Ok(Number::Float(value));
        }
        let [left, right] = [left, right].map(|number| self.node(number));
        let value = self.builder.binary(operator, left, right);
        self.result(value, line)
    }

    /// The lesser or the greater of two numbers; the first, where they are equal.
    pub(super) fn extreme_of(&mut self, extreme: Binary, first: Number, second: Number) -> Number {
        if let Some((one, other)) = first.known().zip(second.known()) {
            return if extreme.of(one, other) == one { first } else { second };
        }
        let [first, second] = [first, second].map(|number| self.node(number));
        let chosen = self.builder.binary(extreme, first, second);
        self.builder
            .graph
            .constant(chosen)
            .filter(|value| value.is_finite())
            .map_or(Number::Path(chosen), Number::Float)
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: &Value,
        right: &Value,
        line: u32,
    ) -> Result<Id> {
        let (operator, left, right) = match comparison {
            Comparison::Less => (Binary::Less, left, right),
            Comparison::AtMost => (Binary::AtMost, left, right),
            Comparison::Greater => (Binary::Less, right, left),
            Comparison::AtLeast => (Binary::AtMost, right, left),
            Comparison::Equal => (Binary::Equal, left, right),
            Comparison::Unequal | Comparison::NotIn => {
                let opposite = if comparison == Comparison::NotIn {
                    Comparison::In
                } else {
                    Comparison::Equal
                };
                let flag = self.compare(opposite, left, right, line)?;
                return Ok(self.builder.not(flag));
            }
            Comparison::In => {
                let mut is_among = Id::FALSE;
                for item in self.items(right, line)? {
                    let is_it = self.compare(Comparison::Equal, left, &item, line)?;
                    is_among = self.builder.or(is_among, is_it);
                }
                return Ok(is_among);
            }
        };
        let flag = |holds: bool| if holds { Id::TRUE } else { Id::FALSE };
        match (left, right) {
            (Value::Text(left), Value::Text(right)) if operator == Binary::Equal => {
                Ok(flag(left == right))
            }
            (Value::Text(_), Value::Number(_)) | (Value::Number(_), Value::Text(_))
                if operator == Binary::Equal =>
            {
                Ok(Id::FALSE)
            }
            _ => {
                let [left, right] = [left.number(line)?, right.number(line)?];
                if let (Number::Int(left), Number::Int(right)) = (left, right) {
                    let order = f64::from(left.cmp(&right) as i8);
                    return Ok(flag(operator.of(order, 0.0) == 1.0));
                }
                let [left, right] = [left, right].map(|number| self.node(number));
                Ok(self.builder.binary(operator, left, right))
            }
        }
    }

    /// The flag of a value's counting as true.
    pub(super) fn truth(&mut self, value: &Value, line: u32) -> Result<Id> {
        let is_true = match value {
            Value::Number(Number::Path(id)) => return Ok(self.builder.truth(*id)),
            Value::Number(number) => number.known() != Some(0.0),
            Value::Text(text) => !text.is_empty(),
            Value::List(_) | Value::Tuple(_) => self.length(value, line)? > 0,
            Value::Varying => return Err(value.is_not("a condition", line)),
        };
        Ok(if is_true { Id::TRUE } else { Id::FALSE })
    }
}

/// `None` where Python's result is not a whole number, and `Some(None)` where it is too large to hold.
fn on_whole_numbers(operator: Operator, left: i64, right: i64) -> Option<Option<i64>> {
    // Python rounds a quotient down, where Rust rounds it toward 0.
    let quotient = || {
        let rounds_up = left.checked_rem(right)? != 0 && (left < 0) != (right < 0);
        Some(left / right - i64::from(rounds_up))
    };
    Some(match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::FloorDivide if right != 0 => quotient(),
        Operator::Remainder if right != 0 => {
            quotient().and_then(|own| left.checked_sub(own.checked_mul(right)?))
        }
        Operator::Power if right >= 0 => {
            u32::try_from(right).ok().and_then(|power| left.checked_pow(power))
        }
        Operator::Divide | Operator::FloorDivide | Operator::Remainder | Operator::Power => {
            return None;
        }
    })
}
