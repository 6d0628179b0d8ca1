use crate::error::Error;
use crate::setup::Setup;
use crate::simulation::{Executor, Forecast, Goal, Plan};
use crate::valuation::Valuation;

pub(super) type Work<'a> = Box<dyn FnOnce(Executor) -> Result<Valuation, Error> + Send + 'a>;

/// The work that a route has accepted. Nothing heavy has been done yet.
pub(crate) enum Task<'a> {
    Done(Box<Valuation>),
    /// A simulation, exactly as its method says.
    Simulation(Box<Setup>),
    /// Any other work.
    Other {
        work: Work<'a>,
        trains: bool,
    },
}

/// A valuation, or a plan that waits to see whether it can share its paths.
pub(crate) enum Started {
    Done(Box<Valuation>),
    Waiting(Box<Plan>),
}

impl<'a> Task<'a> {
    pub(super) fn done(valuation: Valuation) -> Self {
        Self::Done(valuation.into())
    }

    pub(super) fn later(
        work: impl FnOnce(Executor) -> Result<Valuation, Error> + Send + 'a,
    ) -> Self {
        Self::Other { work: Box::new(work), trains: false }
    }

    /// Whether it will hold a regression's training set in memory.
    pub(crate) fn trains(&self) -> bool {
        match self {
            Self::Done(_) => false,
            Self::Simulation(setup) => setup.product.has_early_exercise(),
            Self::Other { trains, .. } => *trains,
        }
    }

    pub(crate) fn start(self, executor: Executor) -> Result<Started, Error> {
        let valuation = match self {
            Self::Done(valuation) => valuation,
            Self::Other { work, .. } => work(executor)?.into(),
            Self::Simulation(setup) => {
                let plan = Plan::new(executor.progress, *setup)?;
                let method = &plan.setup().method;
                if method.tolerance.is_none() {
                    return Ok(Started::Waiting(plan.into()));
                }
                Forecast::first(executor.progress, &plan, Goal::of(method))?
                    .run(executor, &plan)?
                    .into()
            }
        };
        executor.progress.advance(1.0)?;
        Ok(Started::Done(valuation))
    }
}
