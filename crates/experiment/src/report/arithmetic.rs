//! The language of formulas: ordinary arithmetic on numbers and named values.
//!
//! From the loosest to the tightest: `+` and `-`; `*` and `/`; a sign; `^`, which groups to the right.
//! So `-a^2` is `-(a^2)`. A function of two arguments may also stand between them, as loosely as `+`.

use std::f64::consts;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const CONSTANTS: [(&str, f64); 4] =
    [("PI", consts::PI), ("TAU", consts::TAU), ("E", consts::E), ("e", consts::E)];
const OF_TWO: [(&str, Binary); 3] = [("min", f64::min), ("max", f64::max), ("atan2", f64::atan2)];
const OF_ONE: [(&str, Unary); 26] = [
    ("abs", f64::abs),
    ("signum", f64::signum),
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("log2", f64::log2),
    ("log10", f64::log10),
    ("floor", f64::floor),
    ("round", f64::round),
    ("ceil", f64::ceil),
    ("trunc", f64::trunc),
    ("fract", f64::fract),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", f64::asinh),
    ("acosh", f64::acosh),
    ("atanh", f64::atanh),
];

/// The parser recurses on brackets, so a formula's length bounds its stack.
const LONGEST: usize = 400;

pub(super) enum Expression {
    Number(f64),
    /// The value of this entry of the list of names.
    Named(usize),
    OfOne(Unary, Box<Self>),
    OfTwo(Binary, Box<[Self; 2]>),
}

impl Expression {
    /// The expression and the names in it, or what is wrong with the text.
    pub(super) fn parse(text: &str) -> Result<(Self, Vec<&str>), String> {
        if text.len() > LONGEST || !text.is_ascii() {
            return Err(format!("it must be at most {LONGEST} ASCII characters"));
        }
        let mut parser = Parser { rest: text.trim(), names: Vec::new() };
        let expression = parser.sum()?;
        if parser.rest.is_empty() {
            Ok((expression, parser.names))
        } else {
            Err(parser.lacks("an operator"))
        }
    }

    pub(super) fn value(&self, named: &[f64]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Named(index) => named[*index],
            Self::OfOne(function, argument) => function(argument.value(named)),
            Self::OfTwo(function, arguments) => {
                function(arguments[0].value(named), arguments[1].value(named))
            }
        }
    }
}

fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == name).map(|&(_, entry)| entry)
}

struct Parser<'a> {
    /// It never starts with a space.
    rest: &'a str,
    names: Vec<&'a str>,
}

type Parsed = Result<Expression, String>;

