//! Partial results, and the estimates that whole ones give.

use std::sync::Arc;

use meanpath_math::{Estimate, Moments};

use super::draws::Draws;

/// Replicates are tied if their error is below this share of one point's weight.
const TIED: f64 = 1e-4;

/// The moments of each output over a range of blocks, replicate by replicate. Not a stable interface.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    replicates: Vec<(u64, Vec<Moments>)>,
}

impl Tally {
    pub(crate) fn of_block(replicate: u64, outputs: Vec<Moments>) -> Self {
        Self { replicates: vec![(replicate, outputs)] }
    }

    /// This range followed by the next.
    pub(crate) fn then(mut self, next: Self) -> Self {
        for (replicate, outputs) in next.replicates {
            match self.replicates.last_mut() {
                Some((last, earlier)) if *last == replicate => {
                    earlier.iter_mut().zip(&outputs).for_each(|(sum, more)| *sum = sum.merge(more));
                }
                _ => self.replicates.push((replicate, outputs)),
            }
        }
        self
    }

    /// Merges a power of 2 parts in the driver's own order.
    pub(crate) fn merge_all(parts: &[Self]) -> Self {
        match parts.split_at(parts.len() / 2) {
            ([], rest) => rest.first().cloned().unwrap_or_default(),
            (left, right) => Self::merge_all(left).then(Self::merge_all(right)),
        }
    }

    /// Whether every unit of the draws is counted once, for this many outputs.
    pub(crate) fn is_whole(&self, draws: &Draws, outputs: usize) -> bool {
        let is_full = |moments: &Vec<Moments>| {
            moments.len() == outputs && moments.iter().all(|m| m.count() == draws.units)
        };
        self.replicates.iter().map(|entry| entry.0).eq(0..draws.replicates)
            && self.replicates.iter().all(|entry| is_full(&entry.1))
    }

    /// Its exact state.
    pub fn to_bits(&self) -> Vec<(u64, Vec<[u64; 5]>)> {
        self.replicates
            .iter()
            .map(|(replicate, outputs)| {
                (*replicate, outputs.iter().map(Moments::to_bits).collect())
            })
            .collect()
    }

    /// The inverse of [`to_bits`](Self::to_bits).
    pub fn from_bits(bits: Vec<(u64, Vec<[u64; 5]>)>) -> Self {
        let restore = |(replicate, outputs): (u64, Vec<[u64; 5]>)| {
            (replicate, outputs.into_iter().map(Moments::from_bits).collect())
        };
        Self { replicates: bits.into_iter().map(restore).collect() }
    }
}

/// One program's outputs in a tally that others may share. They are numbered from 0.
pub(crate) struct Tallied {
    whole: Arc<Tally>,
    first: usize,
}

impl From<Tally> for Tallied {
    fn from(whole: Tally) -> Self {
        Self::new(whole.into(), 0)
    }
}

impl Tallied {
    /// Its outputs start at number `first` of the whole.
    pub(crate) fn new(whole: Arc<Tally>, first: usize) -> Self {
        Self { whole, first }
    }

    fn replicates(&self, output: usize) -> impl Iterator<Item = &Moments> {
        self.whole.replicates.iter().map(move |(_, outputs)| &outputs[self.first + output])
    }

    /// The moments of all units of one output.
    pub(crate) fn pooled(&self, output: usize) -> Moments {
        self.replicates(output).fold(Moments::default(), |sum, own| sum.merge(own))
    }

    /// An output's mean, with an error bar from independent units only.
    pub(crate) fn estimate(&self, draws: &Draws, output: usize) -> Estimate {
        if draws.is_independent() {
            return self.pooled(output).estimate();
        }
        let means = self.replicates(output).map(Moments::mean);
        let estimate = means.collect::<Moments>().estimate();
        // A sum of variances is quicker than pooling, and mostly shows that the replicates are not tied.
        let within: f64 = self.replicates(output).filter_map(Moments::variance).sum();
        if estimate
            .std_error()
            .is_none_or(|error| error * draws.units as f64 > TIED * within.sqrt())
        {
            return estimate;
        }
        // Where one point of each replicate decides a jump, all may agree by chance. Their error is
        // then about that point's weight, and not 0.
        let std_dev = self.pooled(output).variance().unwrap_or(0.0) / draws.replicates as f64;
        let one_point = std_dev.sqrt() / draws.units as f64;
        match estimate.std_error() {
            Some(error) if error < TIED * one_point => estimate.with_std_error(one_point),
            _ => estimate,
        }
    }
}
