//! A book's prices: one row for each trade.

use meanpath::{Pricer, Valuation};
use meanpath_input::Row;
use meanpath_keys::results::{result_cells, result_columns};
use meanpath_keys::{Case, Diagnostic, Error, Priced, in_batches};
use meanpath_report::{Cell, Table};

use crate::desk::{Blanks, Desk};
use crate::trades::Trades;

impl Desk {
    /// The columns after those of a valuation.
    fn last_columns(&self) -> impl Iterator<Item = &'static str> {
        let currency = self.file.has_currencies().then_some("currency");
        let converted = self.conversion.as_ref().map(|_| "converted_value");
        ["position_value"].into_iter().chain(currency).chain(converted).chain(["error"])
    }

    /// A table with each trade's labels, these `first` columns, every result column, and the error.
    pub(crate) fn price_table(&self, trades: &Trades, first: &[&str]) -> Table {
        let (first, last) = (
            Vec::from_iter(first.iter().map(ToString::to_string)),
            Vec::from_iter(self.last_columns().map(String::from)),
        );
        let own: Vec<&String> = first.iter().chain(result_columns()).chain(&last).collect();
        Table::new(
            trades
                .label_columns(&own, self.file.has_currencies())
                .iter()
                .chain(own.iter().copied()),
        )
    }

    /// A row of that table, which is `width` wide. It has a valuation for each part of a strip, and one of their cases.
    pub(crate) fn price_row<'a>(
        &self,
        (trades, row): (&Trades, &Row),
        width: usize,
        first: &[Cell],
        priced: Result<(impl IntoIterator<Item = &'a Valuation>, &Case), &Diagnostic>,
    ) -> Result<Vec<Cell>, Error> {
        let (mut cells, has_currency) = (Vec::with_capacity(width), self.file.has_currencies());
        cells.extend(trades.labels(row, has_currency));
        match priced {
            Ok((parts, case)) => {
                let valuation = Valuation::sum(parts, &case.method).ok_or(Error::Interrupted)?;
                let value = trades.quantity(row)? * valuation.price().value() + 0.0;
                cells.extend_from_slice(first);
                cells.extend(result_cells(&valuation));
                cells.push(value.into());
                cells.extend(has_currency.then(|| case.currency().as_deref().into()));
                if self.conversion.is_some() {
                    cells.push((value * self.totalled(case)?.rate).into());
                }
            }
            Err(fault) => {
                cells.resize(
                    width - 1 - self.last_columns().skip(1).filter(|&name| name != "error").count(),
                    Cell::Null,
                );
                cells.extend(has_currency.then(|| {
                    Some(trades.cell(row, "currency")).filter(|own| !own.is_empty()).into()
                }));
                cells.resize(width - 1, Cell::Null);
                cells.push(fault.to_line().into());
            }
        }
        Ok(cells)
    }

    /// One row for each trade, in order, with every result column. A bad trade gets an `error`.
    pub fn price(&self, trades: &Trades, pricer: &Pricer) -> Result<Table, Error> {
        let mut table = self.price_table(trades, &[]);
        let width = table.columns().len();
        let read = |index: usize| self.cases(trades, &trades.rows[index], Blanks::Refused);
        let finish = |index: usize, priced: Priced<Valuation>| {
            let parts =
                priced.as_ref().map(|parts| (parts.iter().map(|part| &part.1), &parts[0].0));
            self.price_row((trades, &trades.rows[index]), width, &[], parts)
        };
        for cells in
            in_batches(trades.rows.len(), read, |requests| pricer.price_all(requests), finish)
        {
            table.push(cells?);
        }
        Ok(table)
    }
}
