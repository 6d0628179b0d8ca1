//! Statements and blocks.

use super::cursor::Parser;
use super::tokens::Token;
use super::tree::{Action, Arm, Expression, Form, Function, Operator, Statement};
use crate::error::{Error, Result};

impl Parser<'_> {
    /// What follows a colon: the rest of its line, or the indented lines below it.
    pub(super) fn block(&mut self) -> Result<Vec<Statement>> {
        self.refuse_unclaimed()?;
        self.expect(":")?;
        let mut statements = Vec::new();
        if !self.takes_token(&Token::EndOfLine) {
            return self.simple_line(&mut statements).map(|()| statements);
        }
        if !self.takes_token(&Token::Indent) {
            return Err(
                self.fault("an indented block should come here", "indent it, or write `pass`")
            );
        }
        while !self.takes_token(&Token::Dedent) {
            let line = self.line();
            if self.takes("if") {
                statements.push(Statement { line, action: self.nested(Self::branches)? });
            } else if self.takes("for") {
                statements.push(Statement { line, action: self.nested(Self::for_loop)? });
            } else {
                self.simple_line(&mut statements)?;
            }
        }
        Ok(statements)
    }

    fn branches(&mut self) -> Result<Action> {
        let mut arms = vec![self.arm()?];
        while self.takes("elif") {
            arms.push(self.arm()?);
        }
        let otherwise = if self.takes("else") { self.block()? } else { Vec::new() };
        Ok(Action::If { arms, otherwise })
    }

    fn arm(&mut self) -> Result<Arm> {
        let condition = self.expression()?;
        let has_choice = self.unclaimed.len() == 1 && asks_for_choice(&condition);
        let choice = self.unclaimed.pop_if(|_| has_choice);
        let body = self.block()?;
        let ends_in_return = body.last().is_some_and(|last| matches!(last.action, Action::Return));
        match choice {
            Some((function, line)) if !ends_in_return => Err(Error::new(
                line,
                format!("the branch of `{function}` does not end in `return`"),
                "pay what the choice pays, and then `return`: a choice ends the contract",
            )),
            _ => Ok(Arm { condition, has_choice, body }),
        }
    }

    fn for_loop(&mut self) -> Result<Action> {
        let (target, sequence) = (self.loop_target(true)?, self.expressions()?);
        self.open_loops += 1;
        let body = self.block()?;
        self.open_loops -= 1;
        if self.word() == "else" {
            let remedy =
                "end the contract with `return` in the loop, and put this block after the loop";
            return Err(self.fault("a script's `for` has no `else`", remedy));
        }
        Ok(Action::For { target, sequence, body })
    }

    fn simple_line(&mut self, statements: &mut Vec<Statement>) -> Result<()> {
        loop {
            let line = self.line();
            statements.push(Statement { line, action: self.simple_statement()? });
            self.refuse_unclaimed()?;
            if !self.takes(";") || *self.ahead(0) == Token::EndOfLine {
                return self.end_of_line();
            }
        }
    }

    fn simple_statement(&mut self) -> Result<Action> {
        let is_docstring =
            matches!((self.ahead(0), self.ahead(1)), (Token::Text(_), Token::EndOfLine));
        let action = match self.word() {
            _ if is_docstring => Action::Pass,
            "pass" => Action::Pass,
            word @ ("break" | "continue") if self.open_loops == 0 => {
                return Err(self.fault(
                    format!("`{word}` is outside any loop"),
                    "use `return` to end the contract",
                ));
            }
            "break" => Action::Break,
            "continue" => Action::Continue,
            "return" if !matches!(self.ahead(1), Token::EndOfLine | Token::Word(";")) => {
                let remedy = "write pay(amount, time), and then `return` alone";
                return Err(self.fault("a script returns nothing", remedy));
            }
            "return" => Action::Return,
            _ => return self.assignment_or_payment(),
        };
        self.advance();
        Ok(action)
    }

    fn assignment_or_payment(&mut self) -> Result<Action> {
        let first = self.expressions()?;
        let is_one_target = !matches!(first.form, Form::Tuple(_) | Form::List(_));
        let operator = self.word().strip_suffix('=').and_then(|own| own.parse::<Operator>().ok());
        if let Some(operator) = operator.filter(|_| is_one_target) {
            self.advance();
            self.check_target(&first, true)?;
            return Ok(Action::Update { target: first, operator, value: self.expressions()? });
        }
        // Python gives the annotation of a variable no effect.
        if matches!(first.form, Form::Name(_)) && self.takes(":") {
            while !["=", ""].contains(&self.word()) {
                self.advance();
            }
        }
        let (mut targets, mut value) = (Vec::new(), first);
        while self.takes("=") {
            self.check_target(&value, true)?;
            targets.push(std::mem::replace(&mut value, self.expressions()?));
        }
        if !targets.is_empty() {
            return Ok(Action::Assign { targets, value });
        }
        if !matches!(self.ahead(0), Token::EndOfLine | Token::Word(";")) {
            return Err(self.unexpected("the end of the line"));
        }
        if let Form::Call(call) = value.form
            && call.function == Function::Pay
        {
            self.unclaimed.pop();
            return Ok(Action::Pay(call));
        }
        self.refuse_unclaimed()?;
        Err(Error::new(value.line, "this line has no effect", "set a name to it, or `pay` it"))
    }

    fn refuse_unclaimed(&self) -> Result<()> {
        let Some(&(function, line)) = self.unclaimed.first() else { return Ok(()) };
        Err(if function == Function::Pay {
            Error::new(line, "`pay` has no value", "give it a line of its own, under `if` or `for`")
        } else {
            Error::new(
                line,
                format!(
                    "`{function}` can only be the condition of an `if`, alone or beside `and` or `or`"
                ),
                format!(
                    "write `if {function}(time):` with one choice, and end its branch in `return`"
                ),
            )
        })
    }
}

/// Whether a choice is the condition, or a part of it that can only help to make it true.
fn asks_for_choice(condition: &Expression) -> bool {
    if let Form::And(parts) | Form::Or(parts) = &condition.form {
        return parts.iter().any(asks_for_choice);
    }
    matches!(&condition.form, Form::Call(call) if call.function.is_choice())
}
