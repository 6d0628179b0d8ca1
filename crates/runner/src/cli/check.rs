//! `meanpath check`: how a file was read.

use std::path::Path;

use meanpath_book::{CheckedMarket, Desk};
use meanpath_keys::files::Files;
use meanpath_keys::{DatedMarket, Diagnostic, Error, Member, Node, Past};

use super::arguments::Input;
use super::status::SUCCESS;
use super::terminal::{print, printable_lines, say};
use super::{run, schedules, smiles};

/// A sweep shows this many different schedules and fits.
const MOST_BLOCKS: usize = 50;

pub(super) fn check(path: &Path, lists_all: bool, input: &Input) -> Result<u8, Error> {
    let files = input.files()?;
    let root = if path.is_dir() { None } else { Some(files.toml(path)?) };
    let is_market_file = |root: &Node| {
        root.get("contract").is_none() && root.get("markets").or(root.get("market")).is_some()
    };
    let text = match root.filter(is_market_file) {
        Some(root) => markets(path, root, lists_all, input, &files)?,
        None => experiments(path, lists_all, input, &files)?,
    };
    print(|out| out.write_all(printable_lines(&text).as_bytes())).map(|()| SUCCESS)
}

/// How well a market's smiles are fitted, and which of its quotes no contract can use.
fn describe(dated: &DatedMarket, lists_all: bool) -> String {
    if !dated.members.is_empty() {
        let of_member = |(asset, member): (usize, &Member)| {
            let own = describe(&member.market.0, lists_all);
            if own.is_empty() {
                own
            } else {
                format!("market {:?}: {own}", dated.market.name(asset).unwrap_or_default())
            }
        };
        return dated.members.iter().enumerate().map(of_member).collect();
    }
    let refusals =
        dated.refusals().map(|refusal| format!("a trade that needs this is refused: {refusal}\n"));
    smiles::fit(&dated.market, lists_all) + &refusals.collect::<String>()
}

fn markets(
    path: &Path,
    root: Node,
    lists_all: bool,
    input: &Input,
    files: &Files,
) -> Result<String, Diagnostic> {
    let (desk, mut text) = (
        Desk::new(Some(root), input.overrides(files)?, &[], Past::default(), files)?,
        String::new(),
    );
    let markets = desk.markets();
    files.take_notices().into_iter().for_each(say);
    let markets = markets?;
    for CheckedMarket { name, dated, missing } in &markets {
        let mut fit = describe(dated, lists_all);
        if !missing.is_empty() {
            fit += &format!("each trade must give its own {}\n", missing.join(" and "));
        }
        text += &if name.is_empty() || fit.is_empty() {
            fit
        } else {
            format!("market {name:?}: {fit}")
        };
    }
    Ok(text
        + &format!(
            "{} is valid: {} market(s) for a book, and no [contract] to run\n",
            path.display(),
            markets.len()
        ))
}

fn experiments(
    path: &Path,
    lists_all: bool,
    input: &Input,
    files: &Files,
) -> Result<String, Diagnostic> {
    let (experiments, reports) = run::load(path, input, files)?;
    let mut text = String::new();
    for (experiment, (file, _)) in experiments.iter().zip(&reports) {
        let mut shown = Vec::new();
        for row in 0..experiment.len() {
            if shown.len() >= MOST_BLOCKS {
                text += "(further schedules are not shown)\n";
                break;
            }
            let (case, name) = (experiment.case(row)?, experiment.labels(row)[0].to_string());
            for block in [
                describe(&case.dated, lists_all),
                format!("contract {name:?}: {}\n", schedules::describe(&case, lists_all)),
            ] {
                if !shown.contains(&block) {
                    text += &block;
                    shown.push(block);
                }
            }
        }
        text += &format!("{} is valid: {} row(s)\n", file.display(), experiment.len());
    }
    Ok(text)
}
