//! Books: read once, then priced in pieces that can travel.

use meanpath_book::{Desk, History, Trades};
use meanpath_input::{Dialect, Row};
use meanpath_keys::{Node, keyword};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::convert::{self, Rows, bad_input, named};
use crate::running::interruptibly;

/// A line's number and its cells.
type Line = (u64, Vec<String>);
/// The decimal mark and the order of dates.
type Marks = (Option<String>, Option<String>);

/// The trades' file name, header and marks; the market; the overrides; the history's text and name;
/// and the marks that the user gave.
#[derive(FromPyObject)]
pub struct Setting<'py> {
    name: String,
    header: Line,
    found: Marks,
    market: Bound<'py, PyAny>,
    overrides: Bound<'py, PyDict>,
    history: Option<(String, String)>,
    given: Marks,
}

fn dialect((decimal, date_order): &Marks) -> PyResult<Dialect> {
    let mut dialect = Dialect::default();
    dialect.decimal = decimal
        .as_ref()
        .map(|text| keyword(text, &named("decimal")))
        .transpose()
        .map_err(bad_input)?;
    dialect.date_order = date_order
        .as_ref()
        .map(|text| keyword(text, &named("date_order")))
        .transpose()
        .map_err(bad_input)?;
    Ok(dialect)
}

#[pyfunction]
pub fn read_book(
    py: Python<'_>,
    text: &str,
    name: &str,
    given: Marks,
) -> PyResult<(Line, Vec<Line>, Marks)> {
    let flags = dialect(&given)?;
    let trades = py.detach(|| Trades::parse(text, name, flags)).map_err(bad_input)?;
    let line = |row: &Row| (row.line(), row.cells().map(String::from).collect());
    let found = trades.dialect();
    let marks = (
        found.decimal.map(|mark| mark.to_string()),
        found.date_order.map(|order| order.to_string()),
    );
    Ok((line(&trades.header), trades.rows.iter().map(line).collect(), marks))
}

#[pyfunction]
pub fn price_book(
    py: Python<'_>,
    setting: Setting<'_>,
    lines: Vec<Line>,
    threads: Option<i64>,
) -> PyResult<(Rows, Vec<String>)> {
    let flags = dialect(&setting.given)?;
    let market = if setting.market.is_instance_of::<PyTuple>() {
        let (text, name): (String, String) = setting.market.extract()?;
        Node::from_toml(&text, &name, flags).map_err(bad_input)?
    } else {
        convert::table(&setting.market, "market")?
    };
    let history = setting
        .history
        .map(|(text, name)| History::parse(&text, &name, flags))
        .transpose()
        .map_err(bad_input)?;
    let desk = Desk::new(Some(market), convert::overrides(&setting.overrides)?, history)
        .map_err(bad_input)?;
    let row = |(line, cells): &Line| Row::new(*line, cells);
    let trades = Trades::piece(
        &setting.name,
        row(&setting.header),
        lines.iter().map(row).collect(),
        dialect(&setting.found)?,
    )
    .map_err(bad_input)?;
    let table = interruptibly(py, threads, |pricer| desk.price(&trades, pricer))?;
    Ok((convert::rows(py, &table)?, desk.warnings(&trades)))
}
