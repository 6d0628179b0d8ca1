use std::time::Instant;

use rayon::prelude::*;

use crate::direct::{self, SizedGrid};
use crate::product::Product;
use crate::simulation::{self, Forecast, Goal, Part, Plan, Setup};
use crate::{Contract, CustomPayoff, Engine, Error, Invalid, Market, Method, Valuation, auto};

/// Prices a contract. [`Pricer`] adds progress, interruption and shared paths.
pub fn price(contract: &Contract, market: &Market, method: &Method) -> Result<Valuation, Error> {
    Pricer::new().price(contract, market, method)
}

/// Refuses what [`price`] would refuse before it starts work, without simulating anything.
pub fn check(contract: &Contract, market: &Market, method: &Method) -> Result<(), Invalid> {
    match Task::new(contract, market, method)? {
        Task::Auto => auto::choose(contract, market, method).map(drop),
        _ => Ok(()),
    }
}

/// A request that has passed its checks.
enum Task {
    Done(Box<Valuation>),
    Auto,
    Grid(Box<SizedGrid>),
    Simulation(Box<Setup>),
}

impl Task {
    fn new(contract: &Contract, market: &Market, method: &Method) -> Result<Self, Invalid> {
        method.check_alone()?;
        contract.check_market(market)?;
        let is_grid = match method.engine {
            Engine::Auto => return Ok(Self::Auto),
            Engine::ClosedForm => {
                return Ok(Self::Done(direct::closed_form(contract, market, method)?.into()));
            }
            Engine::Binomial | Engine::FiniteDifference => true,
            Engine::MonteCarlo | Engine::LongstaffSchwartz => false,
        };
        Ok(match direct::settled(contract, market, method)? {
            Some(valuation) => Self::Done(valuation.into()),
            None if is_grid => Self::Grid(SizedGrid::new(contract, market, method)?.into()),
            None => Self::Simulation(
                Setup::new(Product::listed(contract, market), market, method)?.into(),
            ),
        })
    }
}

/// A valuation, or a plan that waits to see whether it can share its paths.
enum Started {
    Done(Box<Valuation>),
    Waiting(Box<Plan>),
}

type Monitor<'a> = &'a (dyn Fn(f64) -> bool + Sync);
type Delegate<'a> = &'a (dyn Fn(&Method) -> Option<Vec<Part>> + Sync);

/// The requests that [`Pricer::price_all`] plans at a time, which bounds its memory.
const REQUESTS_AT_ONCE: usize = 1024;

/// Prices contracts, one or many, under an optional monitor.
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct Pricer<'a> {
    monitor: Option<Monitor<'a>>,
    pub(crate) delegate: Option<Delegate<'a>>,
}

impl<'a> Pricer<'a> {
    /// A pricer without a monitor.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `monitor`, often and from any thread, with the valuations done since its last call: a
    /// fraction, or 0. When it returns `false`, pricing ends with [`Error::Interrupted`].
    pub fn monitor(self, monitor: Monitor<'a>) -> Self {
        Self { monitor: Some(monitor), ..self }
    }

