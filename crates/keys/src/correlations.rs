//! The correlations of named markets: a table of tables, or a file with a matrix.

use std::collections::BTreeMap;
use std::sync::Arc;

use meanpath_input::{Row, normalize};
use meanpath_market::internal::{Correlated, WholeMarket, currency_code};

use crate::tables::{Tabular, Weight, cell_node, named_table};
use crate::{Diagnostic, Node, Origin, Value, unknown};

/// The two halves of a matrix that a program has estimated may differ in their last bits.
const ROUNDING: f64 = 1e-12;

/// By the numbers of two markets, the lower first.
pub(crate) type Correlations = BTreeMap<[usize; 2], f64>;

/// `names` are those of the markets.
pub(crate) fn read(node: &Node, names: &[String]) -> Result<Correlations, Diagnostic> {
    let correlations = match named_table(node, &["file"])? {
        Some(table) => of_matrix(table, names)?,
        None => of_tables(node, names)?,
    };
    let check = WholeMarket::check_correlations(
        &among(&correlations, &Vec::from_iter(0..names.len()), names),
        names,
    );
    check.map_err(|refusal| node.fault(refusal.problem(), refusal.remedy())).map(|()| correlations)
}

/// Those between the markets with these numbers, by name.
pub(crate) fn among(
    all: &Correlations,
    numbers: &[usize],
    names: &[String],
) -> Vec<Correlated<Arc<str>>> {
    let pairs =
        numbers.iter().flat_map(|&first| numbers.iter().map(move |&second| [first, second]));
    let named = |pair: [usize; 2]| {
        Some(Correlated {
            assets: pair.map(|number| names[number].as_str().into()),
            value: *all.get(&pair)?,
        })
    };
    pairs.filter_map(named).collect()
}

fn number_of(name: &str, names: &[String]) -> Option<usize> {
    let by =
        |spelling: fn(&str) -> String| names.iter().position(|own| spelling(own) == spelling(name));
    // EUR/USD is EURUSD.
    by(normalize).or_else(|| by(|name| normalize(&name.replace('/', ""))))
}

/// Whether two names are one pair of three-letter currencies, each the other way round.
pub(crate) fn is_reverse_pair(one: &str, other: &str) -> bool {
    let (one, other) = (currency_code(one), currency_code(other));
    let halves =
        one.split_at_checked(3).filter(|(first, second)| second.len() == 3 && first != second);
    halves.is_some_and(|(first, second)| *other == format!("{second}{first}"))
}

/// Refuses a label that is no market's, but is one's pair the other way round.
fn check_direction(label: &str, names: &[String], origin: &Origin) -> Result<(), Diagnostic> {
    match names
        .iter()
        .find(|name| is_reverse_pair(label, name))
        .filter(|_| number_of(label, names).is_none())
    {
        Some(name) => Err(Diagnostic::new(
            origin,
            format!("{label} is the market {name} the other way round"),
            format!(
                "rename it to {name}, and change the sign of its correlations with other markets"
            ),
        )),
        None => Ok(()),
    }
}

/// Adds the value in a node. That of a market with itself must be 1, and one that is there already must be the same.
fn add(
    all: &mut Correlations,
    [first, second]: [usize; 2],
    node: &Node,
    names: &[String],
) -> Result<(), Diagnostic> {
    let (value, subject) =
        (node.number()?, format!("the correlation of {} and {}", names[first], names[second]));
    if !(-1.0 - ROUNDING..=1.0 + ROUNDING).contains(&value) {
        return Err(node.fault(
            format!("{subject} is {value}"),
            "give a number from -1 to 1, such as 0.9 for 90%",
        ));
    }
    let earlier = if first == second {
        1.0
    } else {
        *all.entry([first.min(second), first.max(second)]).or_insert(value.clamp(-1.0, 1.0))
    };
    if (value - earlier).abs() > ROUNDING {
        return Err(node.fault(
            format!("{subject} is both {earlier} and {value}"),
            "give each pair once, in either order",
        ));
    }
    Ok(())
}

