use meanpath_keys::{Diagnostic, Node};
use meanpath_report::{Cell, Table};

use super::arithmetic::Expression;
use super::select::column_named;

/// Arithmetic on the cells of a row. A column whose name has a dot is written in braces.
pub(super) struct Formula {
    expression: Expression,
    columns: Vec<usize>,
}

impl Formula {
    pub(super) fn read(rows: &Table, node: &Node) -> Result<Self, Diagnostic> {
        let written = node.text()?;
        // A cell's `(3)` is an accountant's -3, and a formula's is 3.
        let number = node.number().ok().filter(|_| !written.contains('('));
        let text = number.map_or(written, |number| number.to_string());
        let (expression, names) = Expression::parse(&text).map_err(|reason| {
            node.fault(
                format!("{node} is not a formula: {reason}"),
                "write it as \"abs(price - {contract.strike}) / 2\"",
            )
        })?;
        let columns = names
            .iter()
            .map(|name| column_named(rows, name, &node.origin))
            .collect::<Result<_, _>>()?;
        Ok(Self { expression, columns })
    }

    /// `None` where a cell is not a number, or the result is not finite.
    pub(super) fn on(&self, row: &[Cell]) -> Option<f64> {
        let values: Option<Vec<f64>> =
            self.columns.iter().map(|&column| row[column].number()).collect();
        Some(self.expression.value(&values?)).filter(|value| value.is_finite())
    }
}
