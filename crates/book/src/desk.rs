//! What a book is priced with, and the reading of a row into its cases.

use std::sync::Arc;

use meanpath::Method;
use meanpath_input::{Row, normalize};
use meanpath_keys::files::Files;
use meanpath_keys::{
    Case, DatedMarket, Diagnostic, MARKET_KEYS, Markets, Node, Origin, Owner, Section, Sourced,
    Value, read_method, unknown,
};
use rayon::prelude::*;

use crate::past::Past;
use crate::subject::Subject;
use crate::trades::Trades;

/// What a book is priced with: its markets, its method and its past fixings.
pub struct Desk {
    /// Each `[markets.NAME]` by its name as written, or else `[market]` without one.
    pub(crate) markets: Vec<(String, Arc<Node>)>,
    /// That of each market's tables.
    owners: Vec<Owner>,
    /// Keys of the market that are set for every trade, whatever its own cells say.
    pub(crate) market_overrides: Vec<(String, Node)>,
    read_markets: Markets,
    method: Sourced<Method>,
    pub past: Past,
}

/// A market that has been read without any trade.
pub struct CheckedMarket<'a> {
    pub name: &'a str,
    pub dated: Arc<DatedMarket>,
    /// The keys that each trade must give.
    pub missing: Vec<&'static str>,
}

/// The keys that a market may leave to its trades, each with a value to check the rest by, and the keys
/// that make it needless or that need the real one.
const LEFT_TO_TRADES: [(&str, f64, &[&str]); 3] = [
    ("spot", 100.0, &["futures", "smile", "chain", "forwards", "cash_dividends"]),
    ("rate", 0.0, &[]),
    ("volatility", 0.2, &["futures", "smile", "chain", "heston"]),
];

/// Whether a `?` in a strike or a volatility is a fault, or stands for a value that is to be found.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Blanks {
    Refused,
    Solved,
}

pub(crate) fn is_blank(node: &Node) -> bool {
    node.is_word("?")
}

impl Blanks {
    /// Any valid `stand_in` will do, since the search replaces it.
    fn fill(self, node: &mut Node, stand_in: f64) -> Result<(), Diagnostic> {
        match self {
            _ if !is_blank(node) => {}
            Self::Solved => node.value = Value::Float(stand_in),
            Self::Refused => {
                return Err(node
                    .fault("\"?\" is not a number", "give one, or find it with `meanpath solve`"));
            }
        }
        Ok(())
    }
}

