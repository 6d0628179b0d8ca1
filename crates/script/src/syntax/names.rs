//! The names that a script uses, and the calls that it may make.

use std::collections::HashMap;

use strum::VariantNames;

use super::tree::{Call, Expression, Function, Name, Spelling};
use crate::error::{Error, Result, suggestion};

/// The names that have a value without being set.
pub(super) const OF_THE_CONTRACT: [&str; 2] = ["assets", "expiry"];

#[derive(Default)]
pub(super) struct Names<'a> {
    numbers: HashMap<&'a str, Name>,
    uses: Vec<Use<'a>>,
}

#[derive(Default)]
struct Use<'a> {
    text: &'a str,
    first_line: u32,
    is_local: bool,
    is_set: bool,
    is_read: bool,
    /// A line on which it is called.
    call: Option<u32>,
}

impl<'a> Names<'a> {
    fn number(&mut self, text: &'a str, line: u32) -> Name {
        *self.numbers.entry(text).or_insert_with(|| {
            self.uses.push(Use { text, first_line: line, ..Use::default() });
            self.uses.len() - 1
        })
    }

    pub(super) fn read(&mut self, text: &'a str, line: u32) -> Name {
        let name = self.number(text, line);
        self.uses[name].is_read = true;
        name
    }

    /// A comprehension's own variable is not `is_local`.
    pub(super) fn set(&mut self, name: Name, is_local: bool) {
        self.uses[name].is_set = true;
        self.uses[name].is_local |= is_local;
    }

    /// Matches the arguments of a call with the parameters of its function. Each comes with any keyword.
    pub(super) fn call(
        &mut self,
        text: &'a str,
        given: Vec<(Option<&str>, Expression)>,
        line: u32,
    ) -> Result<Call> {
        let function: Function = text.parse().map_err(|_| unknown_function(text, line))?;
        let name = self.number(text, line);
        self.uses[name].call = Some(line);
        let Signature { parameters, required, takes_values, example } = signature(function);
        let refusal = |problem: String| Error::new(line, problem, format!("write it as {example}"));
        let mut arguments: Vec<Option<Expression>> = parameters.iter().map(|_| None).collect();
        let mut values = Vec::new();
        for (place, (keyword, value)) in given.into_iter().enumerate() {
            let place = match keyword {
                Some(keyword) => parameters.iter().position(|&own| own == keyword),
                None if takes_values => {
                    values.push(value);
                    continue;
                }
                // Only a keyword can ask for a falling order.
                None => Some(place).filter(|&place| function != Function::Sorted || place == 0),
            };
            match place.and_then(|place| arguments.get_mut(place)) {
                Some(slot @ None) => *slot = Some(value),
                Some(Some(_)) => {
                    return Err(refusal(format!("`{text}` is given one argument twice")));
                }
                None => {
                    return Err(refusal(match keyword {
                        Some(keyword) => {
                            format!("in a script, `{text}` has no argument `{keyword}`")
                        }
                        None => format!("`{text}` is given too many arguments"),
                    }));
                }
            }
        }
        if let Some(missing) = arguments[..required].iter().position(Option::is_none) {
            return Err(refusal(format!("`{text}` is not given its `{}`", parameters[missing])));
        }
        if takes_values && values.is_empty() {
            return Err(refusal(format!("`{text}` is given nothing")));
        }
        Ok(Call { function, name, arguments, values })
    }

