use exmex::{Express, FlatEx};
use meanpath_keys::{Diagnostic, Node};
use meanpath_report::{Cell, Table};

use super::select::column_named;

/// The parser recurses on brackets, so a formula's length bounds its stack.
const LONGEST: usize = 400;

/// Arithmetic on the cells of a row. A column whose name has a dot is written in braces.
pub(super) struct Formula {
    expression: FlatEx<f64>,
    columns: Vec<usize>,
}

impl Formula {
    pub(super) fn read(rows: &Table, node: &Node) -> Result<Self, Diagnostic> {
        let text = node.number().map_or_else(|_| node.text(), |number| Ok(number.to_string()))?;
        let fault = |reason: &str| {
            node.fault(
                format!("{node} is not a formula: {reason}"),
                "write it as \"abs(price - {contract.strike}) / 2\"",
            )
        };
        if text.len() > LONGEST || !text.is_ascii() {
            return Err(fault(&format!("it must be at most {LONGEST} ASCII characters")));
        }
        let expression = exmex::parse::<f64>(&text).map_err(|error| fault(error.msg()))?;
        let columns = expression
            .var_names()
            .iter()
            .map(|name| column_named(rows, name, &node.origin))
            .collect::<Result<_, _>>()?;
        Ok(Self { expression, columns })
    }

    /// `None` where a cell is not a number, or the result is not finite.
    pub(super) fn on(&self, row: &[Cell]) -> Option<f64> {
        let values: Option<Vec<f64>> =
            self.columns.iter().map(|&column| row[column].number()).collect();
        self.expression.eval(&values?).ok().filter(|value| value.is_finite())
    }
}
