//! `if`, with the choices of the holder or the issuer, and `for`.

use super::unroller::{Exits, OpenLoop, State, Unroller};
use super::value::{Number, Value, Variable};
use crate::error::{Error, Result};
use crate::graph::Id;
use crate::outline::{Choice, Ending};
use crate::syntax::tree::{Arm, Expression, Statement};

/// Where some paths went two ways.
#[derive(Clone, Copy)]
struct Split {
    reach: Id,
    exits: Exits,
}

impl Unroller<'_> {
    fn split(&self) -> Split {
        Split { reach: self.state.reach, exits: self.exits }
    }

    /// If no path has left since a split, all are back. What follows then does not depend on its condition.
    fn rejoin(&mut self, split: Split) {
        if self.exits == split.exits {
            self.state.reach = split.reach;
        }
    }

    pub(super) fn branches(
        &mut self,
        arms: &[Arm],
        otherwise: &[Statement],
        line: u32,
    ) -> Result<()> {
        let (mut taken, mut last_block) = (Vec::new(), otherwise);
        for arm in arms {
            let flag = self.condition(&arm.condition)?;
            if arm.has_choice {
                self.offer_choice(arm, flag)?;
            }
            let split = self.split();
            let (passing, failing) =
                (self.builder.and(split.reach, flag), self.builder.and_not(split.reach, flag));
            if failing == Id::FALSE {
                last_block = &arm.body;
                break;
            }
            if passing != Id::FALSE {
                let others = State { reach: failing, ..self.fork(line)? };
                self.state.reach = passing;
                self.block(&arm.body)?;
                let has_returned = self.state.reach == Id::FALSE
                    && self.exits.of_loops() == split.exits.of_loops();
                if has_returned && split.reach == self.unended {
                    self.outline.endings.push(Ending { flag, cash: self.outline.cash });
                    self.unended = failing;
                }
                taken.push((flag, std::mem::replace(&mut self.state, others), split));
            }
        }
        self.block(last_block)?;
        for (flag, state, split) in taken.into_iter().rev() {
            self.join(flag, state, line)?;
            self.rejoin(split);
        }
        Ok(())
    }

    /// Notes what taking a choice would pay, and goes on as if it were not taken. The paths on which the
    /// condition holds anyway, `is_forced`, have no choice.
    fn offer_choice(&mut self, arm: &Arm, is_forced: Id) -> Result<()> {
        let line = arm.condition.line;
        self.assumed_choice = true;
        let if_taken = self.condition(&arm.condition);
        self.assumed_choice = false;
        let matters = self.builder.and_not(if_taken?, is_forced);
        let (is_open, time) = (self.builder.and(self.state.reach, matters), self.asked_choice);
        if is_open == Id::FALSE {
            return Ok(());
        }
        if self.is_exercising {
            let problem =
                "this choice lies in the branch of another, and a contract ends with its first";
            return Err(Error::new(
                line,
                problem,
                "keep one choice, and pay by a rule in place of the other",
            ));
        }
        self.check_known(("choice", time), &[is_open], line)?;
        self.state.last_choice = time;
        let (before, exits, cash_before) = (self.fork(line)?, self.exits, self.outline.cash);
        (self.state.reach, self.is_exercising) = (is_open, true);
        self.block(&arm.body)?;
        if self.exits.of_loops() != exits.of_loops() {
            let problem = "the branch of this choice can leave by `break` or `continue`";
            return Err(Error::new(line, problem, "end every way through it in `return`"));
        }
        let cash = std::mem::replace(&mut self.outline.cash, cash_before);
        (self.state, self.exits, self.is_exercising) = (before, exits, false);
        let is_new = |id: &Id| self.builder.graph[*id].known_at == time;
        let states =
            self.state.variables.iter().filter_map(number_on_path).filter(is_new).collect();
        self.outline.choices.push(Choice { time, is_open, cash, states });
        Ok(())
    }

    pub(super) fn for_loop(
        &mut self,
        target: &Expression,
        sequence: &Expression,
        body: &[Statement],
    ) -> Result<()> {
        let (line, sequence) = (sequence.line, self.sequence(sequence)?);
        let (outer_loop, whole) = (std::mem::take(&mut self.open_loop), self.split());
        for place in 0.. {
            if self.state.reach == Id::FALSE {
                break;
            }
            let Some(item) = self.nth(&sequence, place, line)? else { break };
            let turn = self.split();
            self.assign(target, item)?;
            self.block(body)?;
            if let Some(continued) = self.open_loop.continued.take() {
                self.take_back(continued, line)?;
                self.exits.continues = turn.exits.continues;
                self.rejoin(turn);
            }
        }
        if let OpenLoop { broken: Some(broken), .. } =
            std::mem::replace(&mut self.open_loop, outer_loop)
        {
            self.take_back(broken, line)?;
            self.exits.breaks = whole.exits.breaks;
            self.rejoin(whole);
        }
        Ok(())
    }

    /// Adds paths that had left to those of the current state.
    fn take_back(&mut self, left: State, line: u32) -> Result<()> {
        let current = self.fork(line)?;
        self.state = self.merged(current.reach, current, left, line)?;
        Ok(())
    }

    /// Takes the current paths out, and returns them together with those that have left in the same way.
    pub(super) fn leave(&mut self, earlier: Option<State>, line: u32) -> Result<Option<State>> {
        earlier.into_iter().try_for_each(|left| self.take_back(left, line))?;
        let left = self.fork(line)?;
        self.state.reach = Id::FALSE;
        Ok(Some(left))
    }
}

fn number_on_path(variable: &Variable) -> Option<Id> {
    if let Variable::Set(Value::Number(Number::Path(id))) = variable { Some(*id) } else { None }
}
