//! The value of a script's term, and its reading by the type that the script gives it.

use meanpath_market::internal::checks;
use meanpath_market::{Invalid, limits};
use meanpath_script::internal::suggestion;
use meanpath_script::{Argument, Term, TermType};

use crate::schedule::Schedule;

/// The value of one term of a script. The term's type says how it is read.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(untagged))]
#[non_exhaustive]
pub enum TermValue {
    /// For a `bool`.
    Bool(bool),
    /// For a `float`, an `int` or a `Time`; an `Asset`'s number; or a `Schedule`'s count.
    Number(f64),
    /// For a `str`, or an `Asset`'s name.
    Text(String),
    /// For a `list`, or a `Schedule`'s times.
    List(Vec<Self>),
    /// For a `Schedule`.
    Schedule(Schedule),
}

macro_rules! made_from {
    ($($given:ty => $variant:ident),*) => {$(
        impl From<$given> for TermValue {
            fn from(value: $given) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

made_from!(bool => Bool, f64 => Number, i32 => Number, &str => Text, String => Text, Schedule => Schedule);

impl<Item: Into<Self>> From<Vec<Item>> for TermValue {
    fn from(items: Vec<Item>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<Item: Into<Self>, const N: usize> From<[Item; N]> for TermValue {
    fn from(items: [Item; N]) -> Self {
        Vec::from(items).into()
    }
}

/// What reading a term needs of its contract.
pub(crate) struct TermReader<'a> {
    pub(crate) term: &'a Term,
    pub(crate) assets: &'a [Argument],
    pub(crate) expiry: Option<f64>,
}

pub(crate) fn key_of_term(name: &str) -> String {
    format!("contract.terms.{name}")
}

impl TermReader<'_> {
    /// A lone value stands for a list of one.
    pub(crate) fn read(&self, value: &TermValue) -> Result<Argument, Invalid> {
        if !self.term.is_list() {
            return self.item(value);
        }
        let items =
            if let TermValue::List(items) = value { items } else { std::slice::from_ref(value) };
        items.iter().map(|item| self.item(item)).collect::<Result<_, _>>().map(Argument::List)
    }

    fn item(&self, value: &TermValue) -> Result<Argument, Invalid> {
        let key = key_of_term(self.term.name());
        let within = |number: f64, limit: f64| checks::within(&key, number, -limit, limit);
        Ok(match (self.term.value_type(), value) {
            (TermType::Float, &TermValue::Number(number)) => {
                Argument::Float(within(number, limits::PRICE)?)
            }
            (TermType::Time, &TermValue::Number(time)) => {
                Argument::Float(within(time, limits::YEARS)?)
            }
            (TermType::Int, &TermValue::Number(number)) if number.fract() == 0.0 => {
                Argument::Int(within(number, limits::PRICE)? as i64)
            }
            (TermType::Bool, &TermValue::Bool(is_true)) => Argument::Int(is_true.into()),
            (TermType::Str, TermValue::Text(text)) => Argument::Text(text.clone()),
            (TermType::Asset, TermValue::Number(_) | TermValue::Text(_)) => self.asset(value)?,
            (TermType::Schedule, _) => {
                Argument::List(self.times(value)?.into_iter().map(Argument::Float).collect())
            }
            _ => return Err(self.wrong_type(value)),
        })
    }

    fn refusal(&self, problem: String, remedy: impl Into<String>) -> Invalid {
        let name = self.term.name();
        Invalid::new(key_of_term(name), format!("the term `{name}` {problem}"), remedy)
    }

    fn wrong_type(&self, value: &TermValue) -> Invalid {
        let given = match value {
            TermValue::Bool(is_true) => is_true.to_string(),
            TermValue::Number(number) => number.to_string(),
            TermValue::Text(text) => format!("{text:?}"),
            TermValue::List(_) => "a list".into(),
            TermValue::Schedule(_) => "a schedule".into(),
        };
        let problem = format!("has the type {}, and is given {given}", self.term.value_type());
        self.refusal(problem, "give a value of that type, or change the type in the script")
    }

    fn asset(&self, value: &TermValue) -> Result<Argument, Invalid> {
        let name_of =
            |own: &Argument| if let Argument::Text(name) = own { Some(name.clone()) } else { None };
        let names: Vec<String> = self.assets.iter().filter_map(name_of).collect();
        let (given, place) = match value {
            TermValue::Text(text) => {
                (text.clone(), names.iter().position(|name| name.eq_ignore_ascii_case(text.trim())))
            }
            &TermValue::Number(number) => {
                (number.to_string(), (0..self.assets.len()).find(|&place| place as f64 == number))
            }
            TermValue::Bool(_) | TermValue::List(_) | TermValue::Schedule(_) => {
                return Err(self.wrong_type(value));
            }
        };
        place.map(|place| self.assets[place].clone()).ok_or_else(|| {
            let remedy = suggestion(&given, names.iter().map(String::as_str)).unwrap_or_else(
                || match &names[..] {
                    [] => format!("give a number from 0 to {}", self.assets.len() - 1),
                    names => format!(
                        "add it to the contract's `assets`, or give one of: {}",
                        names.join(", ")
                    ),
                },
            );
            self.refusal(format!("is {given:?}, which is not one of the contract's assets"), remedy)
        })
    }

    fn times(&self, value: &TermValue) -> Result<Vec<f64>, Invalid> {
        let time = |item: &TermValue| {
            if let TermValue::Number(time) = item { Ok(*time) } else { Err(self.wrong_type(item)) }
        };
        let schedule = match value {
            TermValue::Schedule(schedule) => schedule.clone(),
            TermValue::List(items) => {
                Schedule::times(items.iter().map(time).collect::<Result<Vec<_>, _>>()?)
            }
            &TermValue::Number(count) if count.fract() == 0.0 && count >= 0.0 => {
                Schedule::uniform(count as usize)
            }
            TermValue::Bool(_) | TermValue::Number(_) | TermValue::Text(_) => {
                return Err(self.wrong_type(value));
            }
        };
        // Listed times may run on past the expiry, as payment dates do.
        let end = match self.expiry.filter(|&expiry| expiry >= 0.0) {
            _ if !schedule.is_a_count() => limits::YEARS,
            Some(expiry) => expiry,
            None => {
                let problem =
                    "is a count of dates until the expiry, and the contract has no expiry ahead";
                return Err(self
                    .refusal(problem.into(), "give the contract an `expiry`, or list the dates"));
            }
        };
        schedule.resolve(&key_of_term(self.term.name()), end)?.ok_or_else(|| {
            self.refusal(
                "cannot be continuous".into(),
                "give dates; `highest` and `lowest` watch every instant",
            )
        })
    }
}
