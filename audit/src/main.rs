//! Counts how often the intervals of `auto` hold. `docs/errors.md` has the method.

mod assets;
mod boundary;
mod compare;
mod dice;
mod draw;
mod monthly;
mod usual;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use meanpath_math::derive_seed;
use rayon::prelude::*;

use crate::compare::{Verdict, judge};
use crate::draw::{FAMILIES, Family, MODELS};

/// The share of intervals that must hold in each cell.
const COVERAGE: f64 = 0.93;

#[derive(Parser)]
struct Options {
    /// The cases of each cell; a fourth as many where the tight figure is a regression's
    #[arg(long, default_value_t = 40)]
    cases: u64,
    /// Draws other cases
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Only the cells whose contract or model contains each of these
    #[arg(long)]
    only: Vec<String>,
    /// Leave out the cells that take a regression
    #[arg(long)]
    no_regressions: bool,
    /// Leave out those too that are slow on several prices
    #[arg(long)]
    no_slow_cells: bool,
    /// Replace the table in this page
    #[arg(long)]
    page: Option<PathBuf>,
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

fn main() -> Result<()> {
    let options = Options::parse();
    let mut table = format!(
        "| contract | {} |\n|{}\n",
        MODELS.map(|model| model.1).join(" | "),
        " --- |".repeat(1 + MODELS.len())
    );
    let (mut all, mut failed): (Vec<Verdict>, Vec<String>) = (Vec::new(), Vec::new());
    for (row, (family, family_name)) in FAMILIES.into_iter().enumerate() {
        table += &format!("| {family_name} |");
        for (column, (model, model_name)) in MODELS.into_iter().enumerate() {
            let name = format!("{family_name}; {model_name}");
            let regresses = family.regresses_under(model);
            let is_wanted = options.only.iter().all(|word| name.contains(word))
                && !(regresses && options.no_regressions)
                && !(family.is_slow_under(model) && options.no_slow_cells);
            if !(is_wanted && family.is_priced_under(model)) {
                table += " – |";
                continue;
            }
            let cell_seed = derive_seed(derive_seed(options.seed, row as u64), column as u64);
            let one = |index: u64| {
                let seed = derive_seed(cell_seed, index);
                let case = match family {
                    Family::NearBoundary => boundary::case(model, seed)?,
                    Family::Monthly => monthly::case(model, seed),
                    _ => usual::case(family, model, seed),
                };
                let verdict = judge(&case, family, model, seed % 1_000_000 + 1)?;
                if !verdict.remarks.is_empty() {
                    eprintln!("{}  {}", case.keys, verdict.remarks.join("\n  "));
                }
                Ok(verdict)
            };
            let cases = if regresses { options.cases.div_ceil(4) } else { options.cases };
            let verdicts: Vec<Verdict> =
                (0..cases).into_par_iter().map(one).collect::<Result<_>>()?;
            let misses = [0, 1, 2, 3]
                .map(|figure| verdicts.iter().filter(|verdict| !verdict.holds[figure]).count());
            if misses.iter().any(|&count| is_too_many(count, verdicts.len()))
                || verdicts.iter().any(|verdict| verdict.is_far_off)
            {
                failed.push(name.clone());
            }
            let shares = misses
                .map(|count| format!("{:.0}", 100.0 - 100.0 * count as f64 / cases as f64))
                .join(" ");
            let slowest = verdicts.iter().map(|verdict| verdict.seconds).fold(0.0, f64::max);
            eprintln!("# {name}: {shares}; at most {slowest:.3} s");
            table += &format!(" {shares} |");
            all.extend(verdicts);
        }
        table += "\n";
    }
    let count = |test: fn(&Verdict) -> bool| all.iter().filter(|verdict| test(verdict)).count();
    table += &format!(
        "\nThere are {} cases to a cell. Of all {}, {} had a figure off by more than twice its half-width without a warning, and {} had a Greek that was too wide.\n",
        options.cases,
        all.len(),
        count(|verdict| verdict.is_far_off),
        count(|verdict| verdict.is_wide)
    );
    println!("{table}");
    if let Some(page) = &options.page {
        let text = fs::read_to_string(page)?;
        let (before, rest) =
            text.split_once("<!-- audit -->\n").context("the page has no place for the table")?;
        let after = rest.split_once("<!-- end -->").context("the table has no end")?.1;
        fs::write(page, format!("{before}<!-- audit -->\n{table}<!-- end -->{after}"))?;
    }
    ensure!(failed.is_empty(), "intervals do not hold for: {}", failed.join(" / "));
    Ok(())
}
