//! A smile's file as a grid: expiries or futures along one side, and strikes or deltas along the other.
//!
//! Dates, the names of futures and the sizes of the labels nearly always show which side is which. Where
//! they do not, the corner does, as in `expiry/delta`: first what runs down, then what runs across.

use meanpath::limits;
use meanpath_input::{Dialect, Row, Sheet, normalize};

use super::quote::{Quote, Subject, Underlying, labelled_delta};
use crate::files::Tabular;
use crate::tables::{Account, cell_node, date_column, is_date, remove_captions};
use crate::tenor::Tenor;
use crate::{Calendar, Diagnostic, Node, Origin, Value};

const PLACE_WORDS: [&str; 2] = ["strike", "delta"];
const SUBJECT_WORDS: [&str; 7] = ["expir", "matur", "tenor", "future", "contract", "date", "time"];

/// Which way the expiries or futures run.
#[derive(Clone, Copy, PartialEq)]
enum Subjects {
    Down,
    Across,
}

/// The labels along one side.
struct Side {
    /// Whether it has a date, a tenor or a future's name.
    names_subjects: bool,
    /// Whether it has a label such as `25P` or `ATM`.
    names_deltas: bool,
    /// Those that are numbers.
    numbers: Vec<f64>,
    has_day_numbers: bool,
}

struct Grid<'a> {
    sheet: Sheet,
    dialect: Dialect,
    /// As `normalize` spells it.
    corner: String,
    account: Account,
    underlying: &'a Underlying<'a>,
}

/// An empty cell is no quote.
pub(super) fn read(
    table: Tabular,
    underlying: &Underlying,
    calendar: &Calendar,
) -> Result<Vec<Quote>, Diagnostic> {
    let (account, flags) = (table.account.clone(), table.flags);
    let mut sheet = table.into_sheet(
        &score,
        "expiry, strike or delta, and volatility; or a grid with strikes across the top",
    )?;
    remove_captions(&mut sheet, &account);
    account.rows_above(sheet.above(), sheet.header());
    let dialect =
        flags.or(sheet.dialect_with_header(&(0..sheet.header().width()).collect::<Vec<_>>()));
    let grid =
        Grid { corner: normalize(sheet.header().cell(0)), sheet, dialect, account, underlying };
    if Dialect::default().number(&grid.corner).is_ok()
        || date_column(grid.sheet.header()) == Some(0)
        || Tenor::parse(&grid.corner).is_some()
    {
        return Err(grid.fault(
            "the first row is not a header",
            "name the columns expiry, strike and volatility; or start a grid with its strikes",
        ));
    }
    let (subjects, is_delta) = grid.layout()?;
    grid.report_units_in_corner(subjects);
    grid.quotes(subjects, is_delta, calendar)
}

/// The first of the widest rows wins, unless it was split at decimal commas.
fn score(rows: &[Row]) -> usize {
    let is_figure = |cell: &str| {
        cell.contains(|c: char| c.is_ascii_digit())
            || labelled_delta(cell).is_some()
            || Tenor::parse(cell).is_some()
    };
    let is_whole = !rows[0].cells().any(|cell| cell.contains(['\t', ';', '|']));
    let is_header = is_whole && rows[0].cells().skip(1).all(is_figure);
    if is_header { rows[0].width().saturating_sub(1) } else { 0 }
}

impl Side {
    fn could_be_subjects(&self, underlying: &Underlying) -> bool {
        let is_years = |&time: &f64| time > 0.0 && time <= limits::YEARS;
        self.names_subjects
            || !(underlying.has_futures() || self.names_deltas)
                && (self.has_day_numbers || self.numbers.iter().all(is_years))
    }

    fn could_be_deltas(&self) -> bool {
        !self.names_subjects && self.numbers.iter().all(|delta| delta.abs() < 1.0)
    }

    /// Whether it looks like the usual deltas times 100, or like percentages of a price that is not itself about 100.
    fn may_be_in_points(&self, underlying: &Underlying) -> bool {
        let has = |label: f64| self.numbers.contains(&label);
        let is_centred =
            self.numbers.len() > 2 && self.numbers.iter().all(|&label| has(200.0 - label));
        has(25.0) && has(50.0) && self.numbers.iter().all(|&label| label < 100.0)
            || is_centred && underlying.prices().all(|price| (price - 100.0).abs() > 5.0)
    }

    /// Besides such labels, only a put's delta is negative.
    fn must_be_deltas(&self) -> bool {
        self.could_be_deltas()
            && (self.names_deltas || self.numbers.iter().any(|&delta| delta < 0.0))
    }
}

