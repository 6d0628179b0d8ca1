//! One row's contract, market and method, read from nodes and priced.

use std::sync::Arc;

use meanpath::{Contract, Flows, Invalid, Market, Method, Pricer, Terms, Valuation};

use crate::calendar::Calendar;
use crate::contract;
use crate::files::Files;
use crate::market_file::MarketFile;
use crate::markets::{DatedMarket, Member, Sourced};
use crate::node::{Node, Value};
use crate::seasoning::{Histories, Wanted};
use crate::{Diagnostic, Error, method};

/// One row's contract, market and method, and the nodes that they were read from.
pub struct Case {
    pub contract: Contract,
    pub dated: Arc<DatedMarket>,
    pub method: Method,
    pub calendar: Calendar,
    nodes: [Arc<Node>; 3],
}

/// Which markets of a file a contract reads.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub file: &'a MarketFile,
    /// Their numbers, in the contract's order. There is at least one.
    pub named: &'a [usize],
    /// What histories call the asset, if it reads only one.
    pub label: &'a str,
    /// Whether past fixings that it does not give are looked up.
    pub has_history: bool,
}

impl Case {
    /// Reads the three tables. `market` is one market's keys, or has named `markets` beside what those share. Any notice
    /// goes with those of `files`.
    pub fn read(
        market: Node,
        contract: Node,
        method: Node,
        files: &Files,
    ) -> Result<Self, Diagnostic> {
        let file = MarketFile::of_table(market, files)?;
        let case = Self::in_file(&file, contract, method);
        file.past.close();
        case
    }

    /// The same, where the contract's `assets` choose among the markets of a file.
    pub fn in_file(
        file: &MarketFile,
        mut contract: Node,
        method: Node,
    ) -> Result<Self, Diagnostic> {
        file.check_correlations()?;
        let named = file.named_by(&mut contract)?;
        let market = file.market_for(&named, &contract, &|number, _| file.read(number))?;
        let has_history = file.markets.iter().any(|market| market.node.get("history").is_some());
        let reading =
            Reading { file, named: &named, label: &file.markets[named[0]].name, has_history };
        let mut case = Self::of_parts(reading, market, contract, (Method::auto(), method.into()))?;
        case.method = method::read(&case.nodes[2])?;
        Ok(case)
    }

    /// Reads the contract, in the market that its `reading` has given.
    pub fn of_parts(
        reading: Reading,
        (dated, market_node): Sourced<Arc<DatedMarket>>,
        mut contract: Node,
        method: Sourced<Method>,
    ) -> Result<Self, Diagnostic> {
        let Reading { file, named, label, has_history } = reading;
        if !dated.members.is_empty() {
            let name = |&number: &usize| Node {
                value: Value::Text(file.markets[number].name.clone()),
                origin: contract.origin.clone(),
            };
            contract.set(
                "assets",
                Node {
                    value: Value::List(named.iter().map(name).collect()),
                    origin: contract.origin.clone(),
                },
            );
        }
        let future = contract.get("future").map(Node::text).transpose()?;
        let member = |asset: usize| match dated.members.get(asset) {
            Some(Member { number, market }) => {
                (*number, &market.0, file.markets[*number].name.as_str())
            }
            None => (named[0], &dated, label),
        };
        let histories = Histories {
            price: &|wanted: Wanted| {
                let (number, market, name) = member(wanted.asset);
                file.fixing(number, market, (name, future.as_deref()), wanted)
            },
            listed_times: &|asset, start, end| {
                Some(member(asset).1.listed_history.as_ref()?.times_between(start, end))
            },
            warn: &|text| file.reader.warn(&text),
        };
        let calendar = dated.calendar.fork();
        Ok(Self {
            contract: contract::read(
                &contract,
                &calendar,
                (&dated.market, label),
                has_history.then_some(&histories),
            )?,
            dated,
            method: method.0,
            calendar,
            nodes: [market_node, contract.into(), method.1],
        })
    }

    pub fn market(&self) -> &Market {
        &self.dated.market
    }

    /// The currency of its price, in a market that has currencies.
    pub fn currency(&self) -> Option<Arc<str>> {
        self.contract.currency_in(self.market())
    }

    pub fn request(&self) -> (&Contract, &Market, &Method) {
        (&self.contract, self.market(), &self.method)
    }

    pub fn check(&self) -> Result<(), Diagnostic> {
        meanpath::check(&self.contract, self.market(), &self.method)
            .map_err(|invalid| self.locate(&invalid))
    }

    /// Refuses a market in which the contract has no meaning.
    pub fn check_market(&self) -> Result<(), Diagnostic> {
        self.contract.check_market(self.market()).map_err(|invalid| self.locate(&invalid))
    }

    /// Prices it.
    pub fn price(&self, pricer: &Pricer) -> Result<Valuation, Error> {
        pricer
            .price(&self.contract, self.market(), &self.method)
            .map_err(|error| self.explain(error))
    }

    /// The expected payments of its script.
    pub fn flows(&self, pricer: &Pricer) -> Result<Flows, Error> {
        pricer
            .flows(&self.contract, self.market(), &self.method)
            .map_err(|error| self.explain(error))
    }

    /// The engine's error, at the place in the input that caused it.
    pub fn explain(&self, error: meanpath::Error) -> Error {
        match error {
            meanpath::Error::Invalid(invalid) => self.locate(&invalid).into(),
            _ => Error::Interrupted,
        }
    }

    pub fn locate(&self, invalid: &Invalid) -> Diagnostic {
        let [market, contract, method] = &self.nodes;
        let table = match invalid.key().split('.').next() {
            Some("market") => {
                let is_at_fault = |&asset: &usize| {
                    invalid.asset().is_some() && self.market().name(asset) == invalid.asset()
                };
                (0..self.dated.members.len())
                    .find(is_at_fault)
                    .map_or(market, |asset| &self.dated.members[asset].market.1)
            }
            // Without a method of the user's own, it is the contract that cannot be priced.
            Some("method") if !method.entries().is_empty() => method,
            _ => contract,
        };
        self.calendar.locate(invalid, table)
    }

    /// The paths that the method asks for, if it names a number.
    pub fn paths(&self) -> Option<u64> {
        self.nodes[2].get("paths")?.count().ok()
    }

    /// Its fixings or monitoring times, or the times that its script reads.
    pub fn observed_times(&self) -> Option<&[f64]> {
        match self.contract.terms() {
            Terms::Barrier(barrier) => barrier.monitoring(),
            Terms::Lookback(lookback) => lookback.monitoring(),
            Terms::Script(script) => Some(script.times()),
            _ => self.contract.average()?.fixings().map(|(times, _)| times),
        }
    }
}