impl Desk {
    /// From a market file, if any. `overrides` set `market.key` or `method.key`. `greeks` are computed
    /// unless the method names others.
    pub fn new(
        file: Option<Node>,
        overrides: Vec<(String, Node)>,
        greeks: &[meanpath::Greek],
        mut past: Past,
        files: &Files,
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
        let mut markets: Vec<(String, Arc<Node>)> = Vec::new();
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
            market_overrides.iter().for_each(|(key, node)| merged.set(key, node.clone()));
            markets.push((name.clone(), merged.into()));
        }
        if method.get("greeks").is_none() {
            let name = |greek: &meanpath::Greek| Node {
                value: Value::Text(greek.to_string()),
                origin: method.origin.clone(),
            };
            method.set(
                "greeks",
                Node {
                    value: Value::List(greeks.iter().map(name).collect()),
                    origin: method.origin.clone(),
                },
            );
        }
        if markets.is_empty() {
            markets.push((String::new(), market.into()));
        }
        let names: Arc<[String]> = markets.iter().map(|(name, _)| name.clone()).collect();
        let owners: Vec<Owner> = names.iter().map(|name| Owner::new(name, names.clone())).collect();
        for (number, (_, market)) in markets.iter_mut().enumerate() {
            owners[number].claim(Arc::make_mut(market));
            if let Some(history) = market.get("history") {
                past.add_own(number, history, files)?;
            }
        }
        Ok(Self {
            markets,
            owners,
            market_overrides,
            read_markets: Markets::new(files),
            method: (read_method(&method)?, method.into()),
            past,
        })
    }

    /// Each market, as a trade would read it that gives only what the market leaves out. No trade is
    /// at hand to say which quotes matter, so a slip in any of them is refused.
    pub fn markets(&self) -> Result<Vec<CheckedMarket<'_>>, Diagnostic> {
        let markets = self.markets_with_slips()?;
        let mut slips = markets
            .iter()
            .zip(&self.markets)
            .filter_map(|(own, (_, node))| own.dated.first_slip(node));
        let first = slips.next();
        first.map_or(Ok(markets), Err)
    }

    /// The same, with any slips left in them.
    pub(crate) fn markets_with_slips(&self) -> Result<Vec<CheckedMarket<'_>>, Diagnostic> {
        let mut checked = Vec::new();
        for (name, node) in &self.markets {
            let (mut node, mut missing) = (Node::clone(node), Vec::new());
            for (key, stand_in, alternatives) in LEFT_TO_TRADES {
                if alternatives.iter().chain([&key]).all(|key| node.get(key).is_none()) {
                    node.set(
                        key,
                        Node { value: Value::Float(stand_in), origin: node.origin.clone() },
                    );
                    missing.push(key);
                }
            }
            let dated = self.read_markets.read(&node, false)?;
            checked.push(CheckedMarket { name, dated, missing });
        }
        Ok(checked)
    }

    pub(crate) fn market_number(&self, trades: &Trades, row: &Row) -> Result<usize, Diagnostic> {
        let names = || self.markets.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>();
        match (trades.cell(row, "asset"), &self.markets[..]) {
            (asset, [(only, _)]) if asset.is_empty() || only.is_empty() => Ok(0),
            ("", _) => {
                let remedy = format!("fill an `asset` column with one of: {}", names().join(", "));
                Err(Diagnostic::new(&trades.line(row), "the trade names no asset", remedy))
            }
            (asset, markets) => {
                let found = markets.iter().position(|(name, _)| name == asset);
                found
                    .or_else(|| {
                        markets.iter().position(|(name, _)| normalize(name) == normalize(asset))
                    })
                    .ok_or_else(|| {
                        unknown(
                            "asset",
                            asset,
                            &names(),
                            &trades.node(row, "asset").map_or(trades.line(row), |node| node.origin),
                        )
                    })
            }
        }
    }

    /// The name of a trade's market; or of its asset, where the one market has no name.
    pub(crate) fn asset<'a>(&'a self, trades: &Trades, row: &'a Row) -> &'a str {
        let name =
            self.market_number(trades, row).ok().map(|number| self.markets[number].0.as_str());
        name.filter(|name| !name.is_empty()).unwrap_or(trades.cell(row, "asset"))
    }

    fn market(
        &self,
        number: usize,
        trades: &Trades,
        row: &Row,
        blanks: Blanks,
    ) -> Result<Sourced<Arc<DatedMarket>>, Diagnostic> {
        let (mut node, mut key, cells) =
            (self.markets[number].1.clone(), number.to_string(), trades.market_cells(row));
        let sets_volatility = |name: &str| name == "volatility";
        let has_own = cells.iter().any(|cell| sets_volatility(cell.0))
            || self.market_overrides.iter().any(|set| sets_volatility(&set.0));
        let is_flat =
            has_own && ["smile", "chain", "futures"].iter().any(|key| node.get(key).is_some());
        if !cells.is_empty() || node.entries().is_empty() {
            let mut own = if node.entries().is_empty() {
                Node::empty_table(&trades.line(row))
            } else {
                Node::clone(&node)
            };
            for (name, mut cell) in cells {
                if sets_volatility(name) {
                    blanks.fill(&mut cell, 0.2)?;
                }
                key += &format!("\n{name} = {cell}");
                own.set(name, cell);
            }
            for (key, node) in &self.market_overrides {
                let mut node = node.clone();
                self.owners[number].claim(&mut node);
                own.set(key, node);
            }
            node = own.into();
        }
        let dated = match self.read_markets.read_once(key, &node, is_flat) {
            // An earlier row had the same cells, and this one's fault must name its own line.
            Err(fault) if fault.is_in_table_of(&trades.line(row)) => {
                self.read_markets.read(&node, is_flat)
            }
            outcome => outcome,
        };
        Ok((dated?, node))
    }

    /// One case for a trade, or one for each period of a strip.
    pub(crate) fn cases(
        &self,
        trades: &Trades,
        row: &Row,
        blanks: Blanks,
    ) -> Result<Vec<Case>, Diagnostic> {
        trades.quantity(row)?;
        let number = self.market_number(trades, row)?;
        let (market, mut method) = (self.market(number, trades, row, blanks)?, self.method.clone());
        if let Some(tolerance) = trades.node(row, "tolerance") {
            Arc::make_mut(&mut method.1).set("tolerance", tolerance);
            method.0 = read_method(&method.1)?;
        }
        let future = trades.node(row, "future").filter(|_| market.1.get("futures").is_some());
        let subject = Subject {
            asset: self.asset(trades, row),
            future: future.as_ref().map(|_| trades.cell(row, "future")),
            market_number: number,
            market: &market.0,
            owner: &self.owners[number],
        };
        let read = |mut contract: Node| {
            if let Some(mut strike) = trades.node(row, "strike").filter(is_blank) {
                blanks.fill(&mut strike, 1.0)?;
                contract.set("strike", strike);
            }
            if let Some(future) = &future {
                contract.set("future", future.clone());
            }
            Case::of_parts(
                market.clone(),
                contract,
                method.clone(),
                Some(&|date| self.past.value(&subject, date)),
            )
        };
        trades
            .contracts(row, market.1.get("date"), &market.0.calendar.fork())?
            .into_iter()
            .map(read)
            .collect()
    }

    /// Reads every market's tables, and every past fixing that a book needs, without pricing it.
    pub fn read_ahead(&self, trades: &Trades) {
        if self.past.has_histories() {
            trades.rows.par_iter().for_each(|row| drop(self.cases(trades, row, Blanks::Solved)));
        }
        for (number, (_, market)) in self.markets.iter().enumerate() {
            // A fault is for the rows that meet it to report.
            drop(self.read_markets.read_once(number.to_string(), market, false));
        }
    }
}
