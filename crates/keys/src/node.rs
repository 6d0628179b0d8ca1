//! Input values that remember where they came from, whether a file, a flag, a cell or Python.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use meanpath_input::{Date, Dialect, normalize};
use meanpath_report::Cell;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::Diagnostic;
use crate::files::Tabular;
use crate::origin::{Origin, Source};

const DEEPEST: usize = 16;

/// A value, before any key gives it a meaning.
#[derive(Clone, Debug)]
pub enum Value {
    /// True or false.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// Any other number.
    Float(f64),
    /// Text, which may spell any of the others.
    Text(String),
    /// A day.
    Date(Date),
    /// A list. Many rows share one.
    List(Arc<[Node]>),
    /// Keys as written, each with its own origin, and their values.
    Table(Vec<(String, Origin, Node)>),
    /// The rows of a file that was named here, or of a data frame.
    File(Arc<Tabular>),
}

/// A value and its origin.
#[derive(Clone, Debug)]
pub struct Node {
    /// The value.
    pub value: Value,
    /// Where it was written.
    pub origin: Origin,
}

impl Node {
    pub fn empty_table(origin: &Origin) -> Self {
        Self { value: Value::Table(Vec::new()), origin: origin.clone() }
    }

    /// Parses a TOML document. `dialect` settles numbers and dates that it has in quotes.
    pub fn from_toml(text: &str, name: &str, dialect: Dialect) -> Result<Self, Diagnostic> {
        let source = Arc::new(Source { name: name.into(), text: text.into(), dialect });
        let origin = |span: Range<usize>| Origin::File(source.clone(), span);
        match DeTable::parse(text) {
            Ok(table) => {
                convert(&Spanned::new(0..0, DeValue::Table(table.into_inner())), &origin, 0)
            }
            Err(error) => {
                let span = error.span().unwrap_or(0..0);
                let line = text[text[..span.start].rfind('\n').map_or(0, |end| end + 1)..]
                    .lines()
                    .next()
                    .unwrap_or_default();
                Err(Diagnostic::new(
                    &origin(span),
                    format!("this is not valid TOML: {}", error.message()),
                    syntax_remedy(line),
                ))
            }
        }
    }

    /// Parses one TOML value; anything else is taken as text.
    pub fn from_toml_value(text: &str, origin: &Origin) -> Self {
        let parsed = DeValue::parse(text.trim())
            .ok()
            .and_then(|value| convert(&value, &|_| origin.clone(), 0).ok());
        parsed.unwrap_or_else(|| Self { value: Value::Text(text.into()), origin: origin.clone() })
    }

    pub fn fault(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Diagnostic {
        Diagnostic::new(&self.origin, problem, remedy)
    }

    pub fn entries(&self) -> &[(String, Origin, Node)] {
        match &self.value {
            Value::Table(entries) => entries,
            _ => &[],
        }
    }

    /// The value of a key, however that is spelt.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().find(|(written, ..)| is_key(written, key)).map(|(.., node)| node)
    }

    pub fn remove(&mut self, key: &str) -> Option<Self> {
        let Value::Table(entries) = &mut self.value else { return None };
        let position = entries.iter().position(|(written, ..)| is_key(written, key))?;
        Some(entries.remove(position).2)
    }

    /// Sets the value at a dotted path. What stands in the way becomes a table.
    pub fn set(&mut self, path: &str, node: Self) {
        let (key, rest) =
            path.split_once('.').map_or((path, None), |(key, rest)| (key, Some(rest)));
        // A market keeps its name as it was first written.
        let written = self
            .entries()
            .iter()
            .map(|(written, ..)| written)
            .find(|written| is_key(written, &normalize(key)));
        let (key, origin) = (written.map_or(key, String::as_str).to_owned(), node.origin.clone());
        let earlier = self.remove(&normalize(&key));
        let child = match rest {
            Some(rest) => {
                let mut child = earlier.unwrap_or_else(|| Self::empty_table(&origin));
                child.set(rest, node);
                child
            }
            None => node,
        };
        match &mut self.value {
            Value::Table(entries) => entries.push((key, origin, child)),
            other => *other = Value::Table(vec![(key, origin, child)]),
        }
    }

