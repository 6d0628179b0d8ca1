//! The trades of a book that are best priced together: averages on the same dates, under smiles.

use std::collections::HashMap;

use crate::desk::Desk;
use crate::layout::MARKET;
use crate::trades::Trades;

/// Enough to make their shared paths a small part of the work, and few enough to keep a cluster busy.
const MOST_TRADES: usize = 512;
/// The keys that say which prices an average reads.
const SCHEDULE: [&str; 8] =
    ["asset", "future", "fixings", "first_fixing", "last_fixing", "expiry", "strip", "holidays"];

impl Desk {
    /// The numbers of the rows of each cohort, in the order of their first rows. Trades with different cells in
    /// the column `apart` are in different cohorts, and a trade that shares nothing is alone in its own.
    ///
    /// Whole cohorts, in this order, fall into the same cohorts again. So a worker that is sent some of them
    /// nets their risk as one machine would.
    pub fn cohorts(&self, trades: &Trades, apart: Option<usize>) -> Vec<Vec<usize>> {
        let has_smiles = |number: usize| {
            ["smile", "chain"].iter().any(|key| self.file.markets[number].node.get(key).is_some())
        };
        let (mut cohorts, mut open): (Vec<Vec<usize>>, _) = (Vec::new(), HashMap::new());
        let has_any_smiles = (0..self.file.markets.len()).any(has_smiles);
        let of_currencies: &[&str] =
            if self.file.has_currencies() { &["currency", "fx"] } else { &[] };
        for (number, row) in trades.rows.iter().enumerate() {
            if !has_any_smiles
                || trades.cell(row, "fixings").is_empty()
                || trades.is_script(row)
                || !self
                    .market_numbers(trades, row)
                    .is_ok_and(|named| named.into_iter().any(has_smiles))
            {
                cohorts.push(vec![number]);
                continue;
            }
            let cells =
                SCHEDULE.iter().chain(MARKET).chain(of_currencies).map(|key| trades.cell(row, key));
            let key: Vec<&str> = cells.chain(apart.map(|column| row.cell(column))).collect();
            let place = open.entry(key).or_insert(cohorts.len());
            if cohorts.get(*place).is_none_or(|cohort| cohort.len() == MOST_TRADES) {
                *place = cohorts.len();
                cohorts.push(Vec::new());
            }
            cohorts[*place].push(number);
        }
        cohorts
    }
}
