//! The expected payments of a book's scripts: one row for each trade, time and label.

use meanpath::{Flows, Pricer};
use meanpath_keys::results::{FLOW_COLUMNS, flow_rows};
use meanpath_keys::{Error, Priced, Request, in_batches};
use meanpath_report::{Cell, Table};

use crate::desk::{Blanks, Desk};
use crate::trades::Trades;

impl Desk {
    /// Amounts are for one unit, as a price is. A bad trade gets one row, with an `error`.
    pub fn flows(&self, trades: &Trades, pricer: &Pricer) -> Result<Table, Error> {
        let has_currency = self.file.has_currencies();
        let last = ["position_value"]
            .into_iter()
            .chain(has_currency.then_some("currency"))
            .chain(["error"]);
        let own: Vec<String> = FLOW_COLUMNS.into_iter().chain(last).map(String::from).collect();
        let mut table = Table::new(
            trades.label_columns(&own.iter().collect::<Vec<_>>(), has_currency).iter().chain(&own),
        );
        let (width, rows) = (
            table.columns().len(),
            Vec::from_iter(trades.rows.iter().filter(|row| trades.is_script(row))),
        );
        let read = |index: usize| self.cases(trades, rows[index], Blanks::Refused);
        let each = |requests: &[Request]| {
            requests
                .iter()
                .map(|&(contract, market, method)| pricer.flows(contract, market, method))
                .collect()
        };
        let finish = |index: usize, priced: Priced<Flows>| {
            let labels = trades.labels(rows[index], has_currency);
            let parts = match priced {
                Ok(parts) => parts,
                Err(fault) => {
                    let blanks = vec![Cell::Null; width - labels.len() - 1];
                    return Ok(vec![[labels, blanks, vec![fault.to_line().into()]].concat()]);
                }
            };
            let (quantity, mut found) = (trades.quantity(rows[index])?, Vec::new());
            for (case, flows) in &parts {
                for (flow, cells) in flows.flows.iter().zip(flow_rows(flows, &case.calendar)) {
                    let value = Cell::from(quantity * flow.present_value.value() + 0.0);
                    let currency = has_currency.then(|| case.currency().as_deref().into());
                    let last = [value].into_iter().chain(currency).chain([Cell::Null]);
                    found.push(labels.iter().cloned().chain(cells).chain(last).collect());
                }
            }
            Ok(found)
        };
        for found in in_batches(rows.len(), read, each, finish) {
            found?.into_iter().for_each(|cells| table.push(cells));
        }
        Ok(table)
    }
}

impl Trades {
    /// Tells the user how many trades list no payments.
    pub fn review_for_flows(&self) {
        let others = self.rows.iter().filter(|row| !self.is_script(row)).count();
        if others > 0 {
            self.report(format_args!(
                "only scripts list their payments, so {others} of {} trades are left out",
                self.rows.len()
            ));
        }
    }
}
