//! Where a simulation's blocks are run: here, beside those of other trades, or by a delegate elsewhere.

use std::sync::Arc;

use meanpath_contract::Invalid;

use super::driver::Driver;
use super::outputs::Work;
use super::plan::Plan;
use super::sharing::{Mailbox, Run};
use crate::error::Error;
use crate::method::Method;
use crate::progress::Progress;
use crate::sampling::{Draws, Source, Tallied, Tally};

pub(crate) type Delegate<'a> = &'a (dyn Fn(&Method) -> Option<Vec<Tally>> + Sync);

/// One simulation's way to its paths.
#[derive(Clone, Copy)]
pub(crate) struct Executor<'a> {
    pub(crate) progress: Progress<'a>,
    pub(crate) delegate: Option<Delegate<'a>>,
    pub(crate) mailbox: &'a Mailbox,
}

impl Executor<'_> {
    /// The tally of a pilot, which is always run here.
    pub(super) async fn pilot(self, draws: &Draws, work: &Arc<Work>) -> Result<Tallied, Error> {
        self.mailbox.ask(Run { draws: draws.clone(), work: work.clone(), valuations: 0.0 }).await
    }

    /// The tally of a run that may be reported, and that stands for this many valuations.
    pub(super) async fn tally(
        self,
        plan: &Plan,
        draws: &Draws,
        work: &Arc<Work>,
        valuations: f64,
    ) -> Result<Tallied, Error> {
        let Some(delegate) = self.delegate else {
            return self
                .mailbox
                .ask(Run { draws: draws.clone(), work: work.clone(), valuations })
                .await;
        };
        let parts = delegate(&plan.method_for(draws)).ok_or(Error::Interrupted)?;
        let whole = Tally::merge_all(&parts);
        if parts.len().is_power_of_two() && whole.is_whole(draws, work.values.len()) {
            return Ok(whole.into());
        }
        let problem = "the parts do not make up this simulation";
        Err(Invalid::new("method", problem, "run the same version on every machine").into())
    }
}

/// A delegate's share of the work: one of `count` ranges of the plan's blocks.
pub(crate) fn run_part(
    progress: Progress,
    plan: &Plan,
    index: u32,
    count: u32,
) -> Result<Tally, Error> {
    let source = Source::new(plan.fixed_draws()?)?;
    let work = plan.work(&source.draws, plan.setup().stencils())?;
    let part =
        Driver::alone(progress, &source, &work.program, &work.values).run_part(index, count)?;
    plan.setup().product.payoff().check_paths()?;
    Ok(part)
}
