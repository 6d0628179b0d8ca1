//! How many intervals held in each cell, and the record from which a long audit can go on.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::compare::Verdict;

/// The share of intervals that must hold in each cell.
pub const COVERAGE: f64 = 0.93;

/// What some cases have shown.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Counts {
    pub cases: usize,
    /// For price, delta, gamma and vega.
    pub misses: [usize; 4],
    pub far_off: usize,
    /// Those of them that other seeds do not clear.
    pub faults: usize,
    pub wide: usize,
    pub over_budget: usize,
    /// The time of the slowest, in yardsticks.
    pub slowest: f64,
}

impl Counts {
    pub fn of(verdicts: &[Verdict], yardstick: f64) -> Self {
        let of_case = |verdict: &Verdict| Self {
            cases: 1,
            misses: verdict.holds.map(|holds| usize::from(!holds)),
            far_off: verdict.is_far_off.into(),
            faults: verdict.is_fault.into(),
            wide: verdict.is_wide.into(),
            over_budget: verdict.is_over_budget.into(),
            slowest: verdict.seconds / yardstick,
        };
        Self::total(verdicts.iter().map(of_case))
    }

    pub fn total(all: impl IntoIterator<Item = Self>) -> Self {
        all.into_iter().fold(Self::default(), |sum, own| Self {
            cases: sum.cases + own.cases,
            misses: std::array::from_fn(|figure| sum.misses[figure] + own.misses[figure]),
            far_off: sum.far_off + own.far_off,
            faults: sum.faults + own.faults,
            wide: sum.wide + own.wide,
            over_budget: sum.over_budget + own.over_budget,
            slowest: sum.slowest.max(own.slowest),
        })
    }

    /// The percentage that held of each figure, to so many decimals.
    pub fn shares(&self, decimals: usize) -> [String; 4] {
        self.misses
            .map(|count| format!("{:.decimals$}", 100.0 - 100.0 * count as f64 / self.cases as f64))
    }

    fn most_misses(&self) -> usize {
        self.misses.into_iter().max().unwrap_or(0)
    }

    /// Whether some figure held in less than [`COVERAGE`] of the cases.
    pub fn is_low(&self) -> bool {
        ((self.cases - self.most_misses()) as f64 / self.cases as f64) < COVERAGE
    }

    /// Whether some figure has too many misses for intervals that do cover: that chance is below 1 in 1,000.
    fn has_too_many_misses(&self) -> bool {
        let (mut chance, mut fewer) = (COVERAGE.powi(self.cases as i32), 0.0);
        for count in 0..self.most_misses() {
            fewer += chance;
            chance *=
                (self.cases - count) as f64 / (count + 1) as f64 * (1.0 - COVERAGE) / COVERAGE;
        }
        fewer > 0.999
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Cell {
    pub name: String,
    pub seed: u64,
    pub first: Counts,
    /// Further cases, for a cell whose first ones were low. They tell bad luck from a fault.
    pub follow_up: Counts,
}

impl Cell {
    pub fn all(&self) -> Counts {
        Counts::total([self.first, self.follow_up])
    }

    pub fn has_failed(&self) -> bool {
        self.all().has_too_many_misses() || self.all().faults > 0
    }
}

/// A file with one line for each cell that has been counted.
pub struct Record {
    file: Option<PathBuf>,
    cells: Vec<Cell>,
}

impl Record {
    /// Without a file, it keeps nothing.
    pub fn open(file: Option<&Path>) -> Result<Self> {
        let text = file
            .filter(|file| file.exists())
            .map(fs::read_to_string)
            .transpose()?
            .unwrap_or_default();
        let cells = text.lines().map(serde_json::from_str).collect::<Result<_, _>>();
        Ok(Self {
            file: file.map(Path::to_owned),
            cells: cells.context("the record is damaged; delete it")?,
        })
    }

    /// The latest line of a cell: one that was followed up later has two.
    pub fn find(&self, name: &str, seed: u64, cases: u64) -> Option<&Cell> {
        self.cells
            .iter()
            .rfind(|cell| (&*cell.name, cell.seed, cell.first.cases as u64) == (name, seed, cases))
    }

    pub fn add(&self, cell: &Cell) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        let line = serde_json::to_string(cell)? + "\n";
        Ok(OpenOptions::new().create(true).append(true).open(file)?.write_all(line.as_bytes())?)
    }
}
