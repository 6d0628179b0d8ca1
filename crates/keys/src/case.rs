//! One row's contract, market and method, read from nodes and priced.

use std::sync::Arc;

use meanpath::{Contract, Invalid, Market, Method, Pricer, Terms, Valuation};

use crate::calendar::Calendar;
use crate::contract::{self, Fixings};
use crate::files::Files;
use crate::markets::{DatedMarket, Markets};
use crate::node::Node;
use crate::{Diagnostic, Error, method};

/// A value, and the table that it was read from.
pub type Sourced<T> = (T, Arc<Node>);

/// One row's contract, market and method, and the nodes that they were read from.
pub struct Case {
    pub contract: Contract,
    pub dated: Arc<DatedMarket>,
    pub method: Method,
    pub calendar: Calendar,
    nodes: [Arc<Node>; 3],
}

impl Case {
    /// Reads the three tables. Any notice goes with those of `files`.
    pub fn read(
        market: Node,
        contract: Node,
        method: Node,
        files: &Files,
    ) -> Result<Self, Diagnostic> {
        Self::in_market(
            (Markets::new(files).read(&market, false)?, market.into()),
            contract,
            method,
        )
    }

    /// The same, in a market that has been read.
    pub fn in_market(
        market: Sourced<Arc<DatedMarket>>,
        contract: Node,
        method: Node,
    ) -> Result<Self, Diagnostic> {
        let mut case = Self::of_parts(market, contract, (Method::auto(), method.into()), None)?;
        case.method = method::read(&case.nodes[2])?;
        Ok(case)
    }

    /// Reads the contract. With `fixings`, past fixings are looked up and not given.
    pub fn of_parts(
        market: Sourced<Arc<DatedMarket>>,
        contract: Node,
        method: Sourced<Method>,
        fixings: Option<Fixings>,
    ) -> Result<Self, Diagnostic> {
        let calendar = market.0.calendar.fork();
        Ok(Self {
            contract: contract::read(&contract, &calendar, fixings)?,
            dated: market.0,
            method: method.0,
            calendar,
            nodes: [market.1, contract.into(), method.1],
        })
    }

    pub fn market(&self) -> &Market {
        &self.dated.market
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
            Some("market") => market,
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

    /// Its fixings or monitoring times.
    pub fn observed_times(&self) -> Option<&[f64]> {
        match self.contract.terms() {
            Terms::Barrier(barrier) => barrier.monitoring(),
            Terms::Lookback(lookback) => lookback.monitoring(),
            _ => self.contract.average()?.fixings().map(|(times, _)| times),
        }
    }
}
