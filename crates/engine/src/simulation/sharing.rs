//! Keeps the simulations of many trades in step, so that they can share their paths.
//!
//! Each simulation is written for one trade alone, as an `async` function that waits wherever it needs paths.
//! When all are waiting, those that ask for the same draws are run on one set of them, and then all go on to
//! their next pilot or run. No trade sees another, so its result is the same in any company.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::driver::Driver;
use super::outputs::Work;
use crate::error::Error;
use crate::progress::Progress;
use crate::sampling::{Draws, Source, Tallied};

/// Runs are put in order by this many of their first stages, which are mostly a walk and an average.
const SORTED_STAGES: usize = 2;

/// What a simulation waits for.
pub(super) struct Run {
    pub(super) draws: Draws,
    pub(super) work: Arc<Work>,
    /// The valuations that it stands for, to report as progress.
    pub(super) valuations: f64,
}

/// Where one simulation leaves the run that it waits for, and finds the tally of that.
#[derive(Default)]
pub(crate) struct Mailbox(Mutex<Letters>);

#[derive(Default)]
struct Letters {
    asked: Option<Run>,
    answer: Option<Result<Tallied, Error>>,
    /// The time of the simulation so far, with its share of each run.
    elapsed: Duration,
}

impl Mailbox {
    fn letters(&self) -> MutexGuard<'_, Letters> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) async fn ask(&self, run: Run) -> Result<Tallied, Error> {
        self.letters().asked = Some(run);
        poll_fn(|_| self.letters().answer.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

/// A simulation that waits only at its own mailbox.
pub(crate) type Simulation<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// Takes each simulation to its end, and returns its outcome with the time that it took.
pub(crate) fn run_in_step<T: Send>(
    progress: Progress,
    simulations: Vec<(&Mailbox, Simulation<T>)>,
) -> Vec<(T, Duration)> {
    let mut all: Vec<_> =
        simulations.into_iter().map(|(mailbox, simulation)| (mailbox, simulation, None)).collect();
    loop {
        all.par_iter_mut().filter(|(.., outcome)| outcome.is_none()).for_each(
            |(mailbox, simulation, outcome)| {
                let clock = Instant::now();
                if let Poll::Ready(own) =
                    simulation.as_mut().poll(&mut Context::from_waker(Waker::noop()))
                {
                    *outcome = Some(own);
                }
                mailbox.letters().elapsed += clock.elapsed();
            },
        );
        let asked = all
            .iter()
            .filter_map(|(mailbox, ..)| Some((*mailbox, mailbox.letters().asked.take()?)));
        let groups = alike(asked.collect(), |(_, one), (_, other)| one.draws == other.draws);
        if groups.is_empty() {
            let ended = all
                .into_iter()
                .filter_map(|(mailbox, _, outcome)| Some((outcome?, mailbox.letters().elapsed)));
            return ended.collect();
        }
        groups.into_par_iter().for_each(|group| answer(progress, group));
    }
}

/// Runs some programs on the draws that they all ask for.
fn answer(progress: Progress, mut group: Vec<(&Mailbox, Run)>) {
    let clock = Instant::now();
    // A program skips the stages that it has in common with the one before it.
    for stage in (0..SORTED_STAGES).rev() {
        let share = |(_, one): &(_, Run), (_, other): &(_, Run)| {
            one.work.program.has_same_stage(&other.work.program, stage)
        };
        group = alike(group, share).into_iter().flatten().collect();
    }
    let valuations = group.iter().map(|(_, run)| run.valuations).sum();
    let tally = Source::new(group[0].1.draws.clone()).map_err(Error::from).and_then(|source| {
        let programs = group.iter().map(|(_, run)| (&run.work.program, &run.work.values[..]));
        Driver::new(progress, &source, programs, valuations).run().map(Arc::new)
    });
    let (share, mut first) = (clock.elapsed() / group.len() as u32, 0);
    for (mailbox, run) in &group {
        let mut letters = mailbox.letters();
        letters.answer = Some(tally.clone().map(|whole| Tallied::new(whole, first)));
        letters.elapsed += share;
        first += run.work.values.len();
    }
}

/// The items in groups of those that are alike. Groups, and the items in each, keep their order.
pub(crate) fn alike<T>(items: Vec<T>, are_alike: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| are_alike(&group[0], &item)) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}