    /// Has `delegate` run each simulation elsewhere: given the method, it returns all results of
    /// [`part`](Self::part) in order, or `None` to interrupt. Not a stable interface.
    #[doc(hidden)]
    pub fn delegate(self, delegate: Delegate<'a>) -> Self {
        Self { delegate: Some(delegate), ..self }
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
    ) -> Result<Part, Error> {
        match Task::new(contract, market, method)? {
            Task::Simulation(setup)
                if count.is_power_of_two() && index < count && method.tolerance.is_none() =>
            {
                simulation::run_part(self, &Plan::new(self, *setup)?, index, count)
            }
            _ => {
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
        let clock = Instant::now();
        let started = self.start(contract, market, method)?;
        self.finish(started, clock)
    }

    /// Prices a payoff of your own, by `auto` or `monte-carlo`.
    pub fn price_custom(
        &self,
        payoff: &CustomPayoff,
        market: &Market,
        method: &Method,
    ) -> Result<Valuation, Error> {
        let (clock, product) = (Instant::now(), Product::Custom(payoff.clone()));
        method.check_alone()?;
        let started = match method.engine {
            Engine::Auto => Started::Done(
                auto::simulate(self, auto::first_setup(product, market, method)?)?.into(),
            ),
            _ => self.start_simulation(Setup::new(product, market, method)?)?,
        };
        self.finish(started, clock)
    }

    /// Prices many contracts in parallel. Those with the same draws share their paths, and each
    /// still gets the very figures that it would get alone.
    pub fn price_all(
        &self,
        requests: &[(&Contract, &Market, &Method)],
    ) -> Vec<Result<Valuation, Error>> {
        requests
            .chunks(REQUESTS_AT_ONCE)
            .flat_map(|requests| self.price_together(requests))
            .collect()
    }

    fn price_together(
        &self,
        requests: &[(&Contract, &Market, &Method)],
    ) -> Vec<Result<Valuation, Error>> {
        let start = |&(contract, market, method): &(&Contract, &Market, &Method)| {
            let clock = Instant::now();
            (self.start(contract, market, method), clock.elapsed())
        };
        // Regressions take turns, so that only one training set is in memory.
        let may_regress = |&(contract, market, method): &(&Contract, &Market, &Method)| match method
            .engine
        {
            Engine::Auto if *contract.exercise() != crate::Exercise::European => {
                matches!(auto::choose(contract, market, method), Ok(auto::Choice::Simulation(_)))
            }
            engine => engine == Engine::LongstaffSchwartz,
        };
        let at_once: Vec<_> = requests
            .par_iter()
            .map(|request| (!may_regress(request)).then(|| start(request)))
            .collect();
        let started: Vec<_> = at_once
            .into_iter()
            .zip(requests)
            .map(|(done, request)| done.unwrap_or_else(|| start(request)))
            .collect();
        let waiting = started.iter().filter_map(|(started, _)| match started {
            Ok(Started::Waiting(plan)) => Some(&**plan),
            _ => None,
        });
        let mut simulated = simulation::run_shared(self, &waiting.collect::<Vec<_>>()).into_iter();
        let complete = |(started, set_up)| {
            let valuation = match started? {
                Started::Done(valuation) => *valuation,
                Started::Waiting(_) => simulated.next().unwrap_or(Err(Error::Interrupted))?,
            };
            Ok(Valuation { elapsed: valuation.elapsed + set_up, ..valuation })
        };
        started.into_iter().map(complete).collect()
    }

    fn start(
        &self,
        contract: &Contract,
        market: &Market,
        method: &Method,
    ) -> Result<Started, Error> {
        self.advance(0.0)?;
        let started = match Task::new(contract, market, method)? {
            Task::Done(valuation) => Started::Done(valuation),
            Task::Auto => Started::Done(auto::price(self, contract, market, method)?.into()),
            Task::Grid(grid) => Started::Done(grid.value(market, method)?.into()),
            Task::Simulation(setup) => self.start_simulation(*setup)?,
        };
        self.advance(f64::from(matches!(started, Started::Done(_))))?;
        Ok(started)
    }

    fn start_simulation(&self, setup: Setup) -> Result<Started, Error> {
        let plan = Plan::new(self, setup)?;
        Ok(match plan.setup.method.tolerance {
            Some(_) => Started::Done(
                Forecast::first(self, &plan, Goal::of(&plan.setup.method))?
                    .run(self, &plan)?
                    .into(),
            ),
            None => Started::Waiting(plan.into()),
        })
    }

    fn finish(&self, started: Started, clock: Instant) -> Result<Valuation, Error> {
        let valuation = match started {
            Started::Done(valuation) => *valuation,
            Started::Waiting(plan) => {
                simulation::run_shared(self, &[&plan]).pop().unwrap_or(Err(Error::Interrupted))?
            }
        };
        Ok(Valuation { elapsed: clock.elapsed(), ..valuation })
    }

    pub(crate) fn advance(&self, valuations: f64) -> Result<(), Error> {
        if self.monitor.is_none_or(|monitor| monitor(valuations)) {
            Ok(())
        } else {
            Err(Error::Interrupted)
        }
    }
}
