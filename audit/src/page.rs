//! What the manual says of an audit: its totals, and its worst cells.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::tally::{COVERAGE, Cell, Counts};

pub fn summary(cells: &[Cell]) -> String {
    let first = Counts::total(cells.iter().map(|cell| cell.first));
    let all = Counts::total(cells.iter().map(Cell::all));
    let low: Vec<&Cell> = cells.iter().filter(|cell| cell.first.is_low()).collect();
    let slowest =
        cells.iter().find(|cell| cell.all().slowest == all.slowest).map_or("", |cell| &cell.name);
    let ([price, delta, gamma, vega], least) = (first.shares(1), 100.0 * COVERAGE);
    let lines = [
        ("cases".to_owned(), format!("{} in {} cells", first.cases, cells.len())),
        (
            "intervals that held".to_owned(),
            format!("price {price}%, delta {delta}%, gamma {gamma}%, vega {vega}%"),
        ),
        (
            format!("cells in which all four held in {least:.0}% or more"),
            (cells.len() - low.len()).to_string(),
        ),
        (
            "cases with a figure off by more than twice its half-width, and no warning".to_owned(),
            first.far_off.to_string(),
        ),
        ("those of them that other seeds do not clear".to_owned(), first.faults.to_string()),
        ("cases with a Greek that was too wide".to_owned(), first.wide.to_string()),
        ("cases that warned of a budget".to_owned(), first.over_budget.to_string()),
        (
            "slowest case, with its Greeks".to_owned(),
            format!("{:.0} yardsticks ({slowest})", all.slowest),
        ),
    ];
    let mut text = "| | |\n| --- | --- |\n".to_owned();
    text.extend(lines.map(|(name, value)| format!("| {name} | {value} |\n")));
    if !low.is_empty() {
        text += &format!(
            "\n| cell below {least:.0}% | price, delta, gamma and vega | on further cases |\n| --- | --- | --- |\n"
        );
        text.extend(low.iter().map(|cell| {
            format!("| {} | {} | {} |\n", cell.name, shares(cell.first), shares(cell.follow_up))
        }));
    }
    text
}

/// The percentages that held, and of how many cases.
pub fn shares(counts: Counts) -> String {
    if counts.cases == 0 {
        return "–".to_owned();
    }
    let far_off =
        if counts.far_off > 0 { format!("; {} far off", counts.far_off) } else { String::new() };
    format!(
        "{} of {}{far_off}",
        counts.shares(1).map(|share| share.trim_end_matches(".0").to_owned() + "%").join(", "),
        counts.cases
    )
}

/// Puts a text in place of the one after this mark.
pub fn write_into(page: &Path, mark: &str, summary: &str) -> Result<()> {
    let (text, mark) = (fs::read_to_string(page)?, format!("<!-- {mark} -->\n"));
    let (before, rest) = text.split_once(&mark).context("the page has no place for the summary")?;
    let after = rest.split_once("<!-- end -->").context("the summary has no end")?.1;
    Ok(fs::write(page, format!("{before}{mark}{summary}<!-- end -->{after}"))?)
}
