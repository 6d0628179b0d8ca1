//! What a book is priced with, and the reading of a row into its cases.

use std::sync::Arc;

use meanpath::Method;
use meanpath_input::{Row, normalize};
use meanpath_keys::files::Files;
use meanpath_keys::{
    Case, DatedMarket, Diagnostic, MARKET_KEYS, Markets, Node, Origin, Section, Sourced, Value,
    read_method, unknown,
};
use rayon::prelude::*;

use crate::past::{Past, Subject};
use crate::trades::Trades;

/// What a book is priced with: its markets, its method and its past fixings.
pub struct Desk {
    /// Each `[markets.NAME]` by its name as written, or else `[market]` without one.
    markets: Vec<(String, Arc<Node>)>,
    /// Keys of the market that are set for every trade, whatever its own cells say.
    market_overrides: Vec<(String, Node)>,
    read_markets: Markets,
    method: Sourced<Method>,
    pub past: Past,
}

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
        for (number, (_, market)) in markets.iter().enumerate() {
            market
                .get("history")
                .map(|history| past.add_own(number, history, files))
                .transpose()?;
        }
        Ok(Self {
            markets,
            market_overrides,
            read_markets: Markets::default(),
            method: (read_method(&method)?, method.into()),
            past,
        })
    }

    /// Each market by its name, as a trade without cells of its own would read it.
    pub fn markets(&self) -> Result<Vec<(&str, Arc<DatedMarket>)>, Diagnostic> {
        self.markets
            .iter()
            .map(|(name, node)| Ok((name.as_str(), DatedMarket::read(node, false)?)))
            .collect()
    }

    fn market_number(&self, trades: &Trades, row: &Row) -> Result<usize, Diagnostic> {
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
        let is_flat = has_own && (node.get("smile").is_some() || node.get("futures").is_some());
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
            self.market_overrides.iter().for_each(|(key, node)| own.set(key, node.clone()));
            node = own.into();
        }
        Ok((self.read_markets.read(key, &node, is_flat)?, node))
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
        let subject = Subject {
            asset: self.asset(trades, row),
            market: number,
            has_other_markets: self.markets.len() > 1,
        };
        let read = |mut contract: Node| {
            if let Some(mut strike) = trades.node(row, "strike").filter(is_blank) {
                blanks.fill(&mut strike, 1.0)?;
                contract.set("strike", strike);
            }
            if let Some(future) =
                trades.node(row, "future").filter(|_| market.1.get("futures").is_some())
            {
                contract.set("future", future);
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

    /// Looks up every past fixing that a book needs, without pricing it.
    pub fn look_up_fixings(&self, trades: &Trades) {
        if self.past.has_histories() {
            trades.rows.par_iter().for_each(|row| drop(self.cases(trades, row, Blanks::Solved)));
        }
    }

    /// What may be a slip in a book with this desk, though every trade can be read.
    pub fn warning(&self, trades: &Trades) -> Option<String> {
        let mut assets = trades.rows.iter().map(|row| trades.cell(row, "asset"));
        let (first, (name, market)) = (assets.next()?, &self.markets[0]);
        let has_prices = market.get("spot").or(market.get("futures")).is_some();
        let is_shared = name.is_empty()
            && has_prices
            && assets.any(|asset| asset != first && normalize(asset) != normalize(first));
        is_shared.then(|| "the book has several assets and one [market] for them all: give each a [markets.NAME] table".into())
    }
}
