//! Standard output, standard error and the progress bar.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use meanpath::Pricer;
use meanpath_keys::legible::for_reading;
use meanpath_keys::{Diagnostic, Error, printable};
use meanpath_report::{Cell, Table};

use super::arguments::Format;

/// Work that ends sooner than this shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(400);
/// The bar's steps for each row.
const TICKS: f64 = 1e12;
const MOST_MESSAGES: usize = 10;
/// No table is wider than this many characters.
pub(super) const WIDTH: usize = 100;

/// Prints to standard error, which may be closed.
pub(super) fn say(message: impl Display) {
    writeln!(io::stderr(), "{}", printable_lines(&message.to_string())).ok();
}

/// Messages quote the user's files, which may have control codes in them.
pub(super) fn printable_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

pub(super) fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out)
        .and_then(|()| out.flush())
        .map_err(|error| Error::Write("standard output".into(), error))
}

pub(super) fn write_rows(rows: &Table, format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Table => {
            // A trade is known by its id, and any other row by all that stands before its results.
            let shown = for_reading(rows);
            let first_result =
                ["engine", "value", "probability"].iter().find_map(|name| shown.column(name));
            out.write_all(
                shown
                    .to_text_within(
                        WIDTH,
                        first_result.filter(|_| shown.column("id").is_none()).unwrap_or(1),
                    )
                    .as_bytes(),
            )
        }
        Format::Json => rows.write_json(out),
        Format::Csv => rows.write_csv(out),
    }
}

/// Says each distinct message of a column once, with the first row that has it.
pub(super) fn say_column(
    rows: &Table,
    column: &str,
    prefix: &str,
    describe: impl Fn(usize) -> String,
) {
    let Some(column) = rows.column(column) else { return };
    let texts = rows.rows().iter().enumerate().filter_map(|(index, row)| match &row[column] {
        Cell::Text(text) => Some((index, text.as_str())),
        _ => None,
    });
    say_each(texts, prefix, describe);
}

/// The same for messages, each with the number of its row.
pub(super) fn say_each<'a>(
    texts: impl Iterator<Item = (usize, &'a str)>,
    prefix: &str,
    describe: impl Fn(usize) -> String,
) {
    let (mut messages, mut unsaid): (Vec<(&str, usize, usize)>, _) = (Vec::new(), 0);
    for (index, text) in texts {
        match messages.iter().position(|message| message.0 == text) {
            _ if text.is_empty() => {}
            Some(known) => messages[known].2 += 1,
            None if messages.len() < MOST_MESSAGES => messages.push((text, index, 0)),
            None => unsaid += 1,
        }
    }
    for (text, row, others) in messages {
        let others = if others > 0 { format!(", and {others} more") } else { String::new() };
        say(format_args!("{prefix}: {text} ({}{others})", describe(row)));
    }
    if unsaid > 0 {
        say(format_args!(
            "{prefix}: {unsaid} more rows; `book` or `run` with --format csv shows them all"
        ));
    }
}

pub(super) fn on_threads(
    threads: Option<u16>,
    work: impl FnOnce() -> Result<u8, Error> + Send,
) -> Result<u8, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build();
    pool.map_err(|error| Diagnostic::about("--threads", error.to_string(), "use fewer"))?
        .install(work)
}

/// Runs `work` with a pricer that shows its progress through `rows`, on a terminal only.
pub(super) fn with_progress<T>(rows: usize, work: impl FnOnce(&Pricer) -> T) -> T {
    if !io::stderr().is_terminal() {
        return work(&Pricer::new());
    }
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new((rows as f64 * TICKS) as u64).with_style(style);
    let (clock, done) = (Instant::now(), AtomicU64::new(0));
    let monitor = |rows: f64| {
        let position = done.fetch_add((rows * TICKS) as u64, Ordering::Relaxed);
        if clock.elapsed() > BAR_DELAY {
            bar.set_position(position);
        }
        true
    };
    let outcome = work(&Pricer::new().monitor(&monitor));
    bar.finish_and_clear();
    outcome
}
