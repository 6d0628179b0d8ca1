//! Columns by name, and rows by their values.

use meanpath_keys::results::is_later_column;
use meanpath_keys::{Diagnostic, Node, Origin, Section, unknown};
use meanpath_report::{Cell, Table};

pub(super) fn column_named(rows: &Table, name: &str, origin: &Origin) -> Result<usize, Diagnostic> {
    rows.column(name).ok_or_else(|| {
        unknown(
            "column",
            name,
            &rows.columns().iter().map(String::as_str).collect::<Vec<_>>(),
            origin,
        )
    })
}

pub(super) fn column(rows: &Table, node: &Node) -> Result<usize, Diagnostic> {
    column_named(rows, &node.text()?, &node.origin)
}

/// A cell as it is compared: 100 equals 100.0, and either equals "100".
pub(super) fn key(cell: &Cell) -> String {
    cell.number()
        .or_else(|| cell.to_string().parse().ok())
        .map_or_else(|| cell.to_string(), |number| number.to_string())
}

/// The rows that have one of the given values in each column of the section's filter; all without one.
pub(super) fn rows_where(
    rows: &Table,
    section: &Section,
    filter: &str,
) -> Result<Vec<usize>, Diagnostic> {
    let mut chosen: Vec<usize> = (0..rows.rows().len()).collect();
    for (name, origin, wanted) in
        section.read(filter, Node::table)?.map(Node::leaves).unwrap_or_default()
    {
        let column = column_named(rows, &name, origin)?;
        let wanted: Vec<String> = wanted.list().iter().map(|node| key(&node.to_cell())).collect();
        chosen.retain(|&row| wanted.contains(&key(&rows.rows()[row][column])));
    }
    Ok(chosen)
}

/// The name of a column to fill, which may not be one of the run's own.
pub(super) fn new_name(section: &Section, own_columns: &[String]) -> Result<String, Diagnostic> {
    let node = section.require("name", "\"ratio\"")?;
    match node.text()? {
        name if own_columns.contains(&name) => {
            Err(node.fault(format!("`{name}` is a result column"), "choose another name"))
        }
        name => Ok(name),
    }
}

/// The rule for a name that both the file and the run have a column of.
///
/// A stored file may have used any name that was free when it was written. So a result column that was
/// added after format version 1 yields its name to the file's column, and becomes `price.NAME`.
pub(super) fn yield_later_columns(rows: &mut Table, names_of_file: &[impl AsRef<str>]) {
    for name in names_of_file.iter().map(AsRef::as_ref).filter(|name| is_later_column(name)) {
        let yielded = format!("price.{name}");
        if let (Some(column), None) = (rows.column(name), rows.column(&yielded)) {
            let cells: Vec<Cell> = rows.rows().iter().map(|row| row[column].clone()).collect();
            rows.fill(&yielded, cells.into_iter().enumerate());
            rows.retain_columns(|other, _| other != name);
        }
    }
}
