//! One file of past prices, as its publisher lays it out. A cell is read only when a trade needs it,
//! so a total row or a bad day that none needs does no harm.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use meanpath_input::{Date, Dialect, Error, Row, Sheet, normalize};
use meanpath_keys::files::Tabular;
use meanpath_keys::{Diagnostic, Origin, cell_node, date_column, unreadable};

/// What publishers write for a day without a price, as `normalize` spells it.
const MISSING: [&str; 11] =
    ["", ".", "..", "n/a", "#n/a", "na", "nd", "nan", "null", "none", "#n/a_n/a"];
/// The usual names of the price that settles a day, best first.
const USUAL: [&str; 3] = ["settle", "close", "price"];

pub struct History {
    pub(crate) name: Arc<str>,
    flags: Dialect,
    sheet: Sheet,
    /// As `normalize` spells them.
    headers: Vec<String>,
    /// The numbers of the rows of each day, by asset; under the empty name where a row has none.
    days: HashMap<String, HashMap<Date, Vec<usize>>>,
    /// The first date that could be either of two days.
    pub(crate) unread: Option<String>,
    /// The columns that hold numbers, and how each writes them.
    numeric: Vec<(usize, OnceLock<Dialect>)>,
}

fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit()) && MISSING.contains(&normalize(cell).as_str())
}

/// A header has no date in it. It is best if it names its columns, and else if dates follow at once.
fn score(rows: &[Row]) -> usize {
    let first_dated =
        rows.iter().skip(1).take(3).position(|row| date_column(row).is_some() && row.width() > 1);
    let is_header = rows[0].width() > 1 && date_column(&rows[0]).is_none();
    let dated = rows[1..].iter().take(10).take_while(|row| date_column(row).is_some()).count();
    let named = Sheet::names_among(&rows[0], &["date", "value", "asset"]);
    if is_header { 100 * named + first_dated.map_or(0, |gap| 3 - gap) + 4 * dated } else { 0 }
}

impl History {
    pub fn read(table: Tabular) -> Result<Self, Diagnostic> {
        let (name, flags) = (table.name.clone(), table.flags);
        let sheet = table.into_sheet(&score, "date, value")?;
        let headers: Vec<String> = sheet.header().cells().map(normalize).collect();
        let place = |key: &str| headers.iter().position(|header| header == key);
        let origin = |row: &Row| Origin::Cell(name.clone(), row.line(), None, flags);
        let no_dates = || {
            Diagnostic::new(
                &origin(sheet.header()),
                "no column holds dates",
                "add a `date` column, as in 2027-01-04",
            )
        };
        let dates = place("date")
            .or_else(|| sheet.rows().iter().find_map(date_column))
            .ok_or_else(no_dates)?;
        let (dialect, assets) = (flags.or(sheet.dialect(&[dates])), place("asset"));
        let (mut days, mut unread) = (HashMap::<String, HashMap<Date, Vec<usize>>>::new(), None);
        for (number, row) in sheet.rows().iter().enumerate() {
            match dialect.date(row.cell(dates)) {
                Ok(date) => {
                    let asset = assets.map_or(String::new(), |column| normalize(row.cell(column)));
                    days.entry(asset).or_default().entry(date).or_default().push(number);
                }
                Err(error)
                    if unread.is_none()
                        && row.cell(dates).contains(|c: char| c.is_ascii_digit()) =>
                {
                    unread = Some(unreadable(&origin(row), &error).to_line());
                }
                Err(_) => {}
            }
        }
        let is_number = |row: &Row, column: usize| {
            !matches!(Dialect::default().number(row.cell(column)), Err(Error::Number(_)))
        };
        let has_numbers = |&column: &usize| {
            let filled = sheet.rows().iter().filter(|row| !is_missing(row.cell(column)));
            column != dates
                && Some(column) != assets
                && filled.take(100).any(|row| is_number(row, column))
        };
        let numeric = (0..headers.len())
            .filter(has_numbers)
            .map(|column| (column, OnceLock::new()))
            .collect();
        Ok(Self { name, flags, sheet, headers, days, unread, numeric })
    }

    pub(crate) fn column(&self, header: &str) -> Option<usize> {
        let header = normalize(header);
        self.headers.iter().position(|own| *own == header)
    }

    pub(crate) fn header(&self, column: usize) -> &str {
        self.sheet.header().cell(column)
    }

    /// The assets that its rows name; the empty name for rows that name none.
    pub(crate) fn assets(&self) -> impl ExactSizeIterator<Item = &str> {
        self.days.keys().map(String::as_str)
    }

    pub(crate) fn has_rows_of(&self, asset: &str) -> bool {
        self.days.contains_key(asset)
    }

    /// The column of an asset's values, and whether that was a choice; or else the choices.
    pub(crate) fn values_of(&self, asset: &str) -> Result<(usize, bool), String> {
        if let Some(column) =
            self.column("value").or_else(|| self.column(asset).filter(|_| !asset.is_empty()))
        {
            return Ok((column, false));
        }
        match (USUAL.iter().find_map(|name| self.column(name)), &self.numeric[..]) {
            (Some(column), numeric) => Ok((column, numeric.len() > 1)),
            (None, [(only, _)]) => Ok((*only, self.headers.len() > 2)),
            (None, _) => Err(self.choices()),
        }
    }

    pub(crate) fn choices(&self) -> String {
        let names: Vec<String> = self
            .numeric
            .iter()
            .take(40)
            .map(|(column, _)| format!("{:?}", self.header(*column)))
            .collect();
        if names.is_empty() {
            "none, since no column holds numbers".into()
        } else {
            names.join(", ")
        }
    }

    /// Each value that it has for a day, with its place; or why one cannot be read.
    pub(crate) fn values(
        &self,
        asset: &str,
        date: Date,
        column: usize,
    ) -> Result<Vec<(f64, String)>, String> {
        let shown = || self.flags.or(self.sheet.dialect(&[column]));
        let dialect = self
            .numeric
            .iter()
            .find(|own| own.0 == column)
            .map_or(self.flags, |own| *own.1.get_or_init(shown));
        let numbers = self.days.get(asset).and_then(|days| days.get(&date)).into_iter().flatten();
        let rows = numbers
            .map(|&number| &self.sheet.rows()[number])
            .filter(|row| !is_missing(row.cell(column)));
        let value = |row: &Row| {
            let origin = Origin::Cell(self.name.clone(), row.line(), None, dialect);
            if row.width() > self.headers.len() {
                return Err(format!(
                    "{origin} has more cells than its header: put quotes around a cell that has a comma in it"
                ));
            }
            let number = cell_node(row, column, || origin.clone())
                .map(|node| node.amount())
                .transpose()
                .map_err(|fault| fault.to_line())?;
            Ok(number.map(|number| (number, origin.to_string())))
        };
        rows.filter_map(|row| value(row).transpose()).collect()
    }
}
