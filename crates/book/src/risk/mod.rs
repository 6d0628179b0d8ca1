//! A book's sensitivity to each future, pillar and expiry.

use meanpath::{Bucket, Greek, Pricer, Risk};
use meanpath_input::normalize;
use meanpath_keys::{Case, Diagnostic, Error, Origin, Priced, in_batches, unknown};
use meanpath_report::{Cell, Table};

use crate::desk::{Blanks, Desk};
use crate::netting::{Netting, Remarks};
use crate::trades::Trades;

/// What a risk report is netted by, besides the asset: a column of the book, if any.
pub struct Grouping(Option<(String, usize)>);

impl Grouping {
    /// Those that have buckets.
    pub const GREEKS: [Greek; 3] = [Greek::Delta, Greek::Vega, Greek::Rho];

    pub fn new(trades: &Trades, by: Option<&str>) -> Result<Self, Diagnostic> {
        let Some(by) = by.filter(|by| normalize(by) != "asset") else { return Ok(Self(None)) };
        let names: Vec<&str> = trades.layout.header.cells().collect();
        let renamed = trades.layout.renamed.iter().find(|(key, _)| normalize(key) == normalize(by));
        let header = normalize(renamed.map_or(by, |(_, header)| header));
        let column = names.iter().position(|name| normalize(name) == header);
        let column =
            column.ok_or_else(|| unknown("column", by, &names, &Origin::Named("--by".into())))?;
        let is_taken = ["greek", "bucket", "value", "std_error"].contains(&by);
        Ok(Self(Some((if is_taken { format!("input_{by}") } else { by.into() }, column))))
    }

    /// A trade adds rows of its group, asset, Greek, bucket and that bucket's time; its value and error.
    pub fn netting(&self) -> Netting {
        Netting::new(5)
    }

    pub fn table(&self, netting: Netting) -> Table {
        let by = self.0.as_ref().map(|(name, _)| name.as_str());
        let mut table =
            Table::new(by.into_iter().chain(["asset", "greek", "bucket", "value", "std_error"]));
        let order = |row: &[Cell]| {
            let greek =
                Self::GREEKS.iter().position(|greek| greek.to_string() == row[2].to_string());
            (greek.unwrap_or(0), row[4].number().unwrap_or(0.0))
        };
        for mut row in netting.into_rows(2, order) {
            row.remove(4);
            table.push(row.split_off(usize::from(by.is_none())));
        }
        table
    }
}

/// A future's name, a pillar's date or time, or the key of a flat input.
fn name(bucket: &Bucket, case: &Case) -> String {
    let own = match (&bucket.future, bucket.time, bucket.greek) {
        (Some(future), ..) => future.to_string(),
        (None, Some(time), _) => case.calendar.as_written(time),
        (None, None, Greek::Delta) => "spot".into(),
        (None, None, Greek::Vega) => "volatility".into(),
        (None, None, _) => "rate".into(),
    };
    bucket.asset.map_or(own.clone(), |asset| format!("{own} of asset {}", asset + 1))
}

impl Desk {
    /// Calls `add` with each row that a trade adds to [`Grouping::netting`], in the book's order.
    ///
    /// Trades share their seed, so the sum of their errors' sizes is what bounds a total's.
    pub fn risk(
        &self,
        trades: &Trades,
        grouping: &Grouping,
        pricer: &Pricer,
        mut add: impl FnMut(Vec<Cell>),
    ) -> Result<Remarks, Error> {
        let read = |index: usize| self.cases(trades, &trades.rows[index], Blanks::Refused);
        let finish = |index: usize, priced: Priced<Risk>| {
            let (row, mut rows, mut warnings) = (&trades.rows[index], Vec::new(), Vec::new());
            let parts = match priced {
                Ok(parts) => parts,
                Err(fault) => return Ok(Err(fault)),
            };
            let (quantity, asset) = (trades.quantity(row)?, self.asset(trades, row));
            let group = grouping.0.as_ref().map_or("", |(_, column)| row.cell(*column));
            for (case, risk) in parts {
                warnings.extend(risk.warnings.iter().map(ToString::to_string));
                rows.extend(risk.buckets.iter().map(|(bucket, estimate)| {
                    let error = estimate.std_error().map(|error| quantity.abs() * error);
                    let labels = [
                        group.into(),
                        asset.into(),
                        bucket.greek.to_string().into(),
                        name(bucket, &case).into(),
                    ];
                    labels
                        .into_iter()
                        .chain(
                            [bucket.time, Some(quantity * estimate.value() + 0.0), error]
                                .map(Cell::from),
                        )
                        .collect()
                }));
            }
            Ok(Ok((rows, warnings)))
        };
        let mut remarks = Remarks::default();
        for (row, added) in trades.rows.iter().zip(in_batches(
            trades.rows.len(),
            read,
            |requests| pricer.risk_all(requests),
            finish,
        )) {
            remarks.note(|| trades.id(row), added?).into_iter().for_each(&mut add);
        }
        Ok(remarks)
    }
}
