//! A book's prices: one row for each trade.

use meanpath::{Method, Pricer, Valuation};
use meanpath_input::Row;
use meanpath_keys::results::{result_cells, result_columns};
use meanpath_keys::{Diagnostic, Error, Priced, in_batches};
use meanpath_report::{Cell, Table};

use crate::desk::{Blanks, Desk};
use crate::trades::Trades;

/// A table with each trade's labels, these `first` columns, every result column, and the error.
pub(crate) fn price_table(trades: &Trades, first: &[&str]) -> Table {
    let [first, last] = [first, &["position_value", "error"]]
        .map(|names| names.iter().map(ToString::to_string).collect::<Vec<_>>());
    let own: Vec<&String> = first.iter().chain(result_columns()).chain(&last).collect();
    Table::new(trades.label_columns(&own).iter().chain(own.iter().copied()))
}

/// A row of that table, which is `width` wide. `method` priced each of the `parts` of a strip.
pub(crate) fn price_row<'a>(
    (trades, row): (&Trades, &Row),
    width: usize,
    first: &[Cell],
    priced: Result<(impl IntoIterator<Item = &'a Valuation>, &Method), &Diagnostic>,
) -> Result<Vec<Cell>, Error> {
    let mut cells = Vec::with_capacity(width);
    cells.extend(trades.labels(row));
    match priced {
        Ok((parts, method)) => {
            let valuation = Valuation::sum(parts, method).ok_or(Error::Interrupted)?;
            cells.extend_from_slice(first);
            cells.extend(result_cells(&valuation));
            cells.push((trades.quantity(row)? * valuation.price().value() + 0.0).into());
        }
        Err(fault) => {
            cells.resize(width - 1, Cell::Null);
            cells.push(fault.to_line().into());
        }
    }
    Ok(cells)
}

impl Desk {
    /// One row for each trade, in order, with every result column. A bad trade gets an `error`.
    pub fn price(&self, trades: &Trades, pricer: &Pricer) -> Result<Table, Error> {
        let mut table = price_table(trades, &[]);
        let width = table.columns().len();
        let read = |index: usize| self.cases(trades, &trades.rows[index], Blanks::Refused);
        let finish = |index: usize, priced: Priced<Valuation>| {
            let parts =
                priced.as_ref().map(|parts| (parts.iter().map(|part| &part.1), &parts[0].0.method));
            price_row((trades, &trades.rows[index]), width, &[], parts)
        };
        for cells in
            in_batches(trades.rows.len(), read, |requests| pricer.price_all(requests), finish)
        {
            table.push(cells?);
        }
        Ok(table)
    }
}
