//! `[[check]]`: a verdict on each row's figure against another.

use meanpath::Warning;
use meanpath_keys::{Diagnostic, Node, Section};
use meanpath_report::{Cell, Table};

use super::formula::Formula;
use super::select::{new_name, rows_where};

/// A normal error goes beyond this many standard errors once in 150,000 rows, so a whole study of
/// right figures passes.
const LIMIT: f64 = 4.5;

pub struct Tally {
    pub title: String,
    pub is_required: bool,
    pub agreeing: usize,
    /// Rows that are off, but warned that their error bar could not be trusted.
    pub unjudged: usize,
    /// The rows that are off, in words.
    pub failures: Vec<String>,
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}: {} of {} agree",
            self.title,
            self.agreeing,
            self.agreeing + self.failures.len()
        )?;
        if self.unjudged > 0 {
            write!(f, ", and {} more had too few paths to judge", self.unjudged)
        } else {
            Ok(())
        }
    }
}

pub(super) fn apply(
    rows: &mut Table,
    node: &Node,
    own_columns: &[String],
    describe: &dyn Fn(usize) -> String,
) -> Result<Tally, Diagnostic> {
    let section = Section::new(
        node,
        &["name", "title", "where", "value", "against", "error", "slack", "required"],
    )?;
    let formula = |key: &str, default: &str| {
        Formula::read(
            rows,
            section.get(key).unwrap_or(&Node::from_toml_value(default, &node.origin)),
        )
    };
    let against = Formula::read(rows, section.require("against", "\"true_price\"")?)?;
    let (value, error, slack) =
        (formula("value", "price")?, formula("error", "std_error")?, formula("slack", "0")?);
    let name = new_name(&section, own_columns)?;
    let mut tally = Tally {
        title: section.read("title", Node::text)?.unwrap_or_else(|| name.clone()),
        is_required: section.read("required", Node::boolean)?.unwrap_or(true),
        agreeing: 0,
        unjudged: 0,
        failures: Vec::new(),
    };
    let (warnings, too_few) = (rows.column("warnings"), Warning::TooFewPaths.to_string());
    let mut verdicts: Vec<(usize, Cell)> = Vec::new();
    for index in rows_where(rows, &section, "where")? {
        let row = &rows.rows()[index];
        let Some((value, against)) = value.on(row).zip(against.on(row)) else { continue };
        let (gap, error) = (value - against, error.on(row).unwrap_or(0.0));
        let verdict = if gap.abs() <= LIMIT * error + slack.on(row).unwrap_or(0.0) {
            tally.agreeing += 1;
            "agrees".into()
        } else if warnings.is_some_and(|column| row[column].to_string().contains(&too_few)) {
            tally.unjudged += 1;
            "too few paths".into()
        } else {
            let verdict = if error > 0.0 {
                format!("off by {:.1} errors", gap / error)
            } else {
                format!("off by {}", Cell::from(gap).significant(2))
            };
            tally
                .failures
                .push(format!("{value} is {verdict} from {against}, for {}", describe(index)));
            verdict
        };
        verdicts.push((index, verdict.into()));
    }
    rows.fill(&name, verdicts);
    Ok(tally)
}
