use std::path::{Path, PathBuf};

use meanpath_book::{Desk, History, Trades, summary};
use meanpath_keys::files::{self, Limit, read_text};
use meanpath_keys::{Diagnostic, Error, Node, Origin, Value, results};
use meanpath_report::Cell;

use super::arguments::{Book, Format};
use super::terminal::{print, say, say_column, with_progress, write_rows};
use super::{BAD_INPUT, SUCCESS};

fn desk(options: &Book) -> Result<Desk, Diagnostic> {
    let (flags, mut overrides) = (options.input.dialect()?, options.input.overrides()?);
    if let Some(tolerance) = &options.tolerance {
        overrides.push((
            "method.tolerance".into(),
            Node::from_toml_value(tolerance, &Origin::Named("--tolerance".into())),
        ));
    }
    if let Some(names) = &options.greeks {
        let origin = Origin::Named("--greeks".into());
        let greeks = names
            .iter()
            .map(|name| Node::from_toml_value(name, &origin))
            .filter(|name| !name.is_word("none"))
            .collect();
        overrides.push(("method.greeks".into(), Node { value: Value::List(greeks), origin }));
    }
    let market = options
        .market
        .as_ref()
        .map(|path| Node::from_toml(&read_text(path, Limit::Toml)?, &name(path), flags));
    let history = options
        .fixings
        .as_ref()
        .map(|path| History::parse(&read_text(path, Limit::Csv)?, &name(path), flags));
    Desk::new(market.transpose()?, overrides, history.transpose()?)
}

fn name(path: &Path) -> String {
    path.display().to_string()
}

fn check_out(out: &Path, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let ending = out.extension().unwrap_or_default().to_ascii_lowercase();
    if ["xlsx", "xls", "ods"].iter().any(|workbook| ending == *workbook) {
        let problem = format!("{} names a workbook, and the rows are text", out.display());
        return Err(Diagnostic::about("--out", problem, "end it in .csv or .json"));
    }
    files::check_not_an_input(out, inputs)
}

pub(super) fn book(options: &Book) -> Result<u8, Error> {
    let inputs: Vec<PathBuf> = [&options.trades]
        .into_iter()
        .chain(&options.market)
        .chain(&options.fixings)
        .cloned()
        .collect();
    options.out.iter().try_for_each(|out| check_out(out, &inputs))?;
    let trades = Trades::parse(
        &read_text(&options.trades, Limit::Csv)?,
        &name(&options.trades),
        options.input.dialect()?,
    )?;
    let desk = desk(options)?;
    desk.warnings(&trades).iter().for_each(|warning| say(format_args!("warning: {warning}")));
    let mut rows = with_progress(trades.rows.len(), |pricer| desk.price(&trades, pricer))?;
    results::drop_unused(&mut rows);

    let by_name = |out: &PathBuf| {
        if out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json")) {
            Format::Json
        } else {
            Format::Csv
        }
    };
    let format =
        options.output.format.or(options.out.as_ref().map(by_name)).unwrap_or(Format::Table);
    let totals = summary(&rows).to_text();
    let printing = match &options.out {
        Some(path) => files::replace(path, |out| write_rows(&rows, format, out))
            .and_then(|()| print(|out| write!(out, "{totals}"))),
        None if format == Format::Table => {
            print(|out| write_rows(&rows, format, out).and_then(|()| write!(out, "\n{totals}")))
        }
        None => print(|out| write_rows(&rows, format, out)).map(|()| say(totals.trim_end())),
    };
    let describe = |row: usize| format!("trade {:?}", rows.rows()[row][0].to_string());
    say_column(&rows, "warnings", "warning", describe);
    say_column(&rows, "error", "error", describe);
    let failed = rows.rows().iter().filter(|row| row.last() != Some(&Cell::Null)).count();
    if failed == 0 {
        return printing.map(|()| SUCCESS);
    }
    say(format_args!(
        "error: {failed} of {} trades could not be priced, and are not in the totals",
        rows.rows().len()
    ));
    match printing {
        Err(Error::Write(path, error)) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Write(path, error))
        }
        _ => Ok(BAD_INPUT),
    }
}
