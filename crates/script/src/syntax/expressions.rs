//! Expressions, from the loosest operator to the tightest.

use super::cursor::{Parser, is_name};
use super::tokens::Token;
use super::tree::{Comparison, Comprehension, Expression, Form, Function, Loop, Operator};
use crate::error::{Error, Result};

type Read<'a> = fn(&mut Parser<'a>) -> Result<Expression>;

impl<'a> Parser<'a> {
    /// One expression, or a tuple of several without its brackets.
    pub(super) fn expressions(&mut self) -> Result<Expression> {
        self.bare_tuple(Self::expression)
    }

    /// What a loop sets. It stops short of `in`, which is also an operator.
    pub(super) fn loop_target(&mut self, is_local: bool) -> Result<Expression> {
        let target = self.bare_tuple(Self::indexed)?;
        self.check_target(&target, is_local)?;
        self.expect("in").map(|()| target)
    }

    /// Refuses what cannot be set, and notes the names that are.
    pub(super) fn check_target(&mut self, target: &Expression, is_local: bool) -> Result<()> {
        if let Form::List(items) | Form::Tuple(items) = &target.form {
            return items.iter().try_for_each(|item| self.check_target(item, is_local));
        }
        if let Form::Name(name) = target.form {
            self.names.set(name, is_local);
        } else if !(is_local && matches!(target.form, Form::Index { .. })) {
            let remedy = "set a name, an item of a list, or a tuple of those";
            return Err(Error::new(target.line, "this cannot be given a value", remedy));
        }
        Ok(())
    }

    fn bare_tuple(&mut self, read: Read<'a>) -> Result<Expression> {
        let first = read(self)?;
        if self.word() != "," {
            return Ok(first);
        }
        let (line, mut items) = (first.line, vec![first]);
        while self.takes(",")
            && *self.ahead(0) != Token::EndOfLine
            && !["=", "in", ":", ";"].contains(&self.word())
        {
            items.push(read(self)?);
        }
        Ok(Expression { line, form: Form::Tuple(items) })
    }

    pub(super) fn expression(&mut self) -> Result<Expression> {
        self.nested(|parser| {
            let then = parser.disjunction()?;
            if !parser.takes("if") {
                return Ok(then);
            }
            let (line, condition) = (then.line, parser.disjunction()?.into());
            parser.expect("else")?;
            let otherwise = parser.expression()?.into();
            Ok(Expression {
                line,
                form: Form::Conditional { condition, then: then.into(), otherwise },
            })
        })
    }

    fn disjunction(&mut self) -> Result<Expression> {
        self.joined("or", Form::Or, |parser| parser.joined("and", Form::And, Self::negation))
    }

    fn joined(
        &mut self,
        word: &str,
        form: fn(Vec<Expression>) -> Form,
        read: Read<'a>,
    ) -> Result<Expression> {
        let first = read(self)?;
        if self.word() != word {
            return Ok(first);
        }
        let (line, mut items) = (first.line, vec![first]);
        while self.takes(word) {
            items.push(read(self)?);
        }
        Ok(Expression { line, form: form(items) })
    }

    fn negation(&mut self) -> Result<Expression> {
        let line = self.line();
        if self.takes("not") {
            return Ok(Expression { line, form: Form::Not(self.nested(Self::negation)?.into()) });
        }
        let (first, mut rest) = (self.sum()?, Vec::new());
        loop {
            if self.word() == "not" && *self.ahead(1) == Token::Word("in") {
                self.advance();
                self.advance();
                rest.push((Comparison::NotIn, self.sum()?));
            } else if let Ok(comparison) = self.word().parse() {
                self.advance();
                rest.push((comparison, self.sum()?));
            } else if rest.is_empty() {
                return Ok(first);
            } else {
                return Ok(Expression { line, form: Form::Comparison(first.into(), rest) });
            }
        }
    }

    fn sum(&mut self) -> Result<Expression> {
        self.arithmetic(&["+", "-"], |parser| {
            parser.arithmetic(&["*", "/", "//", "%"], Self::signed)
        })
    }

    fn arithmetic(&mut self, symbols: &[&str], read: Read<'a>) -> Result<Expression> {
        let (first, mut rest) = (read(self)?, Vec::new());
        while let Some(operator) =
            self.word().parse().ok().filter(|_| symbols.contains(&self.word()))
        {
            self.advance();
            rest.push((operator, read(self)?));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Expression { line: first.line, form: Form::Arithmetic(first.into(), rest) })
    }

    /// A power binds more tightly than a sign on its left, and less than one on its right.
    fn signed(&mut self) -> Result<Expression> {
        let line = self.line();
        for (symbol, sign) in [("-", -1), ("+", 1)] {
            if self.takes(symbol) {
                let value = self.nested(Self::signed)?.into();
                return Ok(Expression { line, form: Form::Signed { sign, value } });
            }
        }
        let base = self.indexed()?;
        if !self.takes("**") {
            return Ok(base);
        }
        let exponent = vec![(Operator::Power, self.nested(Self::signed)?)];
        Ok(Expression { line, form: Form::Arithmetic(base.into(), exponent) })
    }

    fn indexed(&mut self) -> Result<Expression> {
        let line = self.line();
        let form = self.atom()?;
        self.subscripts(Expression { line, form })
    }

