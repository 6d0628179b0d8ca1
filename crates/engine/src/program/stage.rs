//! The work done on one tile: a list of stages over an arena of rows.
//!
//! Equal stages are stored once. That is all there is to sharing: rows of a sweep share their paths
//! and averages, and so do the moved markets behind a Greek.

use std::any::Any;

use meanpath_lsm::Observation;
use meanpath_math::Lanes;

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
pub(crate) struct Buffers {
    pub(crate) observation: Observation,
    pub(crate) path: Vec<f64>,
}

/// One step of the work on a tile. It cannot fail, and holds every number that it needs.
pub(crate) trait Stage: Any + Send + Sync {
    /// The rows that it owns: results first, then any scratch.
    fn rows(&self) -> usize {
        1
    }

    fn run(&self, earlier: &[Lanes], own: &mut [Lanes], buffers: &mut Buffers);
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
            stage.run(earlier, &mut own[..slot.len], &mut workspace.buffers);
        }
    }
}

/// One thread's memory for a program.
pub(crate) struct Workspace {
    pub(crate) arena: Vec<Lanes>,
    /// For the source of normals.
    pub(crate) scratch: Vec<Lanes>,
    buffers: Buffers,
}

impl Workspace {
    pub(crate) fn new(program: &Program) -> Self {
        let buffers = Buffers { observation: Observation::new(0), path: Vec::new() };
        Self { arena: vec![Lanes::ZERO; program.rows()], scratch: Vec::new(), buffers }
    }
}