    /// Refuses a name that nothing sets, and a variable that hides a function which is called.
    pub(super) fn checked(self) -> Result<Vec<Spelling>> {
        for own in &self.uses {
            let text = own.text;
            if let Some(line) = own.call.filter(|_| own.is_local) {
                let problem =
                    format!("`{text}` is called, but the script also has a variable of that name");
                return Err(Error::new(line, problem, "rename the variable"));
            }
            if !own.is_read || own.is_set || OF_THE_CONTRACT.contains(&text) {
                continue;
            }
            if let Ok(function) = text.parse() {
                let remedy = format!("call it, as in {}", signature(function).example);
                return Err(Error::new(own.first_line, format!("`{text}` is a function"), remedy));
            }
            let known = self.uses.iter().filter(|other| other.is_set).map(|other| other.text);
            let remedy = suggestion(text, known.chain(OF_THE_CONTRACT).chain(["True", "False"]))
                .unwrap_or_else(|| "set it first, or make it a term of the function".into());
            return Err(Error::new(own.first_line, format!("unknown name `{text}`"), remedy));
        }
        let spelling = |own: Use| Spelling { text: own.text.into(), is_local: own.is_local };
        Ok(self.uses.into_iter().map(spelling).collect())
    }
}

fn unknown_function(text: &str, line: u32) -> Error {
    let remedy = match text {
        "print" => "remove it; `meanpath.script.run` runs a script in Python, to debug it".into(),
        "float" => "remove it; a script has no infinity, so start a running minimum at 1e99".into(),
        "int" | "bool" => "remove it: a condition counts as 1 or 0, and x // 1 rounds down".into(),
        "round" | "floor" | "ceil" => "write x // 1 to round down, or (x + 0.5) // 1".into(),
        "list" | "tuple" => "write [item for item in ...]".into(),
        _ => suggestion(text, Function::VARIANTS.iter().copied())
            .unwrap_or_else(|| format!("a script can call {}", Function::VARIANTS.join(", "))),
    };
    Error::new(line, format!("unknown function `{text}`"), remedy)
}

struct Signature {
    parameters: &'static [&'static str],
    /// How many of the first parameters must be given.
    required: usize,
    /// Whether it takes any number of values, and its parameters by keyword only.
    takes_values: bool,
    example: &'static str,
}

fn signature(function: Function) -> Signature {
    let fixed = |parameters, required, example| Signature {
        parameters,
        required,
        takes_values: false,
        example,
    };
    let any =
        |parameters, example| Signature { parameters, required: 0, takes_values: true, example };
    match function {
        Function::Price => fixed(&["time", "asset"], 1, "price(time) or price(time, asset)"),
        Function::Highest => fixed(&["start", "end", "asset"], 2, "highest(start, end, asset)"),
        Function::Lowest => fixed(&["start", "end", "asset"], 2, "lowest(start, end, asset)"),
        Function::Pay => fixed(&["amount", "time", "label"], 2, "pay(amount, time, \"label\")"),
        Function::HolderExercises => fixed(&["time"], 1, "holder_exercises(time)"),
        Function::IssuerCalls => fixed(&["time"], 1, "issuer_calls(time)"),
        Function::Min => any(&["default"], "min(a, b) or min(items)"),
        Function::Max => any(&["default"], "max(a, b) or max(items)"),
        Function::Abs => fixed(&["x"], 1, "abs(x)"),
        Function::Sum => fixed(&["items", "start"], 1, "sum(items)"),
        Function::Any => fixed(&["items"], 1, "any(items)"),
        Function::All => fixed(&["items"], 1, "all(items)"),
        Function::Sorted => fixed(&["items", "reverse"], 1, "sorted(items, reverse=True)"),
        Function::Len => fixed(&["items"], 1, "len(items)"),
        Function::Range => fixed(&["stop", "", ""], 1, "range(stop) or range(start, stop, step)"),
        Function::Zip => any(&["strict"], "zip(items, others)"),
        Function::Enumerate => fixed(&["items", "start"], 1, "enumerate(items)"),
        Function::Reversed => fixed(&["items"], 1, "reversed(items)"),
        Function::Exp => fixed(&["x"], 1, "exp(x)"),
        Function::Log => fixed(&["x", "base"], 1, "log(x)"),
        Function::Sqrt => fixed(&["x"], 1, "sqrt(x)"),
    }
}