    fn subscripts(&mut self, list: Expression) -> Result<Expression> {
        if !self.takes("[") {
            return Ok(list);
        }
        let (line, list, mut bounds) = (list.line, Box::new(list), [None, None, None]);
        let mut colons = 0;
        while colons < 2 && self.bound(&mut bounds[colons])? {
            colons += 1;
        }
        if colons == 2 && self.word() != "]" {
            bounds[2] = Some(self.expression()?);
        }
        let form = match bounds {
            [Some(index), ..] if colons == 0 => Form::Index { list, index: index.into() },
            _ if colons == 0 => return Err(self.unexpected("an index")),
            _ => Form::Slice { list, bounds: bounds.into() },
        };
        self.expect("]")?;
        self.nested(|parser| parser.subscripts(Expression { line, form }))
    }

    /// Reads one bound of a slice, if it is given, and says whether a colon follows.
    fn bound(&mut self, bound: &mut Option<Expression>) -> Result<bool> {
        if ![":", "]"].contains(&self.word()) {
            *bound = Some(self.expression()?);
        }
        Ok(self.takes(":"))
    }

    fn atom(&mut self) -> Result<Form> {
        let line = self.line();
        let form = match self.ahead(0) {
            Token::Int(value) => Form::Int(*value),
            Token::Float(value) => Form::Float(*value),
            Token::Text(Some(text)) => Form::Text(text.clone()),
            Token::Text(None) => {
                let problem = "a script's strings have no prefix, such as f, and no escapes";
                return Err(self.fault(problem, "write plain text in quotes, such as \"coupon\""));
            }
            Token::Word("True") => Form::Int(1),
            Token::Word("False") => Form::Int(0),
            Token::Word("(") => return self.bracketed(")"),
            Token::Word("[") => return self.bracketed("]"),
            &Token::Word(word) if is_name(word) && *self.ahead(1) == Token::Word("(") => {
                return self.call();
            }
            &Token::Word(word) if is_name(word) => Form::Name(self.names.read(word, line)),
            Token::Word("*") => {
                return Err(self.fault(
                    "a script cannot unpack with `*`",
                    "pass the list itself, or join lists with +",
                ));
            }
            Token::Word(_) | Token::EndOfLine | Token::Indent | Token::Dedent | Token::End => {
                return Err(self.unexpected("a value"));
            }
        };
        self.advance();
        Ok(form)
    }

    /// A list, a tuple, a comprehension, or one expression in round brackets.
    fn bracketed(&mut self, closing: &str) -> Result<Form> {
        self.advance();
        let (is_list, mut items) = (closing == "]", Vec::new());
        while !self.takes(closing) {
            let item = self.expression()?;
            if items.is_empty() && self.word() == "for" {
                let form = self.comprehension(item, is_list)?;
                return self.expect(closing).map(|()| form);
            }
            if items.is_empty() && !is_list && self.takes(closing) {
                return Ok(item.form);
            }
            items.push(item);
            self.comma_before(closing)?;
        }
        Ok(if is_list { Form::List(items) } else { Form::Tuple(items) })
    }

    /// Takes the comma after an item, which the last one need not have.
    pub(super) fn comma_before(&mut self, closing: &str) -> Result<()> {
        if self.word() == closing || self.takes(",") {
            return Ok(());
        }
        Err(self.unexpected(&format!("a comma or `{closing}`")))
    }

    fn comprehension(&mut self, item: Expression, is_list: bool) -> Result<Form> {
        let mut loops = Vec::new();
        self.loops(&mut loops)?;
        Ok(Form::Comprehension(Box::new(Comprehension { is_list, item, loops })))
    }

    fn loops(&mut self, loops: &mut Vec<Loop>) -> Result<()> {
        if !self.takes("for") {
            return Ok(());
        }
        let (target, sequence, mut filters) =
            (self.loop_target(false)?, self.disjunction()?, Vec::new());
        while self.takes("if") {
            filters.push(self.disjunction()?);
        }
        loops.push(Loop { target, sequence, filters });
        self.nested(|parser| parser.loops(loops))
    }

    fn call(&mut self) -> Result<Form> {
        let (line, name) = (self.line(), self.name()?);
        if name == self.own_name {
            let problem = format!("`{name}` calls itself, and a script cannot use recursion");
            return Err(self.fault(problem, "loop with `for`; or rename the script's function"));
        }
        self.expect("(")?;
        let mut given: Vec<(Option<&str>, Expression)> = Vec::new();
        while !self.takes(")") {
            let keyword = (*self.ahead(1) == Token::Word("=")).then(|| self.name()).transpose()?;
            if keyword.is_some() {
                self.advance();
            } else if given.last().is_some_and(|(keyword, _)| keyword.is_some()) {
                let problem = "an argument without a keyword follows one with a keyword";
                return Err(self.fault(problem, "put it first"));
            }
            let mut value = self.expression()?;
            if self.word() == "for" {
                value = Expression { line: value.line, form: self.comprehension(value, false)? };
            }
            given.push((keyword, value));
            self.comma_before(")")?;
        }
        let call = self.names.call(name, given, line)?;
        if call.function == Function::Pay || call.function.is_choice() {
            self.unclaimed.push((call.function, line));
        }
        Ok(Form::Call(call))
    }
}
