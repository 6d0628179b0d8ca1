use std::time::{Duration, Instant};

use meanpath_contract::internal::fixed_rate;
use meanpath_contract::{Contract, Invalid, Market};
use rayon::prelude::*;

use crate::cohorts::cohorts;
use crate::error::Error;
use crate::groundwork::Groundwork;
use crate::method::Method;
use crate::payoff::CustomPayoff;
use crate::progress::{Monitor, Progress};
use crate::route::{Request, Sampled, Task, task_for};
use crate::sampling::Tally;
use crate::simulation::{self, Delegate, Executor, Mailbox, Plan, Simulation};
use crate::valuation::{Valuation, Warning};

/// Prices a contract. [`Pricer`] adds progress, interruption and shared paths.
pub fn price(contract: &Contract, market: &Market, method: &Method) -> Result<Valuation, Error> {
    Pricer::new().price(contract, market, method)
}

/// Refuses what [`price`] would refuse before it starts work, without simulating anything.
pub fn check(contract: &Contract, market: &Market, method: &Method) -> Result<(), Invalid> {
    task_for(&Request::listed(contract, market, method, &Groundwork::default())?).map(drop)
}

/// Prices contracts, one or many, under an optional monitor.
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct Pricer<'a> {
    pub(crate) progress: Progress<'a>,
    delegate: Option<Delegate<'a>>,
}

impl<'a> Pricer<'a> {
    /// A pricer without a monitor.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `monitor`, often and from any thread, with the valuations done since its last call: a
    /// fraction, or 0. When it returns `false`, pricing ends with [`Error::Interrupted`].
    pub fn monitor(self, monitor: Monitor<'a>) -> Self {
        Self { progress: Progress(Some(monitor)), ..self }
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
    ) -> Result<Tally, Error> {
        if let Task::Sampled(Sampled::Explicit(setup)) =
            task_for(&Request::listed(contract, market, method, &Groundwork::default())?)?
            && count.is_power_of_two()
            && index < count
            && method.tolerance.is_none()
        {
            return simulation::run_part(
                self.progress,
                &Plan::new(self.progress, *setup)?,
                index,
                count,
            );
        }
        Err(Invalid::new("method", "this is not a part of a simulation", "give `paths`").into())
    }

    /// Prices one contract.
    pub fn price(
        &self,
        contract: &Contract,
        market: &Market,
        method: &Method,
    ) -> Result<Valuation, Error> {
        let groundwork = Groundwork::default();
        let begun = self.begin(|| Request::listed(contract, market, method, &groundwork))?;
        Ok(as_paid(self.finish_alone(begun)?, contract, method))
    }

    /// Prices a payoff of your own, by `auto` or `monte-carlo`.
    pub fn price_custom(
        &self,
        payoff: &CustomPayoff,
        market: &Market,
        method: &Method,
    ) -> Result<Valuation, Error> {
        let groundwork = Groundwork::default();
        self.finish_alone(self.begin(|| Request::custom(payoff, market, method, &groundwork))?)
    }

    /// Prices many contracts in parallel. Those that read the same prices share their paths, their averages
    /// and their pilots, and each still gets the very figures that it would get alone.
    pub fn price_all(
        &self,
        requests: &[(&Contract, &Market, &Method)],
    ) -> Vec<Result<Valuation, Error>> {
        if let &[(contract, market, method)] = requests {
            return vec![self.price(contract, market, method)];
        }
        let of_cohort = |numbers: Vec<usize>| {
            let groundwork = Groundwork::default();
            let begin = |&number: &usize| {
                let (contract, market, method) = requests[number];
                self.begin(|| Request::listed(contract, market, method, &groundwork))
            };
            let mut begun: Vec<_> = numbers.par_iter().map(begin).collect();
            self.simulate(begun.iter_mut().flatten().filter(|own| !own.trains()).collect());
            numbers.into_iter().zip(begun)
        };
        let cohorts = cohorts(requests.iter().map(|&(contract, market, _)| (contract, market)));
        let mut begun: Vec<_> = cohorts.into_par_iter().flat_map_iter(of_cohort).collect();
        begun.sort_unstable_by_key(|(number, _)| *number);
        // Regressions take turns, so that only one training set is in memory.
        let finish = |((_, own), &(contract, _, method)): ((usize, Result<Begun, Error>), _)| {
            Ok(as_paid(self.finish_alone(own?)?, contract, method))
        };
        begun.into_iter().zip(requests).map(finish).collect()
    }

    /// Checks a request, and does all of its work that draws no paths.
    fn begin<'r>(
        &self,
        request: impl FnOnce() -> Result<Request<'r>, Invalid>,
    ) -> Result<Begun, Error> {
        let clock = Instant::now();
        self.progress.proceed()?;
        let request = request()?;
        let (simulation, valuation) = match task_for(&request)? {
            Task::Done(valuation) => (None, Ok(valuation)),
            Task::Later(work) => (None, Ok(work(self.progress)?.into())),
            Task::Sampled(sampled) => (Some(sampled), Err(Error::Interrupted)),
        };
        if simulation.is_none() {
            self.progress.advance(1.0)?;
        }
        Ok(Begun { simulation, valuation, warnings: request.warnings(), elapsed: clock.elapsed() })
    }

    /// Runs the simulations that these requests have left, in step.
    fn simulate(&self, mut begun: Vec<&mut Begun>) {
        begun.retain(|own| own.simulation.is_some());
        let mailboxes: Vec<Mailbox> = begun.iter().map(|_| Mailbox::default()).collect();
        let sampled = begun.iter_mut().filter_map(|own| own.simulation.take());
        let simulations = mailboxes.iter().zip(sampled).map(|(mailbox, sampled)| {
            let executor = Executor { progress: self.progress, delegate: self.delegate, mailbox };
            (mailbox, Box::pin(sampled.run(executor)) as Simulation<Result<Valuation, Error>>)
        });
        let outcomes = simulation::run_in_step(self.progress, simulations.collect());
        for (own, (valuation, elapsed)) in begun.into_iter().zip(outcomes) {
            own.valuation = valuation.map(Box::new);
            own.elapsed += elapsed;
        }
    }

    fn finish_alone(&self, mut begun: Begun) -> Result<Valuation, Error> {
        if begun.simulation.is_some() {
            self.simulate(vec![&mut begun]);
        }
        let mut valuation = *begun.valuation?;
        valuation.warnings.extend(begun.warnings);
        Ok(Valuation { elapsed: begun.elapsed, ..valuation })
    }
}

/// Every route values one unit of a payoff, and a quanto pays its fixed rate for each.
fn as_paid(of_one_unit: Valuation, contract: &Contract, method: &Method) -> Valuation {
    match fixed_rate(contract) {
        1.0 => of_one_unit,
        rate => of_one_unit.at_fixed_rate(rate, method.tolerance),
    }
}

/// A request that has been accepted.
struct Begun {
    /// What is left to do. The valuation counts as interrupted until it is done.
    simulation: Option<Sampled>,
    valuation: Result<Box<Valuation>, Error>,
    /// Those about its market.
    warnings: Vec<Warning>,
    elapsed: Duration,
}

impl Begun {
    fn trains(&self) -> bool {
        self.simulation.as_ref().is_some_and(|simulation| simulation.trains())
    }
}
