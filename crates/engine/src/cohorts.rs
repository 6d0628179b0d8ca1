//! Sorts requests into cohorts, which are priced together so that they can share their groundwork and their paths.
//!
//! The choice changes no result, only how much is shared and how much is in memory at a time.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use meanpath_contract::{Contract, Market};
use meanpath_market::internal::{HasNeeds, Needs};

/// A cohort has at most this many requests,
const MOST_REQUESTS: usize = 1024;
/// and this many different schedules or markets, each of which has steps of its own for every Greek.
const MOST_KINDS: usize = 32;

/// The numbers of the requests in each cohort. Those that read the same prices stand together.
pub(crate) fn cohorts<'a>(
    requests: impl Iterator<Item = (&'a Contract, &'a Market)>,
) -> Vec<Vec<usize>> {
    let (mut schedules, mut markets) = (HashMap::new(), HashMap::new());
    let kind_of = |(contract, market): (&Contract, &Market)| {
        (
            number_of(schedule(&contract.needs()), &mut schedules),
            number_of(std::ptr::from_ref(market).addr(), &mut markets),
        )
    };
    let mut kinds: Vec<((usize, usize), usize)> = requests.map(kind_of).zip(0..).collect();
    kinds.sort_unstable();
    let (mut cohorts, mut kinds_in_last): (Vec<Vec<usize>>, usize) = (Vec::new(), 0);
    for same in kinds.chunk_by(|a, b| a.0 == b.0).flat_map(|same| same.chunks(MOST_REQUESTS)) {
        let numbers = same.iter().map(|&(_, number)| number);
        match cohorts.last_mut() {
            Some(last)
                if last.len() + same.len() <= MOST_REQUESTS && kinds_in_last < MOST_KINDS =>
            {
                last.extend(numbers);
                kinds_in_last += 1;
            }
            _ => {
                cohorts.push(numbers.collect());
                kinds_in_last = 1;
            }
        }
    }
    cohorts
}

/// Keys are numbered in the order in which they are met.
fn number_of<Key: Hash + Eq>(key: Key, numbers: &mut HashMap<Key, usize>) -> usize {
    let next = numbers.len();
    *numbers.entry(key).or_insert(next)
}

/// Equal for contracts that read the same prices at the same times, and seldom for any others.
fn schedule(needs: &Needs) -> u64 {
    let (mut hasher, times) = (DefaultHasher::new(), needs.observations.times());
    (
        needs.assets,
        needs.future,
        needs.expiry.to_bits(),
        times.first().map(|time| time.to_bits()),
        times.len(),
    )
        .hash(&mut hasher);
    hasher.finish()
}
