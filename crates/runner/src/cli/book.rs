//! `meanpath book` and `meanpath solve`: one row for each trade, or for each payment of a script.

use meanpath_book::Desk;
use meanpath_keys::Error;
use meanpath_keys::files::is_standard_output;
use meanpath_keys::results::{self, FLOW_COLUMNS, GREEKS};
use meanpath_report::{Cell, Table};

use super::arguments::{Book, Format};
use super::desk::{Loaded, load, write_file};
use super::status::status_after;
use super::terminal::{WIDTH, print, say, say_column, warn, with_progress, write_rows};

/// A terminal shows these columns of a book, and its Greeks. Files and other formats have them all.
const SHOWN: [&str; 11] = [
    "id",
    "asset",
    "quantity",
    "package",
    "solved",
    "solved_std_error",
    "price",
    "std_error",
    "position_value",
    "currency",
    "converted_value",
];

pub(super) fn book(options: &Book) -> Result<u8, Error> {
    let loaded @ Loaded { trades, desk, .. } = &load(options, &GREEKS)?;
    let rows = with_progress(trades.rows.len(), |pricer| desk.price(trades, pricer))?;
    loaded.close();
    report(rows, desk, options)
}

pub(super) fn solve(options: &Book) -> Result<u8, Error> {
    let loaded @ Loaded { trades, desk, .. } = &load(options, &[])?;
    if !trades.has_blanks() {
        warn("no strike, volatility or term is a `?`, so the trades are only priced");
    }
    // A solve takes about this many prices.
    let rows = with_progress(8 * trades.rows.len(), |pricer| desk.solve(trades, pricer))?;
    loaded.close();
    report(rows, desk, options)
}

pub(super) fn flows(options: &Book) -> Result<u8, Error> {
    let loaded @ Loaded { trades, desk, .. } = &load(options, &[])?;
    trades.review_for_flows();
    let rows = with_progress(trades.rows.len(), |pricer| desk.flows(trades, pricer))?;
    loaded.close();
    let printing = match (&options.out, options.output.format.unwrap_or(Format::Table)) {
        (Some(path), _) => write_file(&rows, path, options.output.format),
        (None, Format::Table) => {
            let mut shown = rows.clone();
            shown.retain_columns(|name, _| SHOWN.contains(&name) || FLOW_COLUMNS.contains(&name));
            print(|out| write_rows(&shown, Format::Table, out))
        }
        (None, format) => print(|out| write_rows(&rows, format, out)),
    };
    status_after(printing, say_remarks(&rows) > 0)
}

/// Says the warnings and the errors of these rows, and returns how many have an error.
fn say_remarks(rows: &Table) -> usize {
    let describe = |row: usize| format!("trade {:?}", rows.rows()[row][0].to_string());
    say_column(rows, "warnings", "warning", describe);
    say_column(rows, "error", "error", describe);
    rows.rows().iter().filter(|row| row.last() != Some(&Cell::Null)).count()
}

fn report(mut rows: Table, desk: &Desk, options: &Book) -> Result<u8, Error> {
    results::drop_unused(&mut rows);
    let totals = desk.summary(&rows).to_text_within(WIDTH, 1);
    let printing = match (&options.out, options.output.format.unwrap_or(Format::Table)) {
        (Some(path), _) if is_standard_output(path) => {
            write_file(&rows, path, options.output.format).map(|()| say(totals.trim_end()))
        }
        (Some(path), _) => write_file(&rows, path, options.output.format)
            .and_then(|()| print(|out| write!(out, "{totals}"))),
        (None, Format::Table) => print(|out| {
            write_rows(&at_a_glance(&rows, desk), Format::Table, out)
                .and_then(|()| write!(out, "\n{totals}"))
        }),
        (None, format) => {
            print(|out| write_rows(&rows, format, out)).map(|()| say(totals.trim_end()))
        }
    };
    let failed = say_remarks(&rows);
    if failed > 0 {
        say(format_args!(
            "error: {failed} of {} trades could not be priced, and are not in the totals",
            rows.rows().len()
        ));
    }
    status_after(printing, failed > 0)
}

/// The errors of the Greeks stay, to round them by.
fn at_a_glance(rows: &Table, desk: &Desk) -> Table {
    let greeks = GREEKS.iter().flat_map(|greek| [greek.to_string(), format!("{greek}_std_error")]);
    let own = SHOWN.iter().filter(|&&name| match name {
        "package" => rows.column("solved").is_some(),
        "currency" | "converted_value" => desk.file.has_currencies(),
        _ => true,
    });
    let columns: Vec<usize> =
        own.map(ToString::to_string).chain(greeks).filter_map(|name| rows.column(&name)).collect();
    let mut shown = Table::new(columns.iter().map(|&column| &rows.columns()[column]));
    rows.rows()
        .iter()
        .for_each(|row| shown.push(columns.iter().map(|&column| row[column].clone()).collect()));
    shown
}
