//! Counts how often the intervals of `auto` hold. `docs/errors.md` has the method.

mod assets;
mod boundary;
mod compare;
mod dice;
mod draw;
mod monthly;
mod scripts;
mod tally;
mod usual;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Parser;
use meanpath_math::derive_seed;
use rayon::prelude::*;

use crate::compare::{Verdict, judge};
use crate::draw::{FAMILIES, Family, MODELS, Model};
use crate::tally::{Tally, header, shares, write_into};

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
    /// Audit the scripts that ship, in place of the built-in kinds
    #[arg(long)]
    scripts: bool,
    /// Replace the table in this page
    #[arg(long)]
    page: Option<PathBuf>,
}

/// A script's reference is a simulation too, except on a flat market. Its other cells get this share of the cases.
const FLAT_CASES_TO_ONE: u64 = 20;

impl Options {
    fn wants(&self, cell: &str) -> bool {
        self.only.iter().all(|word| cell.contains(word))
    }

    /// The verdict on each of a cell's cases, from its seed.
    fn verdicts(
        &self,
        [row, column]: [usize; 2],
        cases: u64,
        judge: impl Fn(u64) -> Result<Verdict> + Sync,
    ) -> Result<Vec<Verdict>> {
        let cell_seed = derive_seed(derive_seed(self.seed, row as u64), column as u64);
        (0..cases).into_par_iter().map(|index| judge(derive_seed(cell_seed, index))).collect()
    }
}

fn built_in_kinds(options: &Options, tally: &mut Tally) -> Result<String> {
    let mut table = header("contract", &MODELS.map(|model| model.1));
    for (row, (family, family_name)) in FAMILIES.into_iter().enumerate() {
        table += &format!("| {family_name} |");
        for (column, (model, model_name)) in MODELS.into_iter().enumerate() {
            let name = format!("{family_name}; {model_name}");
            let regresses = family.regresses_under(model);
            let is_wanted = options.wants(&name)
                && !(regresses && options.no_regressions)
                && !(family.is_slow_under(model) && options.no_slow_cells);
            if !(is_wanted && family.is_priced_under(model)) {
                table += " – |";
                continue;
            }
            let one = |seed: u64| {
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
            table += &tally.add(name, options.verdicts([row, column], cases, one)?);
        }
        table += "\n";
    }
    Ok(format!(
        "{table}\nThere are {} cases to a cell. Of all {}, {} had a figure off by more than twice its half-width without a warning, and {} had a Greek that was too wide.\n",
        options.cases,
        tally.verdicts.len(),
        tally.count(|verdict| verdict.is_far_off),
        tally.count(|verdict| verdict.is_wide)
    ))
}

fn shipped_scripts(options: &Options, tally: &mut Tally) -> Result<String> {
    let models: Vec<(Model, &str)> =
        MODELS.into_iter().filter(|own| scripts::MODELS.contains(&own.0)).collect();
    let mut table = header("script", &Vec::from_iter(models.iter().map(|model| model.1)));
    let fewer = options.cases.div_ceil(FLAT_CASES_TO_ONE);
    for (row, (script, draw, takes_several)) in scripts::SCRIPTS.into_iter().enumerate() {
        table += &format!("| `{script}` |");
        for (column, &(model, model_name)) in models.iter().enumerate() {
            let name = format!("{script}; {model_name}");
            if !options.wants(&name) || (model == Model::Several && !takes_several) {
                table += " – |";
                continue;
            }
            let cases = if model == Model::Flat { options.cases } else { fewer };
            let one = |seed: u64| scripts::judge((script, draw), model, seed);
            table += &tally.add(name, options.verdicts([row, column], cases, one)?);
        }
        table += "\n";
    }
    let [price, delta, gamma, vega] = shares(&tally.verdicts, 1);
    Ok(format!(
        "{table}\nA cell has {} cases under Black–Scholes, and else {fewer}. Of all {}, the price held in {price}%, delta in {delta}%, gamma in {gamma}% \
         and vega in {vega}%, and {} had a figure off by more than twice its half-width without a warning.\n",
        options.cases,
        tally.verdicts.len(),
        tally.count(|verdict| verdict.is_far_off)
    ))
}

fn main() -> Result<()> {
    let (options, mut tally) = (Options::parse(), Tally::default());
    let (mark, table) = if options.scripts {
        ("audit of scripts", shipped_scripts(&options, &mut tally)?)
    } else {
        ("audit", built_in_kinds(&options, &mut tally)?)
    };
    println!("{table}");
    options.page.iter().try_for_each(|page| write_into(page, mark, &table))?;
    ensure!(tally.failed.is_empty(), "intervals do not hold for: {}", tally.failed.join(" / "));
    Ok(())
}