impl Grid<'_> {
    fn origin(&self, row: &Row) -> Origin {
        Origin::Cell(self.account.name.clone(), row.line(), None, self.dialect)
    }

    fn fault(&self, problem: &str, remedy: &str) -> Diagnostic {
        Diagnostic::new(&self.origin(self.sheet.header()), problem, remedy)
    }

    fn side<'r>(&self, cells: impl Iterator<Item = (&'r Row, usize)>) -> Side {
        let mut side = Side {
            names_subjects: false,
            names_deltas: false,
            numbers: Vec::new(),
            has_day_numbers: true,
        };
        for (row, column) in cells.filter(|(row, column)| !row.cell(*column).is_empty()) {
            let label = row.cell(column);
            side.names_subjects = side.names_subjects
                || is_date(label)
                || Tenor::parse(label).is_some()
                || self.underlying.futures.iter().any(|future| future.is_named(label));
            side.names_deltas |= labelled_delta(label).is_some();
            side.numbers.extend(row.number(column).or(self.dialect.number(label).ok()));
            side.has_day_numbers &= row.day_number(column).is_some();
        }
        side
    }

    /// The way that the corner suggests, and whether it names both sides.
    fn by_corner(&self) -> (Subjects, bool) {
        let first = |words: &[&str]| words.iter().filter_map(|word| self.corner.find(word)).min();
        match (first(&PLACE_WORDS), first(&SUBJECT_WORDS)) {
            (Some(place), Some(subject)) if subject < place => (Subjects::Down, true),
            (Some(_), Some(_)) => (Subjects::Across, true),
            (Some(0), None) => (Subjects::Across, false),
            _ => (Subjects::Down, false),
        }
    }

    /// Which way the subjects run, and whether the other side has deltas.
    fn layout(&self) -> Result<(Subjects, bool), Diagnostic> {
        let header = self.sheet.header();
        let down = self.side(self.sheet.rows().iter().map(|row| (row, 0)));
        let across = self.side((1..header.width()).map(|column| (header, column)));
        let is_delta =
            self.corner.contains("delta") || down.must_be_deltas() || across.must_be_deltas();
        let fits = |subjects: &Side, places: &Side| {
            let could_be_places = if is_delta {
                places.could_be_deltas()
            } else {
                self.underlying.is_near(&places.numbers)
            };
            subjects.could_be_subjects(self.underlying) && could_be_places
        };
        let (suggested, names_both) = self.by_corner();
        let (subjects, is_choice) = match (fits(&down, &across), fits(&across, &down)) {
            _ if down.names_subjects => (Subjects::Down, false),
            _ if across.names_subjects => (Subjects::Across, false),
            (true, false) => (Subjects::Down, suggested != Subjects::Down && !is_delta),
            (false, true) => (Subjects::Across, suggested != Subjects::Across && !is_delta),
            (true, true) if is_delta && !names_both => {
                return Err(self.fault(
                    "the grid is ambiguous: its deltas could run across or down, and so could its expiries",
                    "write expiry/delta in the corner if the deltas run across, or delta/expiry if they run down",
                ));
            }
            (is_in_doubt, _) => (suggested, is_in_doubt && !names_both),
        };
        let places = if subjects == Subjects::Down { &across } else { &down };
        let is_unsaid = !PLACE_WORDS.iter().any(|word| self.corner.contains(word));
        let may_be_deltas =
            is_unsaid && !is_delta && !places.numbers.is_empty() && places.could_be_deltas();
        let has_usual_deltas = [0.25, 0.5].iter().all(|delta| places.numbers.contains(delta));
        if may_be_deltas && (has_usual_deltas || !self.underlying.is_near(&places.numbers)) {
            return Err(self.fault(
                "the grid is ambiguous: its strikes are all below 1, and look more like deltas",
                "say what runs down and what runs across in the corner, as in expiry/delta or strike/expiry",
            ));
        }
        if is_unsaid && !is_delta && places.may_be_in_points(self.underlying) {
            self.account.report(
                "the grid's labels are read as strikes, and not as deltas or as percentages of the price; to \
                 confirm that, write `strike` in its corner, as in expiry/strike",
            );
        }
        if is_choice {
            let kind = if is_delta { "delta" } else { "strike" };
            let (way, corner) = match subjects {
                Subjects::Down => ("across", format!("expiry/{kind}")),
                Subjects::Across => ("down", format!("{kind}/expiry")),
            };
            self.account.report(format_args!(
                "the grid is read with {kind}s running {way}; to confirm that, write {corner} in its corner"
            ));
        }
        Ok((subjects, is_delta))
    }

    /// A corner may name a unit that the labels are not read in.
    fn report_units_in_corner(&self, subjects: Subjects) {
        let header = self.sheet.header();
        let times = match subjects {
            Subjects::Down => self.side(self.sheet.rows().iter().map(|row| (row, 0))),
            Subjects::Across => self.side((1..header.width()).map(|column| (header, column))),
        };
        let are_years = !(times.names_subjects || times.has_day_numbers);
        if let Some(unit) =
            ["day", "week", "month"].iter().find(|unit| are_years && self.corner.contains(*unit))
        {
            self.account.report(format_args!(
                "the grid's corner speaks of {unit}s, but its expiries are read as years; write them as tenors, such \
                 as 30D, 2W or 3M"
            ));
        }
        if self.corner.contains("moneyness") {
            self.account.report("the grid's corner speaks of moneyness, but its labels are read as strikes; multiply them by the price");
        }
    }

    fn quotes(
        &self,
        subjects: Subjects,
        is_delta: bool,
        calendar: &Calendar,
    ) -> Result<Vec<Quote>, Diagnostic> {
        let (header, has_futures) = (self.sheet.header(), self.underlying.has_futures());
        let node = |(row, column): (&Row, usize)| cell_node(row, column, || self.origin(row));
        let mut quotes = Vec::new();
        for row in self.sheet.rows() {
            for column in 1..row.width() {
                let Some(volatility) = node((row, column)) else { continue };
                let (of, at) = match subjects {
                    Subjects::Down => ((row, 0), (header, column)),
                    Subjects::Across => ((header, column), (row, 0)),
                };
                let (Some(mut subject), Some(place)) = (node(of), node(at)) else {
                    return Err(volatility.fault(
                        format!("the quote {volatility} has no expiry or no strike"),
                        "label its row and its column",
                    ));
                };
                if let Some(day) = self.sheet.numbered_day(of.0, of.1).filter(|_| !has_futures) {
                    subject = Node { value: Value::Date(day), ..subject };
                }
                let subject = Subject::read(&subject, has_futures, calendar)?;
                quotes.push(Quote::new(subject, &place, is_delta, &volatility)?);
            }
        }
        Ok(quotes)
    }
}
