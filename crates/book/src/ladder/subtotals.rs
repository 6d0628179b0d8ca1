//! Takes a book up a ladder, and sums what its trades add to each rung.

use meanpath::{Pricer, Valuation};
use meanpath_keys::{Case, Error, Priced, batches};
use meanpath_report::Cell;

use super::revaluing::{Outcome, Position, revalue};
use super::rungs::Ladder;
use crate::desk::{Blanks, Desk};
use crate::netting::{Netting, Remarks};
use crate::trades::Trades;

/// A small book climbs several rungs at once, so that they share their draws: at most this many, and this many
/// valuations in all.
const RUNGS_AT_ONCE: usize = 32;
const VALUATIONS_AT_ONCE: usize = 8192;

/// What some trades in one asset add to one rung.
struct Subtotal {
    value: f64,
    change: f64,
    std_error: Option<f64>,
    fault: Option<String>,
    /// As [`Netting::remark`] lists them.
    warnings: String,
}

impl Subtotal {
    fn new() -> Self {
        Self { value: 0.0, change: 0.0, std_error: Some(0.0), fault: None, warnings: String::new() }
    }

    /// `valuations` start with those of the position's contracts.
    fn add(
        &mut self,
        position: &Position,
        trades: &Trades,
        valuations: impl Iterator<Item = Outcome<Valuation>>,
    ) -> Result<(), Error> {
        for ((case, base), valuation) in position.parts.iter().zip(valuations) {
            let valuation = match valuation.map_err(|error| case.explain(error)) {
                Ok(valuation) => valuation,
                Err(Error::Input(fault)) => {
                    self.fault.get_or_insert_with(|| fault.to_line());
                    continue;
                }
                Err(other) => return Err(other),
            };
            let (price, quantity) = (valuation.price(), position.quantity);
            self.value += quantity * price.value();
            self.change += quantity * (price.value() - base.price().value());
            self.std_error =
                self.std_error.zip(price.std_error()).map(|(sum, own)| sum + quantity.abs() * own);
            for warning in valuation.warnings() {
                let id = trades.id(&trades.rows[position.number]);
                Netting::remark(&mut self.warnings, &warning.to_string(), &id);
            }
        }
        Ok(())
    }

    fn into_row(self, position: &Position, rung: i64) -> Vec<Cell> {
        let figures = [Some(self.value), Some(self.change), self.std_error]
            .map(|figure| Cell::from(figure.filter(|_| self.fault.is_none())));
        let words = [self.fault.into(), self.warnings.into()];
        [(*position.totalled.currency).into(), (*position.asset).into(), Cell::Integer(rung)]
            .into_iter()
            .chain(figures)
            .chain(words)
            .collect()
    }
}

impl Desk {
    /// Calls `add` with each subtotal for [`Ladder::netting`]; those of a rung, in the book's order. A batch
    /// of trades climbs a few rungs at a time, so memory does not grow with trades × rungs.
    pub fn ladder(
        &self,
        trades: &Trades,
        ladder: &Ladder,
        pricer: &Pricer,
        mut add: impl FnMut(Vec<Cell>),
    ) -> Result<Remarks, Error> {
        let read = |index: usize| {
            let mut cases = self.cases(trades, &trades.rows[index], Blanks::Refused)?;
            cases.iter_mut().for_each(|case| case.method = case.method.clone().greeks([]));
            Ok(cases)
        };
        let keep = |number: usize, priced: Priced<Valuation>| Ok((number, priced));
        let (mut remarks, run_length) = (Remarks::default(), Ladder::run_length(trades));
        for batch in batches(trades.rows.len(), read, |requests| pricer.price_all(requests), keep) {
            let mut positions = Vec::new();
            for today in batch {
                let (number, priced) = today?;
                let row = &trades.rows[number];
                let with_warnings = |parts: Vec<(Case, Valuation)>| {
                    let warnings = parts.iter().flat_map(|(_, base)| base.warnings());
                    let warnings = warnings.map(ToString::to_string).collect();
                    (parts, warnings)
                };
                let parts = remarks.note(|| trades.id(row), priced.map(with_warnings));
                if !parts.is_empty() {
                    let (asset, totalled) = (self.asset(trades, row), self.totalled(&parts[0].0)?);
                    let quantity = trades.quantity(row)? * totalled.rate;
                    positions.push(Position { number, asset, totalled, quantity, parts });
                }
            }
            let contracts: usize = positions.iter().map(|position| position.parts.len()).sum();
            let at_once = (VALUATIONS_AT_ONCE / contracts.max(1)).clamp(1, RUNGS_AT_ONCE);
            let mut valuations = ladder
                .rungs
                .chunks(at_once)
                .flat_map(|rungs| revalue(ladder, &positions, rungs, pricer));
            for rung in 0..ladder.rungs.len() as i64 {
                for run in positions.chunk_by(|a, b| a.number / run_length == b.number / run_length)
                {
                    let mut subtotals: Vec<(&Position, Subtotal)> = Vec::new();
                    for position in run {
                        let place = subtotals.iter().position(|(first, _)| {
                            (&first.asset, &first.totalled.currency)
                                == (&position.asset, &position.totalled.currency)
                        });
                        let place = place.unwrap_or_else(|| {
                            subtotals.push((position, Subtotal::new()));
                            subtotals.len() - 1
                        });
                        subtotals[place].1.add(position, trades, &mut valuations)?;
                    }
                    subtotals.into_iter().for_each(|(first, own)| add(own.into_row(first, rung)));
                }
            }
        }
        Ok(remarks)
    }
}
