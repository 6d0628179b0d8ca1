//! The value of an expression. A part that Python would skip on a path is not checked on that path.

use super::unroller::Unroller;
use super::value::{Number, Value, Variable};
use crate::error::{Error, Result};
use crate::graph::Id;
use crate::syntax::tree::{Comparison, Expression, Form, Name, Operator, Spelling};

impl Unroller<'_> {
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Result<Value> {
        let line = expression.line;
        self.spend(1, line)?;
        Ok(match &expression.form {
            Form::Int(value) => Value::int(*value),
            Form::Float(value) => Number::Float(*value).into(),
            Form::Text(text) => {
                self.spend(text.len() / 16, line)?;
                Value::Text(text.as_str().into())
            }
            Form::Name(name) => self.variable(*name, line)?,
            Form::List(items) => self.evaluate_each(items).map(|items| self.new_list(items))?,
            Form::Tuple(items) => self.evaluate_each(items).map(|items| self.new_tuple(items))?,
            Form::Not(operand) => {
                let flag = self.condition(operand)?;
                Self::flag_value(self.builder.not(flag))
            }
            Form::Signed { sign, value } => {
                let value = self.number(value)?;
                self.calculate(Operator::Multiply, value, Number::Int(*sign), line)?.into()
            }
            Form::Arithmetic(first, rest) => {
                let mut value = self.evaluate(first)?;
                for (operator, operand) in rest {
                    let right = self.evaluate(operand)?;
                    value = self.operate(*operator, value, right, operand.line)?;
                }
                value
            }
            Form::Comparison(first, rest) => Self::flag_value(self.chain(first, rest)?),
            Form::And(parts) => self.first_that_is(false, parts)?,
            Form::Or(parts) => self.first_that_is(true, parts)?,
            Form::Conditional { condition, then, otherwise } => {
                self.conditional(condition, [then, otherwise])?
            }
            Form::Index { list, index } => {
                let (list, index) = (self.evaluate(list)?, self.evaluate(index)?);
                self.item(&list, &index, line)?
            }
            Form::Slice { list, bounds } => {
                let (list, mut places) = (self.evaluate(list)?, [None; 3]);
                for (place, bound) in places.iter_mut().zip(&**bounds) {
                    *place = bound
                        .as_ref()
                        .map(|own| self.evaluate(own)?.whole("a bound of a slice", line))
                        .transpose()?;
                }
                self.slice(&list, places, line)?
            }
            Form::Call(call) => self.call(call, line)?,
            Form::Comprehension(own) if own.is_list => {
                self.all_items(expression).map(|items| self.new_list(items))?
            }
            Form::Comprehension(_) => {
                let problem =
                    "a generator can only be looped over, or given to a function such as `sum`";
                return Err(Error::new(
                    line,
                    problem,
                    "write it in square brackets, to make a list",
                ));
            }
        })
    }

    pub(super) fn evaluate_each(&mut self, items: &[Expression]) -> Result<Vec<Value>> {
        items.iter().map(|item| self.evaluate(item)).collect()
    }

    pub(super) fn number(&mut self, expression: &Expression) -> Result<Number> {
        self.evaluate(expression)?.number(expression.line)
    }

    fn variable(&self, name: Name, line: u32) -> Result<Value> {
        let Spelling { text, is_local } = &self.definition.names[name];
        let refusal = |problem: &str, remedy: &str| {
            Err(Error::new(line, format!("`{text}` {problem}"), remedy))
        };
        match (&self.state.variables[name], text.as_str()) {
            (Variable::Set(value), _) => Ok(value.clone()),
            (Variable::SetOnSomePaths, _) => refusal(
                "may be unset here",
                "set it before the `if` or the loop, or in every branch",
            ),
            (Variable::Unset, "assets") if !is_local => Ok(self.assets.clone()),
            (Variable::Unset, "expiry") if !is_local => match self.setting.expiry {
                Some(expiry) => Ok(Number::Float(expiry).into()),
                None => {
                    refusal("is read, and the contract has none", "give the contract an `expiry`")
                }
            },
            (Variable::Unset, _) => refusal(
                "is unset here",
                "set it on an earlier line; a loop over an empty list sets nothing",
            ),
        }
    }

    /// The flag of an expression's counting as true.
    pub(super) fn condition(&mut self, expression: &Expression) -> Result<Id> {
        let (Form::And(parts) | Form::Or(parts)) = &expression.form else {
            let value = self.evaluate(expression)?;
            return self.truth(&value, expression.line);
        };
        let (is_or, mut is_undecided) = (matches!(expression.form, Form::Or(_)), Id::TRUE);
        for part in parts {
            if is_undecided != Id::FALSE {
                let flag = self.given(is_undecided, |own| own.condition(part))?;
                let goes_on = if is_or { self.builder.not(flag) } else { flag };
                is_undecided = self.builder.and(is_undecided, goes_on);
            }
        }
        Ok(if is_or { self.builder.not(is_undecided) } else { is_undecided })
    }

    /// Python's `or` gives the first part that is true, and its `and` the first that is false; or else the last.
    fn first_that_is(&mut self, wanted: bool, parts: &[Expression]) -> Result<Value> {
        let (mut earlier, mut is_undecided) = (Vec::new(), Id::TRUE);
        let mut value = Value::Varying;
        for (place, part) in parts.iter().enumerate() {
            value = self.given(is_undecided, |own| own.evaluate(part))?;
            if place + 1 == parts.len() {
                break;
            }
            let is_true = self.truth(&value, part.line)?;
            let decides = if wanted { is_true } else { self.builder.not(is_true) };
            if decides == Id::TRUE {
                break;
            }
            is_undecided = self.builder.and_not(is_undecided, decides);
            earlier.extend((decides != Id::FALSE).then(|| (is_true, value.clone(), part.line)));
        }
        earlier.into_iter().rev().try_fold(value, |later, (is_true, own, line)| {
            if wanted {
                self.either(is_true, &own, &later, line)
            } else {
                self.either(is_true, &later, &own, line)
            }
        })
    }

    /// `a < b < c` is `a < b and b < c`.
    fn chain(&mut self, first: &Expression, rest: &[(Comparison, Expression)]) -> Result<Id> {
        let (mut left, mut holds) = (self.evaluate(first)?, Id::TRUE);
        for (comparison, operand) in rest {
            if holds != Id::FALSE {
                let right = self.given(holds, |own| own.evaluate(operand))?;
                let flag = self.compare(*comparison, &left, &right, operand.line)?;
                (left, holds) = (right, self.builder.and(holds, flag));
            }
        }
        Ok(holds)
    }

    fn conditional(
        &mut self,
        condition: &Expression,
        [then, otherwise]: [&Expression; 2],
    ) -> Result<Value> {
        match self.condition(condition)? {
            Id::TRUE => self.evaluate(then),
            Id::FALSE => self.evaluate(otherwise),
            flag => {
                let opposite = self.builder.not(flag);
                let then = self.given(flag, |own| own.evaluate(then))?;
                let otherwise = self.given(opposite, |own| own.evaluate(otherwise))?;
                self.either(flag, &then, &otherwise, condition.line)
            }
        }
    }
}
