//! A whole script: its imports, and its function's name and terms.

use strum::VariantNames;

use super::cursor::Parser;
use super::names::OF_THE_CONTRACT;
use super::tokens::{Token, tokens};
use super::tree::{Definition, Function, Term, TermType};
use crate::error::{Error, Result, suggestion};

const FROM_MATH: [&str; 3] = ["exp", "log", "sqrt"];

/// The lines of `source` end in `\n` alone.
pub(crate) fn parse(source: &str) -> Result<Definition> {
    let mut parser = Parser::new(tokens(source)?);
    if matches!(parser.ahead(0), Token::Text(_)) {
        parser.advance();
        parser.end_of_line()?;
    }
    while ["from", "import"].contains(&parser.word()) {
        parser.import()?;
    }
    let line = parser.line();
    if !parser.takes("def") {
        let remedy = "start it as `def note(strike: float):`, with only imports above that";
        return Err(parser.fault("a script is one function", remedy));
    }
    parser.own_name = parser.name()?;
    let terms = parser.terms()?;
    if parser.takes("->") {
        parser.expect("None")?;
    }
    let body = parser.block()?;
    if *parser.ahead(0) != Token::End {
        let remedy = "indent this line into the function, or remove it";
        return Err(parser.fault("a script is one function, and this comes after its end", remedy));
    }
    Ok(Definition {
        name: parser.own_name.into(),
        line,
        terms,
        body,
        names: parser.names.checked()?,
    })
}

impl Parser<'_> {
    /// An import changes nothing here. It is there for editors, and for Python.
    fn import(&mut self) -> Result<()> {
        let remedy =
            "write `from meanpath.script import price, pay`, or `from math import exp, log, sqrt`";
        let refusal = self.fault("a script cannot make this import", remedy);
        let known = if !self.takes("from") {
            return Err(refusal);
        } else if self.takes("math") {
            FROM_MATH.to_vec()
        } else if self.takes("meanpath") && self.takes(".") && self.takes("script") {
            [Function::VARIANTS, &OF_THE_CONTRACT, TermType::VARIANTS].concat()
        } else {
            return Err(refusal);
        };
        if !self.takes("import") {
            return Err(refusal);
        }
        let is_bracketed = self.takes("(");
        while !(self.takes("*") || (is_bracketed && self.word() == ")")) {
            let (line, name) = (self.line(), self.name()?);
            if !known.contains(&name) {
                let remedy = suggestion(name, known.iter().copied())
                    .unwrap_or_else(|| format!("import only {}", known.join(", ")));
                return Err(Error::new(line, format!("a script cannot import `{name}`"), remedy));
            }
            if !self.takes(",") {
                break;
            }
        }
        if is_bracketed {
            self.expect(")")?;
        }
        self.end_of_line()
    }

    fn terms(&mut self) -> Result<Vec<Term>> {
        self.expect("(")?;
        let mut terms: Vec<Term> = Vec::new();
        while !self.takes(")") {
            let term = self.term()?;
            let refusal = |problem: &str, remedy: &str| {
                Err(Error::new(term.line, format!("the term `{}` {problem}", term.name), remedy))
            };
            if terms.iter().any(|earlier| earlier.number == term.number) {
                return refusal("is listed twice", "list it once");
            }
            if !term.has_default() && terms.last().is_some_and(Term::has_default) {
                return refusal("has no default, and follows one that has", "put it before those");
            }
            terms.push(term);
            self.comma_before(")")?;
        }
        Ok(terms)
    }

    fn term(&mut self) -> Result<Term> {
        let (line, name) = (self.line(), self.name()?);
        let types =
            || format!("{}, or a list of one, such as list[float]", TermType::VARIANTS.join(", "));
        if !self.takes(":") {
            let remedy = format!("write `{name}: float`; the types are {}", types());
            return Err(Error::new(line, format!("the term `{name}` has no type"), remedy));
        }
        let is_list = *self.ahead(1) == Token::Word("[") && self.takes("list") && self.takes("[");
        let value_type = self.word().parse().map_err(|_| {
            let remedy = suggestion(self.word(), TermType::VARIANTS.iter().copied());
            let problem = format!("the term `{name}` has the unknown type `{}`", self.word());
            self.fault(problem, remedy.unwrap_or_else(|| format!("use {}", types())))
        })?;
        self.advance();
        if is_list {
            self.expect("]")?;
        }
        if self.word() == "|" {
            let remedy = "give it one type; a `bool` term can say that another is absent";
            return Err(self.fault(format!("the term `{name}` has two types"), remedy));
        }
        let number = self.names.read(name, line);
        self.names.set(number, true);
        let default = self.takes("=").then(|| self.expression()).transpose()?;
        Ok(Term { name: name.into(), number, line, value_type, is_list, default })
    }
}
