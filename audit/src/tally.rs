//! The cells of a table of coverage, and what they add up to.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::compare::Verdict;

/// The share of intervals that must hold in each cell.
const COVERAGE: f64 = 0.93;

#[derive(Default)]
pub struct Tally {
    pub verdicts: Vec<Verdict>,
    /// The names of the cells whose intervals do not hold.
    pub failed: Vec<String>,
}

/// Whether so many misses are too many for intervals that do cover: that chance is below 1 in 1,000.
fn is_too_many(misses: usize, cases: usize) -> bool {
    let (mut chance, mut fewer) = (COVERAGE.powi(cases as i32), 0.0);
    for count in 0..misses {
        fewer += chance;
        chance *= (cases - count) as f64 / (count + 1) as f64 * (1.0 - COVERAGE) / COVERAGE;
    }
    fewer > 0.999
}

fn misses(verdicts: &[Verdict]) -> [usize; 4] {
    [0, 1, 2, 3].map(|figure| verdicts.iter().filter(|verdict| !verdict.holds[figure]).count())
}

/// The percentage that held of each figure, to so many decimals.
pub fn shares(verdicts: &[Verdict], decimals: usize) -> [String; 4] {
    misses(verdicts)
        .map(|count| format!("{:.decimals$}", 100.0 - 100.0 * count as f64 / verdicts.len() as f64))
}

impl Tally {
    /// Counts a cell, and returns its text in the table.
    pub fn add(&mut self, name: String, verdicts: Vec<Verdict>) -> String {
        let (shares, slowest) = (
            shares(&verdicts, 0).join(" "),
            verdicts.iter().map(|own| own.seconds).fold(0.0, f64::max),
        );
        eprintln!("# {name}: {shares}; at most {slowest:.3} s");
        if misses(&verdicts).iter().any(|&count| is_too_many(count, verdicts.len()))
            || verdicts.iter().any(|own| own.is_far_off)
        {
            self.failed.push(name);
        }
        self.verdicts.extend(verdicts);
        format!(" {shares} |")
    }

    pub fn count(&self, test: fn(&Verdict) -> bool) -> usize {
        self.verdicts.iter().filter(|verdict| test(verdict)).count()
    }
}

pub fn header(corner: &str, columns: &[&str]) -> String {
    format!("| {corner} | {} |\n|{}\n", columns.join(" | "), " --- |".repeat(1 + columns.len()))
}

/// Puts a table in place of the one after this mark.
pub fn write_into(page: &Path, mark: &str, table: &str) -> Result<()> {
    let (text, mark) = (fs::read_to_string(page)?, format!("<!-- {mark} -->\n"));
    let (before, rest) = text.split_once(&mark).context("the page has no place for the table")?;
    let after = rest.split_once("<!-- end -->").context("the table has no end")?.1;
    Ok(fs::write(page, format!("{before}{mark}{table}<!-- end -->{after}"))?)
}
