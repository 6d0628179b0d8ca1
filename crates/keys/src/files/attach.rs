//! Puts a file's table in place of its name, so that nothing later touches a disk.

use std::path::Path;

use meanpath_input::normalize;

use super::reading::Tabular;
use crate::{Diagnostic, Node, Value};

type Load<'a> = &'a dyn Fn(&Path) -> Result<Tabular, Diagnostic>;

/// `key` may be dotted, as in a sweep. Each item of a list stands under its list's key.
pub(super) fn attach(key: &str, node: &mut Node, load: Load) -> Result<(), Diagnostic> {
    let names_file = |text: &str| match normalize(key.rsplit('.').next().unwrap_or(key)).as_str() {
        "futures" | "smile" => true,
        "holidays" => Path::new(text)
            .extension()
            .and_then(|ending| ending.to_str())
            .is_some_and(|ending| ending.starts_with(char::is_alphabetic)),
        _ => false,
    };
    match &mut node.value {
        Value::Text(text) if names_file(text) => {
            node.value = Value::File(load(&node.origin.path_to(text))?.into())
        }
        Value::Table(entries) => {
            entries.iter_mut().try_for_each(|(key, _, node)| attach(key, node, load))?
        }
        Value::List(items)
            if items.iter().any(|item| {
                matches!(item.value, Value::Text(_) | Value::Table(_) | Value::List(_))
            }) =>
        {
            let mut attached = items.to_vec();
            attached.iter_mut().try_for_each(|item| attach(key, item, load))?;
            *items = attached.into();
        }
        _ => {}
    }
    Ok(())
}
