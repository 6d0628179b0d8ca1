//! `[[column]]`: a formula on a row's cells, or a cell looked up in another row.

use std::collections::HashMap;

use meanpath_keys::{Diagnostic, Node, Section};
use meanpath_report::{Cell, Table};

use super::formula::Formula;
use super::select::{column, key, new_name, rows_where};

pub(super) fn add(
    rows: &mut Table,
    node: &Node,
    own_columns: &[String],
    is_rehearsal: bool,
) -> Result<(), Diagnostic> {
    let is_lookup = node.get("lookup").is_some();
    let keys: &[&str] = if is_lookup {
        &["name", "where", "lookup", "from", "by"]
    } else {
        &["name", "where", "formula", "lookup"]
    };
    let section = Section::new(node, keys)?;
    let (name, targets) = (new_name(&section, own_columns)?, rows_where(rows, &section, "where")?);
    let cells: Vec<(usize, Cell)> = if let Some(lookup) = section.get("lookup") {
        let (source, by) = (
            column(rows, lookup)?,
            section.read("by", |by| by.each(|name| column(rows, name)))?.unwrap_or_default(),
        );
        let key_of = |row: usize| {
            by.iter().map(|&column| key(&rows.rows()[row][column])).collect::<Vec<_>>()
        };
        let mut found = HashMap::new();
        for row in rows_where(rows, &section, "from")? {
            let cell = &rows.rows()[row][source];
            if found.insert(key_of(row), cell).is_some_and(|earlier| earlier != cell)
                && !is_rehearsal
            {
                return Err(lookup.fault(
                    "several rows match this lookup, with different values",
                    "narrow `from`, or add a column to `by`",
                ));
            }
        }
        targets
            .into_iter()
            .filter_map(|row| Some((row, (*found.get(&key_of(row))?).clone())))
            .collect()
    } else {
        let formula = Formula::read(rows, section.require("formula", "\"std_error / price\"")?)?;
        targets.into_iter().map(|row| (row, formula.on(&rows.rows()[row]).into())).collect()
    };
    rows.fill(&name, cells);
    Ok(())
}
