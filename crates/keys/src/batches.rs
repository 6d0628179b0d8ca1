//! Reads, prices and finishes rows in parallel, with only a batch of them in memory at a time.

use meanpath::{Contract, Market, Method};
use rayon::prelude::*;

use crate::{Case, Diagnostic, Error};

/// A batch ends at this many rows, or this many fixings and monitoring times in all.
const BATCH_ROWS: usize = 8192;
const BATCH_TIMES: usize = 1_000_000;
/// The rows that are read between two looks at those limits. Each batch starts at a multiple of this.
pub const READ_AT_ONCE: usize = 256;

pub type Request<'a> = (&'a Contract, &'a Market, &'a Method);
/// A row's cases with what was found for each; or its first fault.
pub type Priced<T> = Result<Vec<(Case, T)>, Diagnostic>;

/// `finish` of each of `count` rows, in order. `read` gives a row's cases, which are several for a
/// strip, and `price` takes the requests of a whole batch. An interruption ends the rows with an error.
pub fn in_batches<T: Send, Out: Send>(
    count: usize,
    read: impl Fn(usize) -> Result<Vec<Case>, Diagnostic> + Sync,
    price: impl Fn(&[Request]) -> Vec<Result<T, meanpath::Error>>,
    finish: impl Fn(usize, Priced<T>) -> Result<Out, Error> + Sync,
) -> impl Iterator<Item = Result<Out, Error>> {
    batches(count, read, price, finish).flatten()
}

/// The same rows, a whole batch at a time.
pub fn batches<T: Send, Out: Send>(
    count: usize,
    read: impl Fn(usize) -> Result<Vec<Case>, Diagnostic> + Sync,
    price: impl Fn(&[Request]) -> Vec<Result<T, meanpath::Error>>,
    finish: impl Fn(usize, Priced<T>) -> Result<Out, Error> + Sync,
) -> impl Iterator<Item = Vec<Result<Out, Error>>> {
    let mut start = 0;
    let next_batch = move || {
        let (mut batch, mut times) = (Vec::new(), 0);
        while start + batch.len() < count && batch.len() < BATCH_ROWS && times < BATCH_TIMES {
            let done = batch.len();
            batch.par_extend(
                (start + done..count.min(start + done + READ_AT_ONCE)).into_par_iter().map(&read),
            );
            times += batch[done..]
                .iter()
                .flatten()
                .flatten()
                .filter_map(Case::observed_times)
                .map(<[f64]>::len)
                .sum::<usize>();
        }
        let mut priced =
            price(&batch.iter().flatten().flatten().map(Case::request).collect::<Vec<_>>())
                .into_iter();
        let with_outcomes = |cases: Result<Vec<Case>, Diagnostic>| {
            let outcomes: Vec<_> =
                priced.by_ref().take(cases.as_ref().map_or(0, Vec::len)).collect();
            (cases, outcomes)
        };
        let rows: Vec<_> = batch.into_iter().map(with_outcomes).collect();
        let first = start;
        start += rows.len();
        let finished =
            rows.into_par_iter().enumerate().map(|(index, (cases, outcomes))| {
                match join(cases, outcomes) {
                    Ok(all) => finish(first + index, Ok(all)),
                    Err(Error::Input(fault)) => finish(first + index, Err(fault)),
                    Err(other) => Err(other),
                }
            });
        (start > first).then(|| finished.collect::<Vec<_>>())
    };
    std::iter::from_fn(next_batch)
}

fn join<T>(
    cases: Result<Vec<Case>, Diagnostic>,
    outcomes: Vec<Result<T, meanpath::Error>>,
) -> Result<Vec<(Case, T)>, Error> {
    let pair = |(case, outcome): (Case, Result<T, meanpath::Error>)| match outcome {
        Ok(found) => Ok((case, found)),
        Err(error) => Err(case.explain(error)),
    };
    cases?.into_iter().zip(outcomes).map(pair).collect()
}