impl<'a> Parser<'a> {
    fn lacks(&self, wanted: &str) -> String {
        match self.rest {
            "" => format!("{wanted} is missing at its end"),
            rest => format!("{wanted} is missing before {rest:?}"),
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    fn skips(&mut self, symbol: char) -> bool {
        self.rest.starts_with(symbol) && !self.take(1).is_empty()
    }

    fn expect(&mut self, symbol: char) -> Result<(), String> {
        if self.skips(symbol) { Ok(()) } else { Err(self.lacks(&format!("`{symbol}`"))) }
    }

    fn next_word(&self) -> &'a str {
        self.rest.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or_default()
    }

    fn sum(&mut self) -> Parsed {
        let mut sum = self.product()?;
        loop {
            let operator: Binary = if self.skips('+') {
                |a, b| a + b
            } else if self.skips('-') {
                |a, b| a - b
            } else if let Some(function) = find(&OF_TWO, self.next_word()) {
                self.take(self.next_word().len());
                function
            } else {
                return Ok(sum);
            };
            sum = Expression::OfTwo(operator, [sum, self.product()?].into());
        }
    }

    fn product(&mut self) -> Parsed {
        let mut product = self.signed()?;
        loop {
            let operator: Binary = if self.skips('*') {
                |a, b| a * b
            } else if self.skips('/') {
                |a, b| a / b
            } else {
                return Ok(product);
            };
            product = Expression::OfTwo(operator, [product, self.signed()?].into());
        }
    }

    fn signed(&mut self) -> Parsed {
        if self.skips('-') {
            return Ok(Expression::OfOne(|x| -x, self.signed()?.into()));
        } else if self.skips('+') {
            return self.signed();
        }
        let base = self.operand()?;
        Ok(if self.skips('^') {
            Expression::OfTwo(f64::powf, [base, self.signed()?].into())
        } else {
            base
        })
    }

    fn operand(&mut self) -> Parsed {
        if self.skips('(') {
            let inner = self.sum()?;
            return self.expect(')').map(|()| inner);
        } else if self.skips('{') {
            let name = self.take(self.rest.find('}').unwrap_or(self.rest.len())).trim_end();
            return self.expect('}').map(|()| self.named(name));
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let word = self.take(self.next_word().len());
        if word.is_empty() {
            Err(self.lacks("a number or a column"))
        } else if let Some(function) = find(&OF_ONE, word) {
            let argument =
                if self.rest.starts_with(['-', '+']) { self.signed()? } else { self.operand()? };
            Ok(Expression::OfOne(function, argument.into()))
        } else if let Some(function) = find(&OF_TWO, word) {
            self.expect('(')?;
            let first = self.sum()?;
            self.expect(',')?;
            let second = self.sum()?;
            self.expect(')').map(|()| Expression::OfTwo(function, [first, second].into()))
        } else {
            Ok(find(&CONSTANTS, word).map_or_else(|| self.named(word), Expression::Number))
        }
    }

    /// The longest start of the text that is one.
    fn number(&mut self) -> Parsed {
        let read = |length: usize| Some((length, self.rest[..length].parse().ok()?));
        let (length, number) =
            (1..=self.rest.len()).rev().find_map(read).ok_or_else(|| self.lacks("a digit"))?;
        self.take(length);
        Ok(Expression::Number(number))
    }

    fn named(&mut self, name: &'a str) -> Expression {
        self.names.push(name);
        Expression::Named(self.names.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn with_a_of_2(text: &str) -> Result<f64, String> {
        Expression::parse(text).map(|(expression, names)| expression.value(&vec![2.0; names.len()]))
    }

    #[test]
    fn formulas_follow_ordinary_arithmetic() {
        for (text, value) in [
            ("exp(-a^2/2)", f64::exp(-2.0)),
            ("sqrt(a*2*4)", 4.0),
            ("2^3^2", 512.0),
            ("(3)", 3.0),
            ("1e-3*a", 0.002),
            ("max(a,min(1,5))", 2.0),
            ("a^-1 - 8/a/a - {a.b}", -3.5),
            ("1 max abs a", 2.0),
        ] {
            assert_eq!(with_a_of_2(text), Ok(value), "{text}");
        }
        assert_eq!(with_a_of_2("2a"), Err("an operator is missing before \"a\"".into()));
        assert_eq!(with_a_of_2("min(a"), Err("`,` is missing at its end".into()));
    }

    /// A text, its value, and how tightly its outermost operator binds.
    fn any_formula() -> impl Strategy<Value = (String, f64, u8)> {
        let leaf = prop_oneof![
            Just(("a".into(), 2.0, 4)),
            (0.1..9.0).prop_map(|x: f64| (x.to_string(), x, 4))
        ];
        leaf.prop_recursive(3, 8, 2, |inner| {
            (inner.clone(), inner, 0..7).prop_map(|(a, b, operator)| {
                let at = |(text, _, own): &(String, f64, u8), least| {
                    if *own < least { format!("({text})") } else { text.clone() }
                };
                match operator {
                    0 => (format!("{} + {}", at(&a, 0), at(&b, 1)), a.1 + b.1, 0),
                    1 => (format!("{}-{}", at(&a, 0), at(&b, 1)), a.1 - b.1, 0),
                    2 => (format!("{}*{}", at(&a, 1), at(&b, 2)), a.1 * b.1, 1),
                    3 => (format!("{} / {}", at(&a, 1), at(&b, 2)), a.1 / b.1, 1),
                    4 => (format!("-{}", at(&a, 2)), -a.1, 2),
                    5 => (format!("{}^{}", at(&a, 4), at(&b, 2)), a.1.powf(b.1), 3),
                    _ => (format!("max({}, {})", a.0, b.0), a.1.max(b.1), 4),
                }
            })
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn random_formulas_agree_with_direct_evaluation((text, value, _) in any_formula()) {
            let found = with_a_of_2(&text).unwrap();
            prop_assert!(found == value || (found.is_nan() && value.is_nan()), "{text}");
        }

        #[test]
        fn any_text_is_read_or_refused_with_a_reason(text in r"([-+*/^(){}., 0-9ae]|min|abs|é){0,12}") {
            prop_assert!(with_a_of_2(&text).err().is_none_or(|reason| reason.contains("missing") || reason.contains("ASCII")));
        }
    }
}
