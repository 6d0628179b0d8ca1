//! One file of past prices, as its publisher lays it out. A cell is read only when a trade needs it,
//! so a bad day that none needs does no harm.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::OnceLock;

use crate::files::Tabular;
use crate::{
    ASSET_HEADERS, Account, Diagnostic, Origin, Weight, cell_node, date_column, is_date, unreadable,
};
use meanpath_input::{Date, Dialect, Error, Row, Sheet, normalize};

/// What publishers write for a day without a price, as `normalize` spells it.
const MISSING: [&str; 11] =
    ["", ".", "..", "n/a", "#n/a", "na", "nd", "nan", "null", "none", "#n/a_n/a"];
/// The usual names of the price that settles a day, best first.
const USUAL: [&str; 3] = ["settle", "close", "price"];
/// Those of a column that says which future a row is of.
const FUTURE_HEADERS: [&str; 5] = ["future", "contract", "name", "symbol", "ticker"];

/// The numbers of the rows of each day, by asset; under the empty name where a row has none.
type Days = HashMap<String, HashMap<Date, Vec<usize>>>;

pub struct History {
    pub(super) account: Account,
    flags: Dialect,
    sheet: Sheet,
    /// As `normalize` spells them.
    headers: Vec<String>,
    /// Each column of dates, with its days. Series that stand side by side may each have their own.
    calendars: Vec<(usize, Days)>,
    /// The first date that could be either of two days.
    pub(super) unread: Option<String>,
    /// The columns that hold numbers.
    numeric: Vec<usize>,
    /// How each column writes its numbers. It is settled when the column is first read.
    dialects: Vec<OnceLock<Dialect>>,
    names: Vec<OnceLock<BTreeSet<String>>>,
}

/// Where in a history the prices of one asset or future are.
pub(super) struct Series<'a> {
    /// The name in the `asset` column, as `normalize` spells it.
    pub(super) rows_of: &'a str,
    /// Other columns, each with the name that a row must have in it.
    pub(super) labels: Vec<(usize, &'a str)>,
    pub(super) column: usize,
}

fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit()) && MISSING.contains(&normalize(cell).as_str())
}

/// A spreadsheet's day number counts as a date only under a header that says so.
fn is_day(header: &Row, row: &Row, column: usize) -> bool {
    let says_so =
        || ["dat", "day"].iter().any(|word| normalize(header.cell(column)).contains(word));
    is_date(row.cell(column)) || row.day_number(column).is_some() && says_so()
}

/// A header has no date in it. It is best if it names its columns, and else if dates follow at once.
fn score(rows: &[Row]) -> usize {
    let is_dated = |row: &Row| (0..row.width()).any(|column| is_day(&rows[0], row, column));
    let first_dated = rows.iter().skip(1).take(3).position(|row| is_dated(row) && row.width() > 1);
    let is_header = rows[0].width() > 1 && date_column(&rows[0]).is_none();
    let dated = rows[1..].iter().take(10).take_while(|row| is_dated(row)).count();
    let named = Sheet::names_among(&rows[0], &["date", "value", "asset"]);
    if is_header { 100 * named + first_dated.map_or(0, |gap| 3 - gap) + 4 * dated } else { 0 }
}

/// The column `date`, or else the first that holds dates; and each later one with the same header.
fn date_columns(
    sheet: &Sheet,
    headers: &[String],
    account: &Account,
) -> Result<Vec<usize>, Diagnostic> {
    let header = sheet.header();
    let days = |row: &Row| {
        (0..headers.len()).filter(|&column| is_day(header, row, column)).collect::<Vec<_>>()
    };
    let dated =
        sheet.rows().iter().map(days).find(|columns| !columns.is_empty()).unwrap_or_default();
    let named = headers.iter().position(|name| name == "date");
    let first = named.or(dated.first().copied()).ok_or_else(|| {
        let origin = Origin::Cell(account.name.clone(), header.line(), None, Dialect::default());
        Diagnostic::new(&origin, "no column holds dates", "add a `date` column, as in 2027-01-04")
    })?;
    // pandas numbers a repeated header, as in `Date.1`.
    let stem =
        |column: usize| headers[column].trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let repeats =
        dated.iter().copied().filter(|&column| column > first && stem(column) == stem(first));
    let columns: Vec<usize> = [first].into_iter().chain(repeats).collect();
    if named.is_none() && dated.len() > columns.len() {
        account.report_column("the dates of past fixings", header, &[first]);
    }
    Ok(columns)
}

