//! Puts a file's table in place of its name, so that nothing later touches a disk.

use std::path::Path;

use meanpath_input::normalize;

use crate::tables::Tabular;
use crate::{Diagnostic, Node, Value};

type Load<'a> = &'a dyn Fn(&Path) -> Result<Tabular, Diagnostic>;

/// Which files are read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Named {
    Quotes,
    /// These are read apart, since a book's may be far larger, and are never sent to a worker.
    Histories,
}

/// Whether a `script` is a file's name, and not a script's text or the name of one that ships.
pub fn names_script_file(text: &str) -> bool {
    let is_text = text.trim().contains('\n') || text.trim_start().starts_with("def ");
    !is_text && text.contains(['.', '/', '\\'])
}

/// `path` is the dotted key of the value. Each item of a list stands under its list's key.
pub(super) fn attach(
    path: &str,
    node: &mut Node,
    named: Named,
    load: Load,
) -> Result<(), Diagnostic> {
    let names_file = |text: &str| {
        let keys: Vec<String> = path.rsplit('.').take(2).map(normalize).collect();
        match keys.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            // A script's terms have any names.
            [_, "terms"] => false,
            ["history", ..] | ["file", "history"] => named == Named::Histories,
            _ if named == Named::Histories => false,
            ["script", "contract" | "sweep"] => names_script_file(text),
            ["futures" | "smile" | "chain" | "correlations", ..]
            | ["file", "futures" | "smile" | "chain" | "holidays" | "correlations"] => true,
            ["holidays", ..] => Path::new(text)
                .extension()
                .and_then(|ending| ending.to_str())
                .is_some_and(|ending| ending.starts_with(char::is_alphabetic)),
            _ => false,
        }
    };
    match &mut node.value {
        Value::Text(text) if names_file(text) => {
            node.value = Value::File(load(&node.origin.path_to(text))?.into())
        }
        Value::Table(entries) => entries
            .iter_mut()
            .try_for_each(|(key, _, node)| attach(&format!("{path}.{key}"), node, named, load))?,
        Value::List(items)
            if items.iter().any(|item| {
                matches!(item.value, Value::Text(_) | Value::Table(_) | Value::List(_))
            }) =>
        {
            let mut attached = items.to_vec();
            attached.iter_mut().try_for_each(|item| attach(path, item, named, load))?;
            *items = attached.into();
        }
        _ => {}
    }
    Ok(())
}
