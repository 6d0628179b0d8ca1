//! The rows of a risk report: what they are netted by, and their columns.

use meanpath::{Bucket, Estimate, Greek};
use meanpath_input::{Row, normalize};
use meanpath_keys::{Calendar, Diagnostic, Origin, unknown};
use meanpath_market::internal::VegaBy;
use meanpath_report::{Cell, Table};

use crate::netting::Netting;
use crate::trades::Trades;

/// The cells of an entry. Those before `value` say which total it belongs to, and the last two of those are there
/// only in a report by quote.
const ENTRY: [&str; 9] =
    ["group", "asset", "greek", "bucket", "time", "quote", "quoted_by", "value", "std_error"];
const GREEK: usize = 2;
const TIME: usize = 4;
const OF_QUOTES: [&str; 2] = ["quote", "quoted_by"];
/// The columns of the report, after that of any group.
const COLUMNS: [&str; 7] = ["asset", "greek", "bucket", "quote", "value", "std_error", "quoted_by"];

/// What a risk report is netted by, besides the asset.
pub struct Grouping {
    /// The name and the place of a column of the book.
    by: Option<(String, usize)>,
    pub(super) vega_by: VegaBy,
}

/// Whose totals a position is in.
#[derive(Clone, Copy)]
pub(super) struct Holder<'a> {
    pub(super) row: &'a Row,
    pub(super) asset: &'a str,
    /// That of its market, to write a pillar as it was given.
    pub(super) calendar: &'a Calendar,
}

impl Grouping {
    /// Those that have buckets.
    pub const GREEKS: [Greek; 3] = [Greek::Delta, Greek::Vega, Greek::Rho];

    pub fn new(trades: &Trades, by: Option<&str>, is_by_quote: bool) -> Result<Self, Diagnostic> {
        let ungrouped =
            Self { by: None, vega_by: if is_by_quote { VegaBy::Quote } else { VegaBy::Bucket } };
        let Some(by) = by.filter(|by| normalize(by) != "asset") else { return Ok(ungrouped) };
        let names: Vec<&str> = trades.layout.header.cells().collect();
        let renamed = trades.layout.renamed.iter().find(|(key, _)| normalize(key) == normalize(by));
        let header = normalize(renamed.map_or(by, |(_, header)| header));
        let column = names.iter().position(|name| normalize(name) == header);
        let column =
            column.ok_or_else(|| unknown("column", by, &names, &Origin::Named("--by".into())))?;
        let is_taken = ungrouped.kept(&COLUMNS).any(|name| name == by);
        let name = if is_taken { format!("input_{by}") } else { by.into() };
        Ok(Self { by: Some((name, column)), ..ungrouped })
    }

    /// The place of the book's column that it is netted by.
    pub fn column(&self) -> Option<usize> {
        self.by.as_ref().map(|(_, column)| *column)
    }

    /// Those of some names that this report has.
    fn kept(&self, names: &'static [&'static str]) -> impl Iterator<Item = &'static str> + use<> {
        let is_by_quote = self.vega_by == VegaBy::Quote;
        names.iter().copied().filter(move |name| is_by_quote || !OF_QUOTES.contains(name))
    }

    /// What some units of one bucket add to the report.
    pub(super) fn entry(
        &self,
        holder: Holder,
        (bucket, estimate): &(Bucket, Estimate),
        quantity: f64,
    ) -> Vec<Cell> {
        let group = self.column().map_or("", |column| holder.row.cell(column));
        let mut cells = Vec::with_capacity(ENTRY.len());
        cells.extend([group.into(), holder.asset.into(), bucket.greek.to_string().into()]);
        cells.extend([name(bucket, holder.calendar).into(), bucket.time.into()]);
        if self.vega_by == VegaBy::Quote {
            let quoted_by = bucket.strike.map(|_| "strike").or(bucket.delta.map(|_| "delta"));
            cells.extend([bucket.strike.or(bucket.delta).into(), quoted_by.into()]);
        }
        let error = estimate.std_error().map(|error| quantity.abs() * error);
        cells.extend([Some(quantity * estimate.value() + 0.0), error].map(Cell::from));
        cells
    }

    /// The netting of its entries.
    pub fn netting(&self) -> Netting {
        Netting::new(self.kept(&ENTRY).take_while(|&name| name != "value").count())
    }

    pub fn table(&self, netting: Netting) -> Table {
        let by = self.by.as_ref().map(|(name, _)| name.as_str());
        let mut table =
            Table::new(by.into_iter().chain(self.kept(&COLUMNS).collect::<Vec<&str>>()));
        let place = |name: &str| self.kept(&ENTRY).position(|own| own == name);
        let places: Vec<usize> =
            by.map(|_| "group").into_iter().chain(self.kept(&COLUMNS)).filter_map(place).collect();
        let order = |entry: &[Cell]| {
            let greek =
                Self::GREEKS.iter().position(|greek| greek.to_string() == entry[GREEK].to_string());
            (greek.unwrap_or(0), entry[TIME].number().unwrap_or(0.0))
        };
        for mut entry in netting.into_rows(GREEK, order) {
            table.push(places.iter().map(|&place| std::mem::take(&mut entry[place])).collect());
        }
        table
    }
}

/// A future's name, a pillar's date or time, or the key of a flat input.
fn name(bucket: &Bucket, calendar: &Calendar) -> String {
    let own = match (&bucket.future, bucket.time, bucket.greek) {
        (Some(future), ..) => future.to_string(),
        (None, Some(time), _) => calendar.as_written(time),
        (None, None, Greek::Delta) => "spot".into(),
        (None, None, Greek::Vega) => "volatility".into(),
        (None, None, _) => "rate".into(),
    };
    bucket.asset.map_or(own.clone(), |asset| format!("{own} of asset {}", asset + 1))
}
