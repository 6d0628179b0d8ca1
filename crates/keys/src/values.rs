//! Plain values. Text may spell any of them, since a cell is always text.

use std::str::FromStr;

use meanpath::OptionType;
use meanpath_input::{Date, normalize};
use strum::VariantNames;

use crate::Diagnostic;
use crate::node::{Node, Value};
use crate::origin::Origin;
use crate::{unknown, unreadable};

/// The variant that `text` names, in any case and with any of space, `-` and `_`.
pub fn keyword<T: FromStr + VariantNames>(text: &str, origin: &Origin) -> Result<T, Diagnostic> {
    normalize(text)
        .replace('_', "-")
        .parse()
        .map_err(|_| unknown("value", text, T::VARIANTS, origin))
}

/// What a word for yes or for no says.
pub fn truth(text: &str) -> Option<bool> {
    match normalize(text).as_str() {
        "true" | "yes" | "y" | "1" => Some(true),
        "false" | "no" | "n" | "0" => Some(false),
        _ => None,
    }
}

/// A call or a put, also as exchanges abbreviate them. India's write `CE` and `PE`.
pub(crate) fn option_type(text: &str) -> Option<OptionType> {
    match normalize(text).as_str() {
        "call" | "calls" | "c" | "ce" => Some(OptionType::Call),
        "put" | "puts" | "p" | "pe" => Some(OptionType::Put),
        _ => None,
    }
}

impl Node {
    fn wrong_type(&self, wanted: &str, example: &str) -> Diagnostic {
        self.fault(format!("{self} is not {wanted}"), format!("write it as {example}"))
    }

    pub(crate) fn day_number_fault(&self, serial: f64) -> Diagnostic {
        self.fault(
            format!("{serial} looks like a spreadsheet's day number"),
            "write the day as 2027-01-04",
        )
    }

    /// Whether it is this word, in any spelling.
    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.value, Value::Text(text) if normalize(text) == word)
    }

    pub fn number(&self) -> Result<f64, Diagnostic> {
        match &self.value {
            Value::Integer(value) => Ok(*value as f64),
            Value::Float(value) => Ok(*value),
            Value::Text(text) => {
                self.origin.number(text).map_err(|error| unreadable(&self.origin, &error))
            }
            _ => Err(self.wrong_type("a number", "100 or 0.2")),
        }
    }

    /// A price or an amount, which a percentage would only seem to give.
    pub fn amount(&self) -> Result<f64, Diagnostic> {
        match (self.number()?, &self.value) {
            (_, Value::Text(text)) if text.contains('%') => Err(self.fault(
                format!("{self} is a percentage, where an amount is needed"),
                "give the amount itself, not its share of the spot",
            )),
            (amount, _) => Ok(amount),
        }
    }

    /// A whole number from 0, which may be written `1e6`.
    pub fn count(&self) -> Result<u64, Diagnostic> {
        let whole = match self.value {
            Value::Integer(value) => u64::try_from(value).ok(),
            _ => Some(self.number()?)
                .filter(|value| value.fract() == 0.0 && (0.0..9e15).contains(value))
                .map(|value| value as u64),
        };
        whole.ok_or_else(|| {
            self.fault(
                format!("{self} is not a count"),
                "give a whole number such as 250 or 1e6, not negative and below 9e15",
            )
        })
    }

    pub fn size(&self) -> Result<usize, Diagnostic> {
        self.count().map(|count| usize::try_from(count).unwrap_or(usize::MAX))
    }

    pub fn boolean(&self) -> Result<bool, Diagnostic> {
        let refusal = || self.wrong_type("true or false", "true or false");
        match &self.value {
            Value::Bool(value) => Ok(*value),
            Value::Integer(value @ (0 | 1)) if matches!(self.origin, Origin::Cell(..)) => {
                Ok(*value == 1)
            }
            Value::Text(text) => truth(text).ok_or_else(refusal),
            _ => Err(refusal()),
        }
    }

    pub fn text(&self) -> Result<String, Diagnostic> {
        match &self.value {
            Value::Text(text) => Ok(text.clone()),
            Value::List(_) | Value::Table(_) | Value::File(_) => {
                Err(self.wrong_type("text", "\"some text\""))
            }
            _ => Ok(self.to_string()),
        }
    }

    pub fn keyword<T: FromStr + VariantNames>(&self) -> Result<T, Diagnostic> {
        keyword(&self.text()?, &self.origin)
    }

    pub(crate) fn option_type(&self) -> Result<OptionType, Diagnostic> {
        option_type(&self.text()?).map_or_else(|| self.keyword(), Ok)
    }

    pub fn date(&self) -> Result<Date, Diagnostic> {
        match &self.value {
            Value::Date(date) => Ok(*date),
            Value::Text(text) => {
                self.origin.dialect().date(text).map_err(|error| unreadable(&self.origin, &error))
            }
            Value::Integer(digits @ 19_000_101..=29_991_231) => self
                .origin
                .dialect()
                .date(&digits.to_string())
                .map_err(|error| unreadable(&self.origin, &error)),
            Value::Integer(serial @ 20_000..80_000) => Err(self.day_number_fault(*serial as f64)),
            _ => Err(self.wrong_type("a date", "2027-01-04")),
        }
    }

    pub fn table(&self) -> Result<&Self, Diagnostic> {
        match self.value {
            Value::Table(_) => Ok(self),
            _ => Err(self.wrong_type("one table", "[name] on its own line, or { key = value }")),
        }
    }

    /// The values under a table and the tables in it, with dotted keys.
    pub fn leaves(&self) -> Vec<(String, &Origin, &Self)> {
        let mut leaves = Vec::new();
        for (key, origin, node) in self.entries() {
            match node.value {
                Value::Table(_) => leaves.extend(
                    node.leaves()
                        .into_iter()
                        .map(|(rest, origin, node)| (format!("{key}.{rest}"), origin, node)),
                ),
                _ => leaves.push((key.clone(), origin, node)),
            }
        }
        leaves
    }

    /// Its items; a lone value is a list of one.
    pub fn list(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn non_empty_list(&self) -> Result<&[Self], Diagnostic> {
        Some(self.list())
            .filter(|items| !items.is_empty())
            .ok_or_else(|| self.fault("the list is empty", "give at least one value"))
    }

    pub fn each<'a, T>(
        &'a self,
        read: impl FnMut(&'a Self) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        self.list().iter().map(read).collect()
    }

    pub fn numbers(&self) -> Result<Vec<f64>, Diagnostic> {
        self.each(Self::number)
    }
}
