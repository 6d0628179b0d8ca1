//! Partial results, and the estimates that whole ones give.

use meanpath_math::{Estimate, Moments};

use super::draws::Draws;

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

    /// The moments of all units of one output.
    pub(crate) fn pooled(&self, output: usize) -> Moments {
        self.replicates
            .iter()
            .fold(Moments::default(), |sum, (_, outputs)| sum.merge(&outputs[output]))
    }

    /// An output's mean, with an error bar from independent units only.
    pub(crate) fn estimate(&self, draws: &Draws, output: usize) -> Estimate {
        if draws.is_independent() {
            return self.pooled(output).estimate();
        }
        let means = self.replicates.iter().map(|(_, outputs)| outputs[output].mean());
        let estimate = means.collect::<Moments>().estimate();
        // Where one point of each replicate decides a jump, all may agree by chance. Their error is
        // then about that point's weight, and not 0.
        let std_dev = self.pooled(output).variance().unwrap_or(0.0) / draws.replicates as f64;
        let one_point = std_dev.sqrt() / draws.units as f64;
        match estimate.std_error() {
            Some(error) if error < 1e-4 * one_point => estimate.with_std_error(one_point),
            _ => estimate,
        }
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
