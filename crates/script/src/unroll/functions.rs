//! Python's own functions.

use super::unroller::Unroller;
use super::value::{Number, Value, Variable};
use crate::error::{Error, Result};
use crate::graph::{Binary, Id, Unary};
use crate::observation::Extreme;
use crate::syntax::tree::{Call, Expression, Form, Function, Operator};

impl Unroller<'_> {
    pub(super) fn call(&mut self, call: &Call, line: u32) -> Result<Value> {
        let function = call.function;
        if self.state.variables[call.name] != Variable::Unset {
            return Err(Error::new(
                line,
                format!("`{function}` is called where it is a variable"),
                "rename the variable",
            ));
        }
        Ok(match (function, &call.arguments[..]) {
            (Function::Price, [Some(time), asset]) => self.price(time, asset.as_ref())?.into(),
            (Function::Highest, [Some(start), Some(end), asset]) => {
                self.extreme(Extreme::Highest, [start, end], asset.as_ref())?.into()
            }
            (Function::Lowest, [Some(start), Some(end), asset]) => {
                self.extreme(Extreme::Lowest, [start, end], asset.as_ref())?.into()
            }
            (Function::HolderExercises | Function::IssuerCalls, [Some(time)]) => {
                self.ask_choice(function, time)?
            }
            (Function::Min, [default]) => {
                self.min_or_max(Binary::Min, &call.values, default.as_ref())?.into()
            }
            (Function::Max, [default]) => {
                self.min_or_max(Binary::Max, &call.values, default.as_ref())?.into()
            }
            (Function::Sum, [Some(items), start]) => self.sum(items, start.as_ref())?.into(),
            (Function::Any, [Some(items)]) => Self::flag_value(self.has_item_that_is(true, items)?),
            (Function::All, [Some(items)]) => {
                let has_false = self.has_item_that_is(false, items)?;
                Self::flag_value(self.builder.not(has_false))
            }
            (Function::Len, [Some(items)]) => self.len(items)?.into(),
            (Function::Sorted, [Some(items), is_falling]) => {
                self.sorted(items, is_falling.as_ref())?
            }
            (Function::Range, bounds) => self.range_call(bounds, line)?,
            (Function::Abs, [Some(x)]) => self.function_of(Unary::Abs, x)?.into(),
            (Function::Exp, [Some(x)]) => self.function_of(Unary::Exp, x)?.into(),
            (Function::Sqrt, [Some(x)]) => self.function_of(Unary::Sqrt, x)?.into(),
            (Function::Log, [Some(x), None]) => self.function_of(Unary::Log, x)?.into(),
            (Function::Log, [Some(x), Some(base)]) => {
                let (log, log_of_base) =
                    (self.function_of(Unary::Log, x)?, self.function_of(Unary::Log, base)?);
                self.calculate(Operator::Divide, log, log_of_base, line)?.into()
            }
            _ => {
                let remedy = format!(
                    "loop over it; or make a list, as in [item for item in {function}(...)]"
                );
                return Err(Error::new(
                    line,
                    format!("what `{function}` gives is not a list"),
                    remedy,
                ));
            }
        })
    }

    fn function_of(&mut self, function: Unary, operand: &Expression) -> Result<Number> {
        let number = self.number(operand)?;
        if let (Unary::Abs, Number::Int(value)) = (function, number) {
            return self.calculate(
                Operator::Multiply,
                number,
                Number::Int(value.signum()),
                operand.line,
            );
        }
        let operand_node = self.node(number);
        let value = self.builder.unary(function, operand_node);
        self.result(value, operand.line)
    }

    fn range_call(&mut self, bounds: &[Option<Expression>], line: u32) -> Result<Value> {
        let given = bounds
            .iter()
            .flatten()
            .map(|own| self.evaluate(own)?.whole("the length of a loop", line));
        let bounds = match given.collect::<Result<Vec<i64>>>()?[..] {
            [start, stop, step] => [start, stop, step],
            [start, stop] => [start, stop, 1],
            [stop, ..] => [0, stop, 1],
            [] => [0, 0, 1],
        };
        let items = self.range(bounds, line)?.map(Value::int).collect();
        Ok(self.new_tuple(items))
    }

    fn sum(&mut self, items: &Expression, start: Option<&Expression>) -> Result<Number> {
        let (mut total, line) =
            (start.map_or(Ok(Number::Int(0)), |own| self.number(own))?, items.line);
        self.each_item(items, &mut |own, is_kept, item| {
            total = own.add_if(is_kept, total, item.number(line)?, line)?;
            Ok(Id::TRUE)
        })?;
        Ok(total)
    }

    fn add_if(&mut self, is_kept: Id, total: Number, amount: Number, line: u32) -> Result<Number> {
        if is_kept == Id::TRUE {
            return self.calculate(Operator::Add, total, amount, line);
        }
        let [total, amount] = [total, amount].map(|number| self.node(number));
        let sum = self.builder.add_if(is_kept, total, amount);
        self.result(sum, line)
    }

    fn len(&mut self, items: &Expression) -> Result<Number> {
        if !matches!(&items.form, Form::Comprehension(own) if own.is_list) {
            let list = self.evaluate(items)?;
            return Ok(Number::Int(self.length(&list, items.line)? as i64));
        }
        let mut count = Number::Int(0);
        self.each_item(items, &mut |own, is_kept, _| {
            count = own.add_if(is_kept, count, Number::Int(1), items.line)?;
            Ok(Id::TRUE)
        })?;
        Ok(count)
    }

    /// A path stops looking at the first such item.
    fn has_item_that_is(&mut self, wanted: bool, items: &Expression) -> Result<Id> {
        let mut is_found = Id::FALSE;
        self.each_item(items, &mut |own, is_kept, item| {
            let is_true = own.truth(&item, items.line)?;
            let is_it = if wanted {
                own.builder.and(is_kept, is_true)
            } else {
                own.builder.and_not(is_kept, is_true)
            };
            is_found = own.builder.or(is_found, is_it);
            Ok(own.builder.not(is_found))
        })?;
        Ok(is_found)
    }

    fn min_or_max(
        &mut self,
        extreme: Binary,
        values: &[Expression],
        default: Option<&Expression>,
    ) -> Result<Number> {
        let (line, mut best, mut has_any) = (values[0].line, Number::Int(0), Id::FALSE);
        let mut take = |own: &mut Self, is_kept: Id, item: Value| {
            let item = item.number(line)?;
            let better = own.extreme_of(extreme, best, item);
            let if_kept = own.either_number(has_any, better, item);
            (best, has_any) =
                (own.either_number(is_kept, if_kept, best), own.builder.or(has_any, is_kept));
            Ok(Id::TRUE)
        };
        if let [items] = values {
            self.each_item(items, &mut take)?;
        } else {
            for item in self.evaluate_each(values)? {
                take(self, Id::TRUE, item)?;
            }
        }
        let (has_none, not_a_number) = (self.builder.not(has_any), self.builder.constant(f64::NAN));
        match default {
            Some(default) => {
                self.number(default).map(|default| self.either_number(has_any, best, default))
            }
            None => self.given(has_none, |own| own.result(not_a_number, line)).map(|_| best),
        }
    }

    /// By Batcher's (1968) merge exchange, whose comparisons do not depend on the numbers.
    fn sorted(&mut self, items: &Expression, is_falling: Option<&Expression>) -> Result<Value> {
        let line = items.line;
        let numbers = self.all_items(items)?.into_iter().map(|item| item.number(line));
        let mut numbers: Vec<Number> = numbers.collect::<Result<_>>()?;
        let count = numbers.len();
        for run in (0..count.next_power_of_two().ilog2()).map(|power| 1usize << power) {
            for gap in (0..=run.ilog2()).map(|halvings| run >> halvings) {
                self.spend(count, line)?;
                let starts = (gap % run..count - gap).step_by(2 * gap);
                for low in starts.flat_map(|start| start..(start + gap).min(count - gap)) {
                    if low / (2 * run) == (low + gap) / (2 * run) {
                        let (one, other) = (numbers[low], numbers[low + gap]);
                        numbers[low] = self.extreme_of(Binary::Min, one, other);
                        numbers[low + gap] = self.extreme_of(Binary::Max, other, one);
                    }
                }
            }
        }
        if is_falling.map_or(Ok(0), |own| self.evaluate(own)?.whole("`reverse`", line))? != 0 {
            numbers.reverse();
        }
        Ok(self.new_list(numbers.into_iter().map(Value::from).collect()))
    }
}
