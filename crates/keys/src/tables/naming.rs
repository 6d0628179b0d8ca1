//! The tables that a market's keys name.

use std::sync::Arc;

use super::owner::Owner;
use super::tabular::Tabular;
use crate::{Diagnostic, Node, Section, Value};

/// The table that a value names, alone or as `{ file, asset }`. `keys` are all that such a table may have.
pub(crate) fn named_table(
    node: &Node,
    keys: &[&'static str],
) -> Result<Option<Tabular>, Diagnostic> {
    let file = node.get("file").unwrap_or(node);
    let Value::File(table) = &file.value else { return Ok(None) };
    let mut table = Tabular::clone(table);
    if node.get("file").is_some()
        && let Some(name) = Section::new(node, keys)?.read("asset", Node::text)?
    {
        table.owner = Owner { name: name.into(), is_explicit: true, ..table.owner };
    }
    Ok(Some(table))
}

impl Owner {
    /// Makes this the owner of every table within a market's value.
    pub fn claim(&self, node: &mut Node) {
        match &mut node.value {
            Value::File(table) => Arc::make_mut(table).owner = self.clone(),
            Value::Table(entries) => entries.iter_mut().for_each(|(.., node)| self.claim(node)),
            Value::List(items) => Arc::make_mut(items).iter_mut().for_each(|item| self.claim(item)),
            _ => {}
        }
    }
}
