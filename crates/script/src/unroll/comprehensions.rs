//! All that can be looped over, and the loops of a comprehension.

use super::unroller::Unroller;
use super::value::{Value, Variable};
use crate::error::{Error, Result};
use crate::graph::Id;
use crate::syntax::tree::{Call, Expression, Form, Function, Loop};

/// It reads a list only as each item is wanted, so it sees what the loop has changed.
pub(super) enum Sequence {
    Of(Value),
    Reversed { list: Value, length: usize },
    Enumerate { items: Box<Self>, start: i64 },
    Zip(Vec<Self>),
}

/// Takes an item, with the flag of the paths that keep it. It returns the flag of those that want more.
pub(super) type Take<'t, 'a> = &'t mut dyn FnMut(&mut Unroller<'a>, Id, Value) -> Result<Id>;

impl<'a> Unroller<'a> {
    pub(super) fn sequence(&mut self, expression: &Expression) -> Result<Sequence> {
        let line = expression.line;
        if let Form::Comprehension(_) = expression.form {
            return self.all_items(expression).map(|items| Sequence::Of(self.new_tuple(items)));
        }
        if let Form::Call(call) = &expression.form
            && let Some(sequence) = self.lazy_sequence(call, line)?
        {
            return Ok(sequence);
        }
        let list = self.evaluate(expression)?;
        self.length(&list, line).map(|_| Sequence::Of(list))
    }

    /// `None` unless it is a call of `zip`, `enumerate` or `reversed`.
    fn lazy_sequence(&mut self, call: &Call, line: u32) -> Result<Option<Sequence>> {
        Ok(Some(match (call.function, &call.arguments[..]) {
            (Function::Reversed, [Some(list)]) => {
                let list = self.evaluate(list)?;
                Sequence::Reversed { length: self.length(&list, line)?, list }
            }
            (Function::Enumerate, [Some(items), start]) => Sequence::Enumerate {
                items: self.sequence(items)?.into(),
                start: start
                    .as_ref()
                    .map_or(Ok(0), |own| self.evaluate(own)?.whole("the first number", line))?,
            },
            (Function::Zip, [is_strict]) => {
                let parts: Vec<Sequence> =
                    call.values.iter().map(|own| self.sequence(own)).collect::<Result<_>>()?;
                let is_strict =
                    is_strict.as_ref().map_or(Ok(Id::FALSE), |own| self.condition(own))?;
                let lengths: Vec<usize> =
                    parts.iter().map(|part| self.count(part, line)).collect::<Result<_>>()?;
                let has_assets = parts
                    .iter()
                    .any(|part| matches!(part, Sequence::Of(list) if *list == self.assets));
                // Python would drop an asset that has no item, and so price another contract in silence.
                if (is_strict != Id::FALSE || has_assets)
                    && lengths.iter().any(|&length| length != lengths[0])
                {
                    let problem = format!("`zip` is given lists of the lengths {lengths:?}");
                    let remedy = if has_assets {
                        "give one item for each asset"
                    } else {
                        "give lists of one length"
                    };
                    return Err(Error::new(line, problem, remedy));
                }
                Sequence::Zip(parts)
            }
            _ => return Ok(None),
        }))
    }

    fn count(&self, sequence: &Sequence, line: u32) -> Result<usize> {
        match sequence {
            Sequence::Of(list) => self.length(list, line),
            Sequence::Reversed { length, .. } => Ok(*length),
            Sequence::Enumerate { items, .. } => self.count(items, line),
            Sequence::Zip(parts) => parts
                .iter()
                .try_fold(usize::MAX, |least, part| Ok(least.min(self.count(part, line)?))),
        }
    }

    /// `None` after the last item.
    pub(super) fn nth(
        &mut self,
        sequence: &Sequence,
        place: usize,
        line: u32,
    ) -> Result<Option<Value>> {
        self.spend(1, line)?;
        Ok(match sequence {
            Sequence::Of(list) => self.with_items(list, line, |items| items.get(place).cloned())?,
            Sequence::Reversed { list, length } => self.with_items(list, line, |items| {
                items.get(length.checked_sub(place + 1)?).cloned()
            })?,
            Sequence::Enumerate { items, start } => {
                let number = Value::int(start.saturating_add(place as i64));
                self.nth(items, place, line)?.map(|item| self.new_tuple(vec![number, item]))
            }
            Sequence::Zip(parts) => {
                let items = parts.iter().map(|part| self.nth(part, place, line));
                items.collect::<Result<Option<_>>>()?.map(|items| self.new_tuple(items))
            }
        })
    }

    /// Every item of something whose length is the same on every path.
    pub(super) fn all_items(&mut self, expression: &Expression) -> Result<Vec<Value>> {
        let mut items = Vec::new();
        self.each_item(expression, &mut |_, is_kept, item| {
            if is_kept != Id::TRUE {
                let remedy = "give the comprehension straight to sum, len, min, max, any or all; or write `x if condition else 0`";
                return Err(Error::new(expression.line, "the length of this list depends on the path", remedy));
            }
            items.push(item);
            Ok(Id::TRUE)
        })?;
        Ok(items)
    }

    /// Gives each item to `take`. A comprehension's filters may depend on the path.
    pub(super) fn each_item(&mut self, expression: &Expression, take: Take<'_, 'a>) -> Result<()> {
        let Form::Comprehension(own) = &expression.form else {
            let (sequence, line) = (self.sequence(expression)?, expression.line);
            for place in 0.. {
                let Some(item) = self.nth(&sequence, place, line)? else { break };
                take(self, Id::TRUE, item)?;
            }
            return Ok(());
        };
        // Its variables are its own, and hide those of the function only while it runs.
        let mut hidden: Vec<(usize, Variable)> = Vec::new();
        for Loop { target, .. } in &own.loops {
            target
                .each_name_set(&mut |name| hidden.push((name, self.state.variables[name].clone())));
        }
        let mut wants_more = Id::TRUE;
        let take: Take = &mut |unroller, is_kept, item| {
            let goes_on = take(unroller, is_kept, item)?;
            Ok(if own.is_list { Id::TRUE } else { goes_on })
        };
        self.run_loops(&own.loops, &own.item, (Id::TRUE, &mut wants_more), take)?;
        hidden.into_iter().for_each(|(name, variable)| self.state.variables[name] = variable);
        Ok(())
    }

    /// `is_kept` is the flag of the paths that have passed the filters of the outer loops.
    fn run_loops(
        &mut self,
        loops: &[Loop],
        item: &Expression,
        (is_kept, wants_more): (Id, &mut Id),
        take: Take<'_, 'a>,
    ) -> Result<()> {
        let is_reached = self.builder.and(is_kept, *wants_more);
        let Some((Loop { target, sequence, filters }, inner)) = loops.split_first() else {
            let value = self.given(is_reached, |own| own.evaluate(item))?;
            *wants_more = take(self, is_kept, value)?;
            return Ok(());
        };
        let items = self.given(is_reached, |own| own.sequence(sequence))?;
        for place in 0.. {
            let Some(value) =
                self.nth(&items, place, sequence.line)?.filter(|_| *wants_more != Id::FALSE)
            else {
                break;
            };
            self.assign(target, value)?;
            let mut passes = is_kept;
            for filter in filters {
                if passes != Id::FALSE {
                    let is_reached = self.builder.and(passes, *wants_more);
                    let flag = self.given(is_reached, |own| own.condition(filter))?;
                    passes = self.builder.and(passes, flag);
                }
            }
            if passes != Id::FALSE {
                self.run_loops(inner, item, (passes, wants_more), take)?;
            }
        }
        Ok(())
    }
}
