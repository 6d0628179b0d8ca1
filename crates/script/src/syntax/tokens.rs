//! A script's words, with Python's rules for lines and indentation.

use super::literals::{self, Number};
use crate::error::{Error, Result};

/// Longest first, so that `**=` is not read as `*`.
const SYMBOLS: [&str; 41] = [
    "**=", "//=", "**", "//", "<=", ">=", "==", "!=", "+=", "-=", "*=", "/=", "%=", "->", ":=",
    "<<", ">>", "+", "-", "*", "/", "%", "<", ">", "=", "(", ")", "[", "]", "{", "}", ",", ":",
    ";", ".", "@", "&", "|", "^", "~", "!",
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// A name, a keyword or a symbol.
    Word(&'a str),
    Int(i64),
    Float(f64),
    /// `None` for a string that can only be a docstring.
    Text(Option<String>),
    EndOfLine,
    Indent,
    Dedent,
    End,
}

struct Scanner<'a> {
    rest: &'a str,
    line: u32,
    tokens: Vec<(Token<'a>, u32)>,
    /// The indentation of each block that is open. The first is that of the whole text.
    indents: Vec<&'a str>,
    /// Each bracket that is open, with its line.
    brackets: Vec<(&'a str, u32)>,
}

/// Each token with its line. The lines of `source` end in `\n` alone.
pub(super) fn tokens(source: &str) -> Result<Vec<(Token<'_>, u32)>> {
    let mut scanner = Scanner {
        rest: source,
        line: 1,
        tokens: Vec::new(),
        indents: Vec::new(),
        brackets: Vec::new(),
    };
    while !scanner.rest.is_empty() {
        let indent = scanner.take_while(|letter| letter == ' ' || letter == '\t');
        if !scanner.rest.is_empty() && !scanner.rest.starts_with(['#', '\n']) {
            scanner.indent(indent)?;
        }
        scanner.logical_line()?;
    }
    if let Some(&(bracket, line)) = scanner.brackets.last() {
        return Err(Error::new(line, format!("this `{bracket}` is never closed"), "close it"));
    }
    let line = scanner.tokens.last().map_or(1, |last| last.1);
    scanner.tokens.extend(scanner.indents.iter().skip(1).map(|_| (Token::Dedent, line)));
    scanner.tokens.push((Token::End, line));
    Ok(scanner.tokens)
}

impl<'a> Scanner<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += taken.matches('\n').count() as u32;
        taken
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|letter| !belongs(letter)).unwrap_or(self.rest.len()))
    }

    fn indent(&mut self, indent: &'a str) -> Result<()> {
        match self.indents.last() {
            None => self.indents.push(indent),
            Some(open) if indent.len() > open.len() && indent.starts_with(open) => {
                self.indents.push(indent);
                self.tokens.push((Token::Indent, self.line));
            }
            Some(_) => {
                let Some(depth) = self.indents.iter().position(|&open| open == indent) else {
                    let problem = "its indentation matches no block above it";
                    let remedy = "line it up with its block, and do not mix tabs with spaces";
                    return Err(Error::new(self.line, problem, remedy));
                };
                let closed = self.indents.drain(depth + 1..);
                self.tokens.extend(closed.map(|_| (Token::Dedent, self.line)));
            }
        }
        Ok(())
    }

    /// A line goes on within brackets, and after a backslash.
    fn logical_line(&mut self) -> Result<()> {
        let before = self.tokens.len();
        while let Some(letter) = self.rest.chars().next() {
            match letter {
                '\n' if self.brackets.is_empty() => break,
                ' ' | '\t' | '\n' => drop(self.take(1)),
                '#' => drop(self.take_while(|letter| letter != '\n')),
                '\\' if self.rest.starts_with("\\\n") => drop(self.take(2)),
                _ => {
                    let line = self.line;
                    let token = self.token(letter)?;
                    self.tokens.push((token, line));
                }
            }
        }
        if self.tokens.len() > before {
            self.tokens.push((Token::EndOfLine, self.line));
        }
        self.take(self.rest.len().min(1));
        Ok(())
    }

    fn token(&mut self, first: char) -> Result<Token<'a>> {
        let digits = self.rest.strip_prefix('.').unwrap_or(self.rest);
        if digits.starts_with(|letter: char| letter.is_ascii_digit()) {
            let (number, length) = literals::number(self.rest, self.line)?;
            self.take(length);
            return Ok(match number {
                Number::Int(value) => Token::Int(value),
                Number::Float(value) => Token::Float(value),
            });
        }
        let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
        let word = self.take_while(is_in_name);
        if self.rest.starts_with(['"', '\'']) && ["", "r", "f", "b"].contains(&word) {
            let (value, length) = literals::string(self.rest, self.line)?;
            self.take(length);
            return Ok(Token::Text(value.filter(|_| word.is_empty())));
        }
        if word.is_empty() { self.symbol(first) } else { Ok(Token::Word(word)) }
    }

    fn symbol(&mut self, first: char) -> Result<Token<'a>> {
        let Some(symbol) = SYMBOLS.into_iter().find(|symbol| self.rest.starts_with(symbol)) else {
            let remedy = match first {
                '“' | '”' | '‘' | '’' => "use straight quotes",
                '−' | '–' | '—' => "use the plain minus sign, -",
                _ if first.is_whitespace() => "replace it by a plain space",
                _ => "remove it",
            };
            let problem = format!("Python has no use for the character {first:?} here");
            return Err(Error::new(self.line, problem, remedy));
        };
        if ["(", "[", "{"].contains(&symbol) {
            self.brackets.push((symbol, self.line));
        } else if [")", "]", "}"].contains(&symbol) && self.brackets.pop().is_none() {
            let problem = format!("this `{symbol}` closes no bracket");
            return Err(Error::new(self.line, problem, "remove it"));
        }
        Ok(Token::Word(self.take(symbol.len())))
    }
}
