//! A contract's `script` and its `terms`.

use meanpath::{Script, Term, TermType, TermValue};
use meanpath_input::{nearest, normalize};

use crate::node::{Node, Value};
use crate::{Calendar, Diagnostic, schedule};

/// From a file that has been attached, from its own text, or by the name of one that ships.
pub fn read_script(node: &Node) -> Result<Script, Diagnostic> {
    let text = match &node.value {
        Value::File(file) => file
            .text()
            .ok_or_else(|| node.fault(format!("{node} is not a text file"), "give a .py file"))?,
        Value::Text(text) if text.contains(['(', '\n']) => text,
        Value::Text(name) => {
            return Script::shipped(name).ok_or_else(|| unknown_script(name, node));
        }
        _ => {
            let remedy =
                "give a file such as \"note.py\", the script's text, or the name of one that ships";
            return Err(node.fault(format!("{node} is not a script"), remedy));
        }
    };
    Script::parse(text).map_err(|error| node.fault(error.problem(), error.remedy()))
}

fn unknown_script(name: &str, node: &Node) -> Diagnostic {
    let names: Vec<&str> = Script::shipped_names().collect();
    let remedy = match nearest(name, &names) {
        Some(close) => format!("did you mean `{close}`? A file's name ends in .py"),
        None => format!("give a file with its .py, or one of: {}", names.join(", ")),
    };
    node.fault(format!("no script named {name:?} ships with meanpath"), remedy)
}

/// The term that a key or a header names: as it is written, or else in any spelling.
pub fn term_named<'a>(script: &'a Script, written: &str) -> Option<&'a Term> {
    let find = |is_it: &dyn Fn(&str) -> bool| script.terms().iter().find(|term| is_it(term.name()));
    find(&|name| name == written).or_else(|| find(&|name| normalize(name) == normalize(written)))
}

/// Each term of a table, read by its type. One that the script lacks is left for the builder to refuse.
pub(crate) fn read_terms(
    script: &Script,
    terms: &Node,
    calendar: &Calendar,
) -> Result<Vec<(String, TermValue)>, Diagnostic> {
    let mut values: Vec<(String, TermValue)> = Vec::new();
    for (written, origin, node) in terms.table()?.entries() {
        let Some(term) = term_named(script, written) else {
            values.push((written.clone(), TermValue::Bool(false)));
            continue;
        };
        if values.iter().any(|(name, _)| name == term.name()) {
            return Err(Diagnostic::new(
                origin,
                format!("the term `{}` is given twice", term.name()),
                "keep one",
            ));
        }
        let item = |node: &Node| read_item(term.value_type(), node, calendar);
        values.push((
            term.name().into(),
            if term.is_list() { TermValue::List(node.each(item)?) } else { item(node)? },
        ));
    }
    Ok(values)
}

fn read_item(
    value_type: TermType,
    node: &Node,
    calendar: &Calendar,
) -> Result<TermValue, Diagnostic> {
    Ok(match value_type {
        TermType::Bool => node.boolean()?.into(),
        TermType::Str => node.text()?.into(),
        TermType::Time => calendar.expiry(node)?.into(),
        TermType::Schedule => schedule::read_to_its_end(node, calendar)?.into(),
        TermType::Asset => {
            let name = node.text()?;
            // A market may be named 7203, but no contract has so many assets.
            name.parse::<u8>().map_or(name.into(), |place| f64::from(place).into())
        }
        TermType::Float | TermType::Int | _ => node.number()?.into(),
    })
}
