//! The work done on one tile: a list of stages over an arena of rows.
//!
//! Equal stages are stored once. That is all there is to sharing: rows of a sweep share their paths
//! and averages, and so do the moved markets behind a Greek.

use std::any::Any;

use meanpath_lsm::Observation;
use meanpath_math::simd::{PARTS, SimdFloat};
use meanpath_math::{Lanes, vectorized};

use crate::greeks::combine;

/// Consecutive rows of the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Slot {
    #[inline(always)]
    pub(crate) fn of(self, arena: &[Lanes]) -> &[Lanes] {
        &arena[self.start..][..self.len]
    }

    pub(crate) fn part(self, offset: usize, len: usize) -> Self {
        Self { start: self.start + offset, len }
    }

    pub(crate) fn last(self) -> usize {
        self.start + self.len - 1
    }
}

/// Buffers that are not rows. They grow on the first tile, and are reused.
pub(crate) struct Spare {
    pub(crate) observation: Observation,
    pub(crate) path: Vec<f64>,
}

/// One step of the work on a tile. It cannot fail, and holds every number that it needs.
pub(crate) trait Stage: Any + Send + Sync {
    /// The rows that it owns: results first, then any scratch.
    fn rows(&self) -> usize {
        1
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], spare: &mut Spare);
}

pub(crate) struct Program {
    /// The first rows of the arena.
    pub(crate) normals: Slot,
    stages: Vec<(Box<dyn Stage>, Slot)>,
}

impl Program {
    pub(crate) fn new(dimension: usize) -> Self {
        Self { normals: Slot { start: 0, len: dimension }, stages: Vec::new() }
    }

    pub(crate) fn rows(&self) -> usize {
        self.stages.last().map_or(self.normals.len, |(_, slot)| slot.start + slot.len)
    }

    pub(crate) fn add<T: Stage + PartialEq>(&mut self, stage: T) -> Slot {
        let is_same = |other: &dyn Any| other.downcast_ref() == Some(&stage);
        if let Some(&(_, slot)) = self.stages.iter().find(|(other, _)| is_same(&**other)) {
            return slot;
        }
        let slot = Slot { start: self.rows(), len: stage.rows() };
        self.stages.push((Box::new(stage), slot));
        slot
    }

    /// Runs every stage on the normals in the workspace.
    pub(crate) fn run(&self, workspace: &mut Workspace) {
        for (stage, slot) in &self.stages {
            let (earlier, own) = workspace.arena.split_at_mut(slot.start);
            stage.run(earlier, &mut own[..slot.len], &mut workspace.spare);
        }
    }
}

/// One thread's memory for a program.
pub(crate) struct Workspace {
    pub(crate) arena: Vec<Lanes>,
    /// For the source of normals.
    pub(crate) scratch: Vec<Lanes>,
    spare: Spare,
}

impl Workspace {
    pub(crate) fn new(program: &Program) -> Self {
        let spare = Spare { observation: Observation::new(0), path: Vec::new() };
        Self { arena: vec![Lanes::ZERO; program.rows()], scratch: Vec::new(), spare }
    }
}

/// The value of one path: a known amount, plus a weighted sum of rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Linear {
    pub(crate) known: f64,
    pub(crate) terms: Vec<(usize, f64)>,
}

impl Linear {
    pub(crate) fn known(known: f64) -> Self {
        Self { known, terms: Vec::new() }
    }

    /// Plus `weight` × a row.
    pub(crate) fn with(mut self, row: usize, weight: f64) -> Self {
        if weight != 0.0 {
            self.terms.push((row, weight));
        }
        self
    }

    /// The weighted sum of several values. A row that they share is weighed once.
    pub(crate) fn sum(parts: &[(Self, f64)]) -> Self {
        let mut rows: Vec<usize> = Vec::new();
        for &(row, _) in parts.iter().flat_map(|(part, _)| &part.terms) {
            if !rows.contains(&row) {
                rows.push(row);
            }
        }
        let known = Self::known(combine(parts.iter().map(|(part, weight)| (part.known, *weight))));
        rows.into_iter().fold(known, |sum, row| {
            let uses = parts.iter().flat_map(|(part, weight)| {
                part.terms
                    .iter()
                    .filter(move |term| term.0 == row)
                    .map(move |term| (term.1, *weight))
            });
            sum.with(row, combine(uses))
        })
    }

    /// Adds `scales` × the rows' part of the value to `total`.
    pub(crate) fn accumulate(&self, arena: &[Lanes], scales: &Lanes, total: &mut Lanes) {
        let Some((&(first, first_weight), others)) = self.terms.split_first() else { return };
        vectorized!(s => for part in PARTS {
            let mut sum = arena[first].load(s, part) * first_weight;
            for &(row, weight) in others {
                sum += arena[row].load(s, part) * weight;
            }
            total.set(part, sum.mul_add(scales.load(s, part), total.load(s, part)));
        });
    }
}
