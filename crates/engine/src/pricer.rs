use std::time::{Duration, Instant};

use meanpath_contract::{Contract, Invalid, Market};
use rayon::prelude::*;

use crate::error::Error;
use crate::method::Method;
use crate::payoff::CustomPayoff;
use crate::progress::{Monitor, Progress};
use crate::route::{Request, Started, Task, task_for};
use crate::sampling::Tally;
use crate::simulation::{self, Delegate, Executor, Plan};
use crate::valuation::Valuation;

/// Prices a contract. [`Pricer`] adds progress, interruption and shared paths.
pub fn price(contract: &Contract, market: &Market, method: &Method) -> Result<Valuation, Error> {
    Pricer::new().price(contract, market, method)
}

/// Refuses what [`price`] would refuse before it starts work, without simulating anything.
pub fn check(contract: &Contract, market: &Market, method: &Method) -> Result<(), Invalid> {
    task_for(&Request::listed(contract, market, method)?).map(drop)
}

/// The requests that [`Pricer::price_all`] plans at a time, which bounds its memory.
const REQUESTS_AT_ONCE: usize = 1024;

/// Prices contracts, one or many, under an optional monitor.
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct Pricer<'a> {
    executor: Executor<'a>,
}

impl<'a> Pricer<'a> {
    /// A pricer without a monitor.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `monitor`, often and from any thread, with the valuations done since its last call: a
    /// fraction, or 0. When it returns `false`, pricing ends with [`Error::Interrupted`].
    pub fn monitor(self, monitor: Monitor<'a>) -> Self {
        Self { executor: Executor { progress: Progress(Some(monitor)), ..self.executor } }
    }

    /// Has `delegate` run each simulation elsewhere: given the method, it returns all results of
    /// [`part`](Self::part) in order, or `None` to interrupt. Not a stable interface.
    #[doc(hidden)]
    pub fn delegate(self, delegate: Delegate<'a>) -> Self {
        Self { executor: Executor { delegate: Some(delegate), ..self.executor } }
    }

    /// Runs one of `count` ranges of a simulation's blocks; `count` is a power of 2. Not a stable interface.
    #[doc(hidden)]
    pub fn part(
        &self,
        contract: &Contract,
        market: &Market,
        method: &Method,
        index: u32,
        count: u32,
    ) -> Result<Tally, Error> {
        let progress = self.executor.progress;
        match task_for(&Request::listed(contract, market, method)?)? {
            Task::Simulation(setup)
                if count.is_power_of_two() && index < count && method.tolerance.is_none() =>
            {
                simulation::run_part(progress, &Plan::new(progress, *setup)?, index, count)
            }
            Task::Simulation(_) | Task::Done(_) | Task::Other { .. } => {
                Err(Invalid::new("method", "this is not a part of a simulation", "give `paths`")
                    .into())
            }
        }
    }

    /// Prices one contract.
    pub fn price(
        &self,
        contract: &Contract,
        market: &Market,
        method: &Method,
    ) -> Result<Valuation, Error> {
        self.price_alone(Instant::now(), &Request::listed(contract, market, method)?)
    }

    /// Prices a payoff of your own, by `auto` or `monte-carlo`.
    pub fn price_custom(
        &self,
        payoff: &CustomPayoff,
        market: &Market,
        method: &Method,
    ) -> Result<Valuation, Error> {
        self.price_alone(Instant::now(), &Request::custom(payoff, market, method)?)
    }

    /// Prices many contracts in parallel. Those with the same draws share their paths, and each
    /// still gets the very figures that it would get alone.
    pub fn price_all(
        &self,
        requests: &[(&Contract, &Market, &Method)],
    ) -> Vec<Result<Valuation, Error>> {
        if let &[(contract, market, method)] = requests {
            return vec![self.price(contract, market, method)];
        }
        requests
            .chunks(REQUESTS_AT_ONCE)
            .flat_map(|requests| self.price_together(requests))
            .collect()
    }

    fn price_together<'r>(
        &self,
        requests: &[(&'r Contract, &'r Market, &'r Method)],
    ) -> Vec<Result<Valuation, Error>> {
        let executor = self.executor;
        let begin = |&(contract, market, method): &(&'r Contract, &'r Market, &'r Method)| {
            let mut warnings = Vec::new();
            let turn = timed(|| {
                executor.progress.proceed()?;
                let request = Request::listed(contract, market, method)?;
                warnings = request.warnings();
                let task = task_for(&request)?;
                if task.trains() {
                    Ok(Turn::Waits(task))
                } else {
                    task.start(executor).map(Turn::Taken)
                }
            });
            (turn, warnings)
        };
        let take_turn = |(turn, before): (Result<Turn, Error>, Duration)| {
            let (started, during) = timed(|| match turn? {
                Turn::Taken(started) => Ok(started),
                Turn::Waits(task) => task.start(executor),
            });
            (started, before + during)
        };
        let (begun, warnings): (Vec<_>, Vec<_>) = requests.par_iter().map(begin).unzip();
        let started: Vec<_> = begun.into_iter().map(take_turn).collect();
        let waiting = started.iter().filter_map(|(started, _)| match started {
            Ok(Started::Waiting(plan)) => Some(&**plan),
            _ => None,
        });
        let mut simulated =
            simulation::run_shared(executor, &waiting.collect::<Vec<_>>()).into_iter();
        let complete = |((started, set_up), warnings)| {
            let mut valuation = match started? {
                Started::Done(valuation) => *valuation,
                Started::Waiting(_) => simulated.next().unwrap_or(Err(Error::Interrupted))?,
            };
            valuation.warnings.extend::<Vec<_>>(warnings);
            Ok(Valuation { elapsed: valuation.elapsed + set_up, ..valuation })
        };
        started.into_iter().zip(warnings).map(complete).collect()
    }

    fn price_alone(&self, clock: Instant, request: &Request) -> Result<Valuation, Error> {
        self.executor.progress.proceed()?;
        let mut valuation = match task_for(request)?.start(self.executor)? {
            Started::Done(valuation) => *valuation,
            Started::Waiting(plan) => simulation::run_shared(self.executor, &[&plan])
                .pop()
                .unwrap_or(Err(Error::Interrupted))?,
        };
        valuation.warnings.extend(request.warnings());
        Ok(Valuation { elapsed: clock.elapsed(), ..valuation })
    }
}

/// Regressions take turns, so that only one training set is in memory.
enum Turn<'a> {
    Taken(Started),
    Waits(Task<'a>),
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let clock = Instant::now();
    (work(), clock.elapsed())
}