fn of_tables(node: &Node, names: &[String]) -> Result<Correlations, Diagnostic> {
    let (mut all, known) = (Correlations::new(), Vec::from_iter(names.iter().map(String::as_str)));
    let entries = |table: &Node| match &table.value {
        Value::Table(entries) => Ok(entries.clone()),
        _ => Err(table.fault(
            format!("{table} does not say which two markets it is of"),
            "write correlations = { brent = { wti = 0.9 } }, or name a file with a matrix",
        )),
    };
    let number = |name: &str, origin: &Origin| {
        check_direction(name, names, origin)?;
        number_of(name, names).ok_or_else(|| unknown("market", name, &known, origin))
    };
    for (first, origin, others) in entries(node)? {
        for (second, its_origin, value) in entries(&others)? {
            add(
                &mut all,
                [number(&first, &origin)?, number(&second, &its_origin)?],
                &value,
                names,
            )?;
        }
    }
    Ok(all)
}

/// The header names the columns, and the first column names the rows. An empty cell is a pair that is left out, so one
/// triangle will do.
fn of_matrix(table: Tabular, names: &[String]) -> Result<Correlations, Diagnostic> {
    let (account, flags) = (table.account.clone(), table.flags);
    let names_in = |row: &Row| row.cells().filter(|cell| number_of(cell, names).is_some()).count();
    let has_number = |row: &Row| {
        row.cells().any(|cell| {
            cell.starts_with(|first: char| first.is_ascii_digit())
                && number_of(cell, names).is_none()
        })
    };
    let sheet = table.into_sheet(
        &|rows| if has_number(&rows[0]) { 0 } else { names_in(&rows[0]) },
        &format!("{}, as in a matrix and not a list of pairs", names.join(", ")),
    )?;
    let (header, rows) = (sheet.header(), sheet.rows());
    let market_in = |row: &Row, column: usize| number_of(row.cell(column), names);
    let has_labels = |&column: &usize| rows.iter().any(|row| market_in(row, column).is_some());
    let Some(labels) = (0..=header.width()).find(has_labels) else {
        let remedy = "start each row with the name of its market, as the header names each column";
        return Err(Diagnostic::about(
            &account.name,
            "no row of the matrix names a market",
            remedy,
        ));
    };
    let columns: Vec<usize> = (0..header.width())
        .filter(|&column| column != labels && market_in(header, column).is_some())
        .collect();
    if columns.iter().any(has_labels) || columns.is_empty() {
        let remedy = "give a matrix, with the markets' names in its header and at the start of its rows; a list of pairs is not read";
        return Err(Diagnostic::about(
            &account.name,
            "the table is not a matrix of correlations",
            remedy,
        ));
    }
    let (dialect, mut all) = (flags.or(sheet.dialect(&columns)), Correlations::new());
    for row in rows {
        let origin = || Origin::Cell(account.name.clone(), row.line(), None, dialect);
        check_direction(row.cell(labels), names, &origin())?;
        if row.width() > header.width().max(labels + 1) {
            let remedy = "give the header a cell above the rows' names too; and put quotes around a cell that has a comma in it";
            return Err(Diagnostic::new(
                &origin(),
                "the row has more cells than its header",
                remedy,
            ));
        }
        for &column in &columns {
            if let (Some(first), Some(second), Some(cell)) =
                (market_in(row, labels), market_in(header, column), cell_node(row, column, origin))
            {
                add(&mut all, [first, second], &cell, names)?;
            }
        }
    }
    let reason = "no market has that name";
    account.rows_above(sheet.above(), header);
    account.rows_not_read(
        rows.iter().filter(|row| market_in(row, labels).is_none()),
        Weight::Note,
        reason,
    );
    account.columns_not_read(
        (header, rows),
        |column| column == labels || columns.contains(&column),
        Weight::Note,
        reason,
    );
    Ok(all)
}