impl History {
    pub fn read(table: Tabular) -> Result<Self, Diagnostic> {
        let (account, flags) = (table.account.clone(), table.flags);
        let mut sheet = table.into_sheet(&score, "date, value")?;
        let headers: Vec<String> = sheet.header().cells().map(normalize).collect();
        let dates = date_columns(&sheet, &headers, &account)?;
        sheet.read_day_numbers(&dates);
        account.rows_above(sheet.above(), sheet.header());
        let assets = headers.iter().position(|header| header == "asset");
        let is_number = |row: &Row, column: usize| {
            !matches!(Dialect::default().number(row.cell(column)), Err(Error::Number(_)))
        };
        let has_numbers = |&column: &usize| {
            let filled = sheet.rows().iter().filter(|row| !is_missing(row.cell(column)));
            !dates.contains(&column)
                && Some(column) != assets
                && filled.take(100).any(|row| is_number(row, column))
        };
        let numeric = (0..headers.len()).filter(has_numbers).collect();
        let (dialects, names) =
            (vec![OnceLock::new(); headers.len()], vec![OnceLock::new(); headers.len()]);
        let mut history = Self {
            account,
            flags,
            sheet,
            headers,
            calendars: Vec::new(),
            unread: None,
            numeric,
            dialects,
            names,
        };
        history.index_days(&dates, assets);
        Ok(history)
    }

    fn index_days(&mut self, dates: &[usize], assets: Option<usize>) {
        let (rows, dialect) = (self.sheet.rows(), self.flags.or(self.sheet.dialect(dates)));
        let mut is_read = vec![false; rows.len()];
        for &column in dates {
            let mut days = Days::new();
            for (number, row) in rows.iter().enumerate() {
                match dialect.date(row.cell(column)) {
                    Ok(date) => {
                        let asset =
                            assets.map_or(String::new(), |column| normalize(row.cell(column)));
                        days.entry(asset).or_default().entry(date).or_default().push(number);
                        is_read[number] = true;
                    }
                    Err(error)
                        if self.unread.is_none()
                            && row.cell(column).contains(|c: char| c.is_ascii_digit()) =>
                    {
                        self.unread =
                            Some(unreadable(&self.origin(row, self.flags), &error).to_line());
                    }
                    Err(_) => {}
                }
            }
            self.calendars.push((column, days));
        }
        let undated = rows.iter().zip(is_read).filter(|(row, is_read)| !is_read && row.width() > 0);
        let weight = if self.unread.is_some() { Weight::Warning } else { Weight::Note };
        self.account.rows_not_read(
            undated.map(|(row, _)| row),
            weight,
            "no date could be read there",
        );
    }

    fn origin(&self, row: &Row, dialect: Dialect) -> Origin {
        Origin::Cell(self.account.name.clone(), row.line(), None, dialect)
    }

    /// Its file's name without the ending, as `normalize` spells it.
    pub(super) fn stem(&self) -> String {
        normalize(&Path::new(&*self.account.name).file_stem().unwrap_or_default().to_string_lossy())
    }

    pub(super) fn column(&self, header: &str) -> Option<usize> {
        let header = normalize(header);
        self.headers.iter().position(|own| *own == header && !header.is_empty())
    }

    pub(super) fn header(&self) -> &Row {
        self.sheet.header()
    }

    /// The assets that its rows name; the empty name for rows that name none.
    pub(super) fn assets(&self) -> impl ExactSizeIterator<Item = &str> {
        self.calendars[0].1.keys().map(String::as_str)
    }

