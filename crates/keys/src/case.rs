//! One row's contract, market and method, read from nodes and priced.

use meanpath::{Contract, Invalid, Market, Method, Pricer, Terms, Valuation};

use crate::calendar::Calendar;
use crate::contract::{self, Fixings};
use crate::node::Node;
use crate::{Diagnostic, Error, market, method};

/// Cases are priced together up to this many, or this many times in all.
const BATCH_CASES: usize = 1024;
const BATCH_TIMES: usize = 1_000_000;

/// One row's contract, market and method, and the nodes that they were read from.
pub struct Case {
    /// The contract.
    pub contract: Contract,
    /// The market.
    pub market: Market,
    /// The method.
    pub method: Method,
    pub calendar: Calendar,
    nodes: [Node; 3],
}

/// Reads a market without a contract, and a list of times by its calendar.
pub fn read_market(node: &Node, times: &Node) -> Result<(Market, Vec<f64>), Diagnostic> {
    let calendar = Calendar::read(node)?;
    Ok((market::read(node, &calendar)?, times.each(|time| calendar.time(time))?))
}

impl Case {
    /// Reads the three tables. With `fixings`, past fixings are looked up and not given.
    pub fn read(
        market: Node,
        contract: Node,
        method: Node,
        fixings: Option<Fixings>,
    ) -> Result<Self, Diagnostic> {
        let calendar = Calendar::read(&market)?;
        Ok(Self {
            market: market::read(&market, &calendar)?,
            contract: contract::read(&contract, &calendar, fixings)?,
            method: method::read(&method)?,
            calendar,
            nodes: [market, contract, method],
        })
    }

    pub fn check(&self) -> Result<(), Diagnostic> {
        meanpath::check(&self.contract, &self.market, &self.method)
            .map_err(|invalid| self.locate(&invalid))
    }

    /// Prices it.
    pub fn price(&self, pricer: &Pricer) -> Result<Valuation, Error> {
        pricer
            .price(&self.contract, &self.market, &self.method)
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
            Terms::Asian(asian) => asian.fixings().map(|(times, _)| times),
            Terms::Barrier(barrier) => barrier.monitoring(),
            Terms::Lookback(lookback) => lookback.monitoring(),
            _ => None,
        }
    }
}

/// One outcome for each case, in order. Only a batch of cases is in memory at a time.
pub fn price_in_batches(
    pricer: &Pricer,
    mut cases: impl Iterator<Item = Result<Case, Diagnostic>>,
) -> impl Iterator<Item = Result<Valuation, Error>> {
    let next_batch = move || {
        let (mut batch, mut times) = (Vec::new(), 0);
        while batch.len() < BATCH_CASES && times < BATCH_TIMES {
            let Some(case) = cases.next() else { break };
            times += case.as_ref().map_or(0, |case| case.observed_times().map_or(0, <[f64]>::len));
            batch.push(case);
        }
        let requests: Vec<_> = batch
            .iter()
            .flatten()
            .map(|case| (&case.contract, &case.market, &case.method))
            .collect();
        let mut priced = pricer.price_all(&requests).into_iter();
        let outcome = |case: Result<Case, Diagnostic>| {
            let case = case?;
            priced
                .next()
                .unwrap_or(Err(meanpath::Error::Interrupted))
                .map_err(|error| case.explain(error))
        };
        (!batch.is_empty()).then(|| batch.into_iter().map(outcome).collect::<Vec<_>>())
    };
    std::iter::from_fn(next_batch).flatten()
}
