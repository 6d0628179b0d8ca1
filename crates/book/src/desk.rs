//! What a book is priced with, and the pricing of its rows.

use meanpath::Pricer;
use meanpath_input::{Row, normalize};
use meanpath_keys::results::{GREEKS, result_cells, result_columns};
use meanpath_keys::{
    Case, Diagnostic, Error, MARKET_KEYS, Node, Origin, Section, Value, price_in_batches,
    read_method, unknown,
};
use meanpath_report::{Cell, Table};

use crate::history::History;
use crate::trades::Trades;

/// What a book is priced with: its markets, its method and its history.
pub struct Desk {
    /// `[market]`, which is also the default for each of the others.
    market: Node,
    /// `[markets.NAME]`, by their names as written.
    markets: Vec<(String, Node)>,
    /// Keys of the market that are set for every trade, whatever its own cells say.
    market_overrides: Vec<(String, Node)>,
    method: Node,
    history: Option<History>,
}

impl Desk {
    /// From a market file, if any. `overrides` set `market.key` or `method.key`.
    pub fn new(
        file: Option<Node>,
        overrides: Vec<(String, Node)>,
        history: Option<History>,
    ) -> Result<Self, Diagnostic> {
        let mut root = file.unwrap_or_else(|| Node::empty_table(&Origin::Named("--market".into())));
        let market_overrides: Vec<(String, Node)> = overrides
            .iter()
            .filter_map(|(key, node)| {
                Some((normalize(key).strip_prefix("market.")?.into(), node.clone()))
            })
            .collect();
        overrides.into_iter().for_each(|(key, node)| root.set(&key, node));
        let top = Section::new(&root, &["title", "market", "markets", "method"])?;
        let table = |key: &str| {
            top.read(key, Node::table)
                .map(|node| node.cloned().unwrap_or_else(|| Node::empty_table(&root.origin)))
        };
        let (market, mut method) = (table("market")?, table("method")?);
        Section::new(&market, MARKET_KEYS)?;
        let mut markets: Vec<(String, Node)> = Vec::new();
        for (name, origin, own) in table("markets")?.entries() {
            if markets.iter().any(|(earlier, _)| normalize(earlier) == normalize(name)) {
                return Err(Diagnostic::new(
                    origin,
                    format!("there is already a market named {name:?}"),
                    "give each its own name",
                ));
            }
            let mut merged = Node { origin: own.origin.clone(), ..market.clone() };
            Section::new(own, MARKET_KEYS)?
                .entries()
                .for_each(|(key, node)| merged.set(key, node.clone()));
            markets.push((name.clone(), merged));
        }
        if method.get("greeks").is_none() {
            let name = |greek: meanpath::Greek| Node {
                value: Value::Text(greek.to_string()),
                origin: method.origin.clone(),
            };
            method.set(
                "greeks",
                Node { value: Value::List(GREEKS.map(name).into()), origin: method.origin.clone() },
            );
        }
        read_method(&method).map(drop)?;
        Ok(Self { market, markets, market_overrides, method, history })
    }

    fn market_of(&self, asset: Option<&Node>, line: &Origin) -> Result<Node, Diagnostic> {
        let names: Vec<&str> = self.markets.iter().map(|(name, _)| name.as_str()).collect();
        match (asset, &self.markets[..]) {
            (_, []) if self.market.entries().is_empty() => Ok(Node::empty_table(line)),
            (_, []) => Ok(self.market.clone()),
            (Some(asset), markets) => {
                let name = asset.text()?;
                let found = markets.iter().find(|(known, _)| normalize(known) == normalize(&name));
                found
                    .map(|(_, market)| market.clone())
                    .ok_or_else(|| unknown("asset", &name, &names, &asset.origin))
            }
            (None, [(_, only)]) => Ok(only.clone()),
            (None, _) => Err(Diagnostic::new(
                line,
                "the trade names no asset",
                format!("fill an `asset` column with one of: {}", names.join(", ")),
            )),
        }
    }

    fn case(&self, trades: &Trades, row: &Row) -> Result<Case, Diagnostic> {
        trades.quantity(row)?;
        let asset = trades.node(row, "asset");
        let (mut market, mut method) =
            (self.market_of(asset.as_ref(), &trades.line(row))?, self.method.clone());
        trades.override_market(row, &mut market);
        self.market_overrides.iter().for_each(|(key, node)| market.set(key, node.clone()));
        let contract = trades.contract(row, market.get("date"))?;
        trades
            .node(row, "tolerance")
            .into_iter()
            .for_each(|tolerance| method.set("tolerance", tolerance));
        let only_market =
            if let [(name, _)] = &self.markets[..] { Some(name.clone()) } else { None };
        let asset = asset.map(|asset| asset.text()).transpose()?.or(only_market);
        let fixings = |date| match &self.history {
            Some(history) => history.value(asset.as_deref(), date, self.markets.len() > 1),
            None => Err("give a history with --fixings".into()),
        };
        Case::read(market, contract, method, Some(&fixings))
    }

    /// One row for each trade, in order, with every result column. A bad trade gets an `error`.
    pub fn price(&self, trades: &Trades, pricer: &Pricer) -> Result<Table, Error> {
        let last = ["position_value", "error"].map(String::from);
        let own: Vec<&String> = result_columns().iter().chain(&last).collect();
        let mut table = Table::new(trades.label_columns(&own).iter().chain(own.iter().copied()));
        let cases = trades.rows.iter().map(|row| self.case(trades, row));
        for (row, outcome) in trades.rows.iter().zip(price_in_batches(pricer, cases)) {
            let mut cells = Vec::with_capacity(table.columns().len());
            cells.extend(trades.labels(row));
            match outcome {
                Ok(valuation) => {
                    cells.extend(result_cells(&valuation));
                    cells.push((trades.quantity(row)? * valuation.price().value() + 0.0).into());
                }
                Err(Error::Input(fault)) => {
                    cells.resize(table.columns().len() - 1, Cell::Null);
                    cells.push(fault.to_line().into());
                }
                Err(other) => return Err(other),
            }
            table.push(cells);
        }
        Ok(table)
    }

    /// What may be a slip in the book, though every trade can be read.
    pub fn warnings(&self, trades: &Trades) -> Vec<String> {
        let mut warnings = trades.warnings();
        let mut assets = trades.rows.iter().map(|row| normalize(trades.cell(row, "asset")));
        let first = assets.next();
        if self.markets.is_empty()
            && self.market.get("spot").is_some()
            && assets.any(|asset| Some(asset) != first)
        {
            warnings.push("the book has several assets and one [market] for them all: give each a [markets.NAME] table".into());
        }
        warnings
    }
}