    pub(super) fn has_rows_of(&self, asset: &str) -> bool {
        self.calendars[0].1.contains_key(asset)
    }

    pub(super) fn future_column(&self) -> Option<usize> {
        FUTURE_HEADERS.iter().find_map(|name| self.column(name))
    }

    /// One that names assets under another header than `asset`.
    pub(super) fn product_column(&self) -> Option<usize> {
        ASSET_HEADERS.iter().find_map(|name| self.column(name))
    }

    /// The different names in a column, as `normalize` spells them.
    pub(super) fn names_in(&self, column: usize) -> &BTreeSet<String> {
        self.names[column].get_or_init(|| {
            let cells = self.sheet.rows().iter().map(|row| normalize(row.cell(column)));
            cells.filter(|name| !name.is_empty()).collect()
        })
    }

    /// The column of the values of an asset or a future, and whether that was a choice.
    pub(super) fn values_of(&self, name: &str) -> Option<(usize, bool)> {
        match (self.column("value"), self.column(name)) {
            (Some(value), Some(_)) => return Some((value, true)),
            (Some(column), None) | (None, Some(column)) => return Some((column, false)),
            (None, None) => {}
        }
        match (USUAL.iter().find_map(|name| self.column(name)), &self.numeric[..]) {
            (Some(column), numeric) => Some((column, numeric.len() > 1)),
            (None, &[only]) => Some((only, !name.is_empty() || self.headers.len() > 2)),
            (None, _) => None,
        }
    }

    pub(super) fn choices(&self) -> String {
        if self.numeric.is_empty() {
            "none, since no column holds numbers".into()
        } else {
            Account::headers(self.header(), &self.numeric)
        }
    }

    /// Each value that a series has for a day, with its place; or why one cannot be read. The rows of the
    /// futures that are `left_out` do not count.
    pub(super) fn values(
        &self,
        series: &Series,
        date: Date,
        left_out: &[String],
    ) -> Result<Vec<(f64, String)>, String> {
        let &Series { rows_of, ref labels, column } = series;
        let mut namesakes = self.numeric.clone();
        namesakes.retain(|&other| self.headers[other] == self.headers[column]);
        let only =
            self.account.only_column(self.header(), &namesakes, "it", "give each its own header");
        only.map_err(|fault| fault.to_line())?;
        let dialect =
            *self.dialects[column].get_or_init(|| self.flags.or(self.sheet.dialect(&[column])));
        let (_, days) =
            self.calendars.iter().rfind(|(dates, _)| *dates < column).unwrap_or(&self.calendars[0]);
        let numbers = days.get(rows_of).and_then(|days| days.get(&date)).into_iter().flatten();
        let futures = self.future_column();
        let rows = numbers
            .map(|&number| &self.sheet.rows()[number])
            .filter(|row| labels.iter().all(|&(column, name)| normalize(row.cell(column)) == name))
            .filter(|row| {
                futures.is_none_or(|column| !left_out.contains(&normalize(row.cell(column))))
            })
            .filter(|row| !is_missing(row.cell(column)));
        let value = |row: &Row| {
            let origin = self.origin(row, dialect);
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

    /// Names the columns that no trade has needed. `is_read` has those that another reading of the file did.
    pub(super) fn close(&self, is_read: impl Fn(usize) -> bool) {
        let is_used = |column: usize| {
            is_read(column)
                || self.calendars.iter().any(|(dates, _)| *dates == column)
                || [self.column("asset"), self.future_column()].contains(&Some(column))
                || Some(column) == self.product_column()
        };
        let reason = "no past fixing was taken from there";
        self.account.columns_not_read(
            (self.header(), self.sheet.rows()),
            is_used,
            Weight::Note,
            reason,
        );
    }

    pub(super) fn has_read(&self, column: usize) -> bool {
        self.dialects.get(column).is_some_and(|dialect| dialect.get().is_some())
    }
}
