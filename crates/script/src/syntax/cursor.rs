//! The parser's place among the tokens, and what it says of one that it did not expect.

use super::names::Names;
use super::tokens::Token;
use super::tree::Function;
use crate::error::{Error, Result};
use crate::limits;

/// Python's keywords, none of which can be a name.
const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue",
    "def", "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import",
    "in", "is", "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while",
    "with", "yield",
];

pub(super) struct Parser<'a> {
    /// The last is [`Token::End`].
    tokens: Vec<(Token<'a>, u32)>,
    place: usize,
    depth: usize,
    pub(super) names: Names<'a>,
    /// The name of the script's own function, once that has been read.
    pub(super) own_name: &'a str,
    pub(super) open_loops: usize,
    /// Calls that may stand in one place only, with their lines, until a statement has claimed them.
    pub(super) unclaimed: Vec<(Function, u32)>,
}

pub(super) fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && !KEYWORDS.contains(&word)
}

impl<'a> Parser<'a> {
    pub(super) fn new(tokens: Vec<(Token<'a>, u32)>) -> Self {
        Self {
            tokens,
            place: 0,
            depth: 0,
            names: Names::default(),
            own_name: "",
            open_loops: 0,
            unclaimed: Vec::new(),
        }
    }

    /// The token that is this far ahead.
    pub(super) fn ahead(&self, distance: usize) -> &Token<'a> {
        self.tokens.get(self.place + distance).map_or(&Token::End, |(token, _)| token)
    }

    pub(super) fn line(&self) -> u32 {
        self.tokens[self.place].1
    }

    /// The next token's text, or nothing if it is not a word.
    pub(super) fn word(&self) -> &'a str {
        if let Token::Word(word) = self.ahead(0) { word } else { "" }
    }

    pub(super) fn advance(&mut self) {
        self.place = (self.place + 1).min(self.tokens.len() - 1);
    }

    /// Takes the next token if it is this one.
    pub(super) fn takes_token(&mut self, token: &Token) -> bool {
        let is_next = self.ahead(0) == token;
        if is_next {
            self.advance();
        }
        is_next
    }

    pub(super) fn takes(&mut self, word: &str) -> bool {
        self.takes_token(&Token::Word(word))
    }

    pub(super) fn expect(&mut self, word: &str) -> Result<()> {
        if self.takes(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    pub(super) fn end_of_line(&mut self) -> Result<()> {
        let has_ended = self.takes_token(&Token::EndOfLine);
        if has_ended { Ok(()) } else { Err(self.unexpected("the end of the line")) }
    }

    pub(super) fn name(&mut self) -> Result<&'a str> {
        let word = self.word();
        if !is_name(word) {
            return Err(self.unexpected("a name"));
        }
        self.advance();
        Ok(word)
    }

    /// Reads something that lies within what is being read.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::DEPTH {
            let problem = format!("this is nested more than {} deep", limits::DEPTH);
            return Err(self.fault(problem, "give its inner parts names of their own"));
        }
        self.depth += 1;
        let outcome = read(self);
        self.depth -= 1;
        outcome
    }

    pub(super) fn fault(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::new(self.line(), problem, remedy)
    }

    /// The refusal of the next token. Python that is outside the subset gets its own way out.
    pub(super) fn unexpected(&self, wanted: &str) -> Error {
        if let Some((what, remedy)) = outside_the_subset(self.word()) {
            return self.fault(format!("a script cannot use {what}"), remedy);
        }
        let (found, remedy) = match self.ahead(0) {
            Token::Word("=") => ("`=`".into(), "to compare two values, write =="),
            Token::Word(word) => {
                (format!("`{word}`"), "check the line's brackets, commas and colons")
            }
            Token::Int(_) | Token::Float(_) => {
                ("a number".into(), "add the comma or the operator that is missing")
            }
            Token::Text(_) => ("a string".into(), "add the comma or the operator that is missing"),
            Token::Indent => ("an indented line".into(), "line it up with the line above"),
            Token::EndOfLine => ("the end of the line".into(), "complete the line"),
            Token::Dedent | Token::End => ("the end of the block".into(), "complete the block"),
        };
        self.fault(format!("{wanted} should come here, not {found}"), remedy)
    }
}

/// What a word starts, and what to write in its place.
fn outside_the_subset(word: &str) -> Option<(String, &'static str)> {
    let remedy = match word {
        "while" => "loop with `for` over a schedule or a range, and leave by `break` or `return`",
        "import" | "from" => {
            "import only at the top, as in `from math import exp` or `from meanpath.script import price`"
        }
        "def" | "lambda" | "class" => {
            "a script is one function: write the expression where it is used"
        }
        "None" | "is" => "use a number or a `bool` term to say that something is absent",
        "try" | "except" | "finally" | "raise" | "assert" => "test with `if`",
        "global" | "nonlocal" | "del" | "with" | "yield" | "async" | "await" | "as" | "@" => {
            "remove it"
        }
        "^" => "write a power as x ** 2",
        "&" | "|" | "~" | "!" | "<<" | ">>" => "write `and`, `or` and `not`",
        ":=" => "set the name on a line of its own",
        "{" => return Some(("dictionaries or sets".into(), "use lists, with `zip` to pair them")),
        "." => {
            let remedy = "write `items += [item]` to append, and `exp(x)` for `math.exp(x)`";
            return Some(("attributes or methods".into(), remedy));
        }
        _ => return None,
    };
    Some((format!("`{word}` here"), remedy))
}