    /// The value as a label of a row.
    pub fn to_cell(&self) -> Cell {
        match &self.value {
            Value::Bool(value) => Cell::Bool(*value),
            Value::Integer(value) => Cell::Integer(*value),
            Value::Float(value) => (*value).into(),
            Value::Text(text) => {
                self.origin.number(text).map_or_else(|_| text.as_str().into(), Cell::Number)
            }
            Value::File(table) => (*table.account.name).into(),
            _ => self.to_string().into(),
        }
    }
}

pub fn is_key(written: &str, key: &str) -> bool {
    let is_plain = || written.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    written == key || (!is_plain() && normalize(written) == key)
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Value::Bool(value) => write!(f, "{value}"),
            Value::Integer(value) => write!(f, "{value}"),
            Value::Float(value) => write!(f, "{value:?}"),
            Value::Text(text) => write!(f, "{text:?}"),
            Value::Date(date) => write!(f, "{date}"),
            Value::File(table) => write!(f, "{:?}", table.account.name),
            Value::List(items) => {
                write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Value::Table(entries) => {
                let pairs: Vec<String> =
                    entries.iter().map(|(key, _, node)| format!("{key} = {node}")).collect();
                write!(f, "{{ {} }}", pairs.join(", "))
            }
        }
    }
}

/// The likely slip behind a line that TOML refuses.
fn syntax_remedy(line: &str) -> &'static str {
    let value = line
        .split_once('=')
        .map_or("", |(_, value)| value.split('#').next().unwrap_or(value).trim());
    match () {
        () if line.contains(['“', '”', '‘', '’']) => "use straight quotes: \"call\"",
        () if line.contains('\u{a0}') => "replace the non-breaking space by a plain one",
        () if value.ends_with('%') => "put a percentage in quotes, \"20%\", or write 0.2",
        () if value.contains('/') => "write a date as 2027-01-04, and a fraction as a decimal",
        () if value.contains(',') && value.starts_with(|c: char| c.is_ascii_digit()) => {
            "write 0.2 for decimals, and 100_000 for thousands"
        }
        () if value.starts_with(char::is_alphabetic) => {
            "put text in quotes: \"call\"; true and false are lower case"
        }
        () => "write each line as key = value or [table], and give each key once",
    }
}

fn convert(
    spanned: &Spanned<DeValue>,
    origin_of: &dyn Fn(Range<usize>) -> Origin,
    depth: usize,
) -> Result<Node, Diagnostic> {
    let origin = origin_of(spanned.span());
    let fault = |problem: String, remedy: &str| Diagnostic::new(&origin, problem, remedy);
    if depth > DEEPEST {
        return Err(fault(format!("values are nested more than {DEEPEST} deep"), "flatten them"));
    }
    let value = match spanned.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Boolean(value) => Value::Bool(*value),
        DeValue::Integer(digits) => {
            Value::Integer(i64::from_str_radix(digits.as_str(), digits.radix()).map_err(|_| {
                fault(format!("{digits} is too large"), "give a whole number below 2^63")
            })?)
        }
        DeValue::Float(digits) => Value::Float(digits.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Datetime(moment) => {
            Value::Date(Dialect::default().date(&moment.to_string()).map_err(|_| {
                fault(format!("{moment} is not a date"), "write a day alone, as 2027-01-04")
            })?)
        }
        DeValue::Array(items) => Value::List(
            items
                .iter()
                .map(|item| convert(item, origin_of, depth + 1))
                .collect::<Result<_, _>>()?,
        ),
        DeValue::Table(table) => {
            let entry = |(key, value): (&Spanned<std::borrow::Cow<str>>, _)| {
                Ok((
                    key.get_ref().to_string(),
                    origin_of(key.span()),
                    convert(value, origin_of, depth + 1)?,
                ))
            };
            Value::Table(table.iter().map(entry).collect::<Result<_, Diagnostic>>()?)
        }
    };
    Ok(Node { value, origin })
}
