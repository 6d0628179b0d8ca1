//! A script's statements, from its terms to its end.

use super::unroller::Unroller;
use super::value::{Value, Variable};
use crate::error::{Error, Result, suggestion};
use crate::graph::{Builder, Id};
use crate::outline::Outline;
use crate::setting::Setting;
use crate::syntax::tree::{Action, Definition, Expression, Form, Operator, Statement};

pub(crate) fn unroll<'a>(
    definition: &'a Definition,
    setting: &'a Setting<'a>,
) -> Result<(Builder, Outline)> {
    let mut unroller = Unroller::new(definition, setting);
    unroller.set_terms()?;
    unroller.block(&definition.body)?;
    Ok((unroller.builder, unroller.outline))
}

impl Unroller<'_> {
    fn set_terms(&mut self) -> Result<()> {
        let (terms, given) = (&self.definition.terms, &self.setting.terms);
        let names = || terms.iter().map(|term| term.name());
        if let Some((name, _)) = given.iter().find(|(name, _)| names().all(|own| own != name)) {
            let remedy = suggestion(name, names()).unwrap_or_else(|| "remove it".into());
            return Err(Error::new(
                self.definition.line,
                format!("the script has no term `{name}`"),
                remedy,
            ));
        }
        // Python works out the defaults before any term has a value.
        let mut values = Vec::new();
        for term in terms {
            values.push(
                match (given.iter().rfind(|(name, _)| *name == term.name), &term.default) {
                    (Some((_, argument)), _) => self.value_of(argument),
                    (None, Some(default)) => self.evaluate(default)?,
                    (None, None) => {
                        return Err(Error::new(
                            term.line,
                            format!("the term `{}` has no value", term.name),
                            "give it one",
                        ));
                    }
                },
            );
        }
        for (term, value) in terms.iter().zip(values) {
            self.state.variables[term.number] = Variable::Set(value);
        }
        Ok(())
    }

    pub(super) fn block(&mut self, statements: &[Statement]) -> Result<()> {
        for statement in statements {
            if self.state.reach != Id::FALSE {
                self.run(statement)?;
            }
        }
        Ok(())
    }

    fn run(&mut self, &Statement { line, ref action }: &Statement) -> Result<()> {
        self.spend(1, line)?;
        match action {
            Action::Assign { targets, value } => {
                let unpacks = matches!(
                    targets[..],
                    [Expression { form: Form::Tuple(_) | Form::List(_), .. }]
                );
                let value = if unpacks {
                    self.all_items(value).map(|items| self.new_tuple(items))?
                } else {
                    self.evaluate(value)?
                };
                targets.iter().try_for_each(|target| self.assign(target, value.clone()))?;
            }
            Action::Update { target, operator, value } => self.update(target, *operator, value)?,
            Action::Pay(call) => self.pay(call, line)?,
            Action::If { arms, otherwise } => self.branches(arms, otherwise, line)?,
            Action::For { target, sequence, body } => self.for_loop(target, sequence, body)?,
            Action::Break => {
                let earlier = self.open_loop.broken.take();
                self.open_loop.broken = self.leave(earlier, line)?;
                self.exits.breaks += 1;
            }
            Action::Continue => {
                let earlier = self.open_loop.continued.take();
                self.open_loop.continued = self.leave(earlier, line)?;
                self.exits.continues += 1;
            }
            Action::Return => {
                self.state.reach = Id::FALSE;
                self.exits.returns += 1;
            }
            Action::Pass => {}
        }
        Ok(())
    }

    pub(super) fn assign(&mut self, target: &Expression, value: Value) -> Result<()> {
        let line = target.line;
        self.spend(1, line)?;
        if let Form::Name(name) = target.form {
            self.state.variables[name] = Variable::Set(value);
        } else if let Form::Index { list, index } = &target.form {
            let (list, index) = (self.evaluate(list)?, self.evaluate(index)?);
            self.set_item(&list, &index, value, line)?;
        } else if let Form::Tuple(targets) | Form::List(targets) = &target.form {
            let items = self.items(&value, line)?;
            if items.len() != targets.len() {
                let problem =
                    format!("{} names are set from {} values", targets.len(), items.len());
                return Err(Error::new(line, problem, "give as many of each"));
            }
            targets.iter().zip(items).try_for_each(|(target, item)| self.assign(target, item))?;
        }
        Ok(())
    }

    /// On a list, `+=` and `*=` change that list itself.
    fn update(
        &mut self,
        target: &Expression,
        operator: Operator,
        operand: &Expression,
    ) -> Result<()> {
        let (line, value) = (target.line, self.evaluate(target)?);
        match (&value, operator) {
            (&Value::List(list), Operator::Add) => {
                let added = self.all_items(operand)?;
                self.change(list, line, |items| items.extend(added))
            }
            (&Value::List(list), Operator::Multiply) => {
                let count = self.evaluate(operand)?;
                let copies = self.repeated(&value, &count, line)?;
                self.change(list, line, |items| *items = copies)
            }
            _ => {
                let operand = self.evaluate(operand)?;
                let updated = self.operate(operator, value, operand, line)?;
                self.assign(target, updated)
            }
        }
    }
}
