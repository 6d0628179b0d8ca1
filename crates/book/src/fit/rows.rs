//! One row for each quote, whether it is fitted or set aside.

use meanpath::{FittedQuote, Heston, ImpliedPrice};
use meanpath_market::internal::{FittedSmile, WholeMarket};
use meanpath_report::{Cell, Table};

use super::fitted::Fitted;

pub(super) const COLUMNS: [&str; 21] = [
    "asset",
    "expiry",
    "strike",
    "quote",
    "fitted",
    "miss",
    "set_aside",
    "future",
    "time",
    "forward",
    "delta",
    "option",
    "price",
    "bid_volatility",
    "ask_volatility",
    "inside_spread",
    "v0",
    "kappa",
    "theta",
    "vol_of_vol",
    "rho",
];
/// This many of the columns are there even if they are empty.
pub(super) const ALWAYS: usize = 7;
const OUTLIER: &str = "stale or absurd beside the other quotes";

#[derive(Default)]
struct Row<'a> {
    time: Option<f64>,
    future: Option<&'a str>,
    strike: Option<f64>,
    delta: Option<f64>,
    quote: Option<f64>,
    set_aside: Option<String>,
    fitted: Option<&'a FittedQuote>,
    price: Option<&'a ImpliedPrice>,
}

pub(super) fn add(table: &mut Table, fitted: &Fitted) {
    let mut rows: Vec<Row> =
        fitted.smiles.iter().flat_map(|smile| rows_of(smile, fitted)).collect();
    for unused in WholeMarket(&fitted.dated.market).unused_quotes() {
        rows.push(Row {
            time: Some(unused.expiry),
            future: unused.future,
            strike: unused.strike,
            delta: unused.delta,
            quote: Some(unused.volatility),
            set_aside: Some(fitted.dated.calendar.with_dates(unused.reason.problem())),
            ..Row::default()
        });
    }
    for price in fitted.dated.chain.iter().flat_map(|chain| &chain.prices) {
        rows.extend(price.set_aside.map(|reason| Row {
            time: price.expiry,
            future: price.future.as_deref(),
            strike: Some(price.strike),
            set_aside: Some(reason.to_string()),
            price: Some(price),
            ..Row::default()
        }));
    }
    // A chain's rows are in two lots so far, and other quotes keep the order that they were given in.
    let strike = |row: &Row| row.price.map_or(0.0, |price| price.strike);
    let time = |row: &Row| row.time.unwrap_or(f64::MAX);
    rows.sort_by(|a, b| {
        time(a)
            .total_cmp(&time(b))
            .then(a.future.cmp(&b.future))
            .then(strike(a).total_cmp(&strike(b)))
    });
    let heston = fitted.dated.market.heston();
    for of_one_time in rows.chunk_by(|a, b| a.time == b.time) {
        let expiry = of_one_time[0].time.map_or(Cell::Null, |time| fitted.expiry(time));
        of_one_time.iter().for_each(|row| table.push(row.cells(fitted.asset, &expiry, heston)));
    }
}

fn rows_of<'a>(smile: &'a FittedSmile, fitted: &Fitted<'a>) -> impl Iterator<Item = Row<'a>> {
    let behind = fitted.dated.chain.as_ref().and_then(|chain| {
        let mut smiles = chain.smiles.iter();
        Some((
            chain,
            smiles
                .find(|own| own.expiry == smile.quotes[0].expiry && own.future == smile.future)?,
        ))
    });
    smile.quotes.iter().enumerate().map(move |(number, quote)| Row {
        time: Some(quote.expiry),
        future: smile.future.as_deref(),
        strike: Some(quote.strike),
        delta: quote.delta,
        quote: Some(quote.quoted),
        set_aside: quote.is_outlier.then(|| OUTLIER.into()),
        fitted: Some(quote),
        price: behind.map(|(chain, implied)| &chain.prices[implied.prices[number]]),
    })
}

impl Row<'_> {
    fn cells(&self, asset: &str, expiry: &Cell, heston: Option<Heston>) -> Vec<Cell> {
        let of_fit =
            |figure: fn(&FittedQuote) -> Option<f64>| Cell::from(self.fitted.and_then(figure));
        let finite = |figure: Option<f64>| Cell::from(figure.filter(|own| own.is_finite()));
        let mut cells = vec![
            asset.into(),
            expiry.clone(),
            finite(self.strike),
            finite(self.quote),
            of_fit(|quote| quote.fitted),
            of_fit(|quote| quote.fitted.map(|_| quote.miss())),
            self.set_aside.clone().into(),
            self.future.into(),
            self.time.into(),
            of_fit(|quote| Some(quote.forward)),
            finite(self.delta),
            self.price.map(|price| price.option.to_string()).into(),
            finite(self.price.map(|price| price.price)),
            of_fit(|quote| quote.bid),
            of_fit(|quote| quote.ask),
            self.fitted.and_then(FittedQuote::is_inside_spread).map_or(Cell::Null, Cell::Bool),
        ];
        if let Some(Heston { v0, kappa, theta, vol_of_vol, rho }) = heston {
            cells.extend([v0, kappa, theta, vol_of_vol, rho].map(Cell::from));
        }
        cells
    }
}

/// What is the same for a whole smile is left to the table of smiles.
pub(super) fn for_reading(rows: &Table) -> Table {
    const SHOWN: [&str; 11] = [
        "asset",
        "future",
        "expiry",
        "option",
        "delta",
        "strike",
        "price",
        "quote",
        "fitted",
        "miss",
        "set_aside",
    ];
    let columns: Vec<(&str, usize)> =
        SHOWN.iter().filter_map(|&name| Some((name, rows.column(name)?))).collect();
    let mut shown = Table::new(columns.iter().map(|&(name, _)| name));
    for row in rows.rows() {
        let cell = |&(name, column): &(&str, usize)| match name {
            _ if row[column] == "".into() => Cell::Null,
            "quote" | "fitted" | "miss" => row[column].decimals(4),
            _ => row[column].number().map_or(row[column].clone(), |own| rounded(own).into()),
        };
        shown.push(columns.iter().map(cell).collect());
    }
    shown.retain_columns(|_, has_values| has_values);
    shown
}

/// To seven digits, without trailing zeros.
fn rounded(value: f64) -> f64 {
    format!("{value:.6e}").parse().unwrap_or(value)
}
