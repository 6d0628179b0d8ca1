//! Where a simulation's blocks are run: on this machine, or by a delegate that runs them elsewhere.

use meanpath_contract::Invalid;

use super::driver::Driver;
use super::plan::Plan;
use crate::error::Error;
use crate::method::Method;
use crate::program::{PathValue, Program};
use crate::progress::Progress;
use crate::sampling::{Draws, Source, Tally};

pub(crate) type Delegate<'a> = &'a (dyn Fn(&Method) -> Option<Vec<Tally>> + Sync);

#[derive(Clone, Copy, Default)]
pub(crate) struct Executor<'a> {
    pub(crate) progress: Progress<'a>,
    pub(crate) delegate: Option<Delegate<'a>>,
}

impl Executor<'_> {
    /// The whole tally of a program, which stands for this many valuations.
    pub(super) fn tally(
        self,
        plan: &Plan,
        draws: &Draws,
        program: &Program,
        outputs: &[PathValue],
        valuations: f64,
    ) -> Result<Tally, Error> {
        let Some(delegate) = self.delegate else {
            let source = &Source::new(draws.clone())?;
            return Driver { progress: self.progress, source, program, outputs, valuations }.run();
        };
        let parts = delegate(&plan.method_for(draws)).ok_or(Error::Interrupted)?;
        let whole = Tally::merge_all(&parts);
        if parts.len().is_power_of_two() && whole.is_whole(draws, outputs.len()) {
            return Ok(whole);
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
    let mut program = Program::new(plan.setup().dimension);
    let outputs = plan.outputs(&mut program, plan.setup().stencils())?.values;
    Driver { progress, source: &source, program: &program, outputs: &outputs, valuations: 0.0 }
        .run_part(index, count)
}
