//! The columns of a book, and each row as the tables that an experiment file would have.

use std::collections::HashSet;
use std::sync::Arc;

use meanpath_input::{Dialect, Row, nearest, normalize};
use meanpath_report::Cell;

use crate::Diagnostic;
use crate::node::{Node, Origin, Value};
use crate::read::Columns;

const CONTRACT: &[&str] = &[
    "kind",
    "option",
    "strike",
    "expiry",
    "payment",
    "exercise",
    "underlying",
    "average",
    "fixings",
    "averaging_start",
    "past_average",
    "knock",
    "barrier",
    "monitoring",
    "rebate",
    "rebate_paid",
    "already_hit",
    "cash",
    "extremum",
];
const MARKET: &[&str] =
    &["spot", "rate", "dividend", "volatility", "correlation", "date", "day_count"];
const OWN: &[&str] = &[
    "id",
    "asset",
    "quantity",
    "first_fixing",
    "last_fixing",
    "holidays",
    "lower_barrier",
    "upper_barrier",
    "tolerance",
];
/// Keys of an experiment file that a cell cannot hold. Carrying one along unread would misprice.
const LISTS: &[&str] =
    &["weights", "past_fixings", "basket_weights", "forwards", "heston", "jumps"];

fn known() -> Vec<&'static str> {
    [CONTRACT, MARKET, OWN].concat()
}

/// The rows of a book, or of a piece of one.
pub struct Trades {
    columns: Columns,
    /// The header, which every piece needs.
    pub header: Row,
    /// The trades.
    pub rows: Vec<Row>,
}

impl Trades {
    /// Reads a book. `flags` settle what its own cells do not.
    pub fn parse(text: &str, name: &str, flags: Dialect) -> Result<Self, Diagnostic> {
        let (columns, sheet) = Columns::parse(text, name, &known(), flags)?;
        if let Some(list) =
            sheet.header().cells().find(|cell| LISTS.contains(&normalize(cell).as_str()))
        {
            let remedy = "remove or rename it: past fixings come from --fixings, and curves and models from --market";
            return Err(Diagnostic::new(
                &columns.origin(sheet.header(), None),
                format!("a book cannot take the column `{list}`"),
                remedy,
            ));
        }
        Ok(Self { columns, header: sheet.header().clone(), rows: sheet.into_rows() })
    }

    /// Some rows of a book that was read elsewhere, with the dialect found there.
    pub fn piece(
        name: &str,
        header: Row,
        rows: Vec<Row>,
        dialect: Dialect,
    ) -> Result<Self, Diagnostic> {
        Ok(Self { columns: Columns::new(name, &header, &known(), dialect)?, header, rows })
    }

    /// How its numbers and dates are read.
    pub fn dialect(&self) -> Dialect {
        self.columns.dialect
    }

    pub(crate) fn line(&self, row: &Row) -> Origin {
        self.columns.origin(row, None)
    }

    pub(crate) fn cell<'a>(&self, row: &'a Row, key: &str) -> &'a str {
        self.columns.cell(row, key)
    }

    pub(crate) fn node(&self, row: &Row, key: &'static str) -> Option<Node> {
        self.columns.node(row, key)
    }

    pub(crate) fn quantity(&self, row: &Row) -> Result<f64, Diagnostic> {
        self.columns.check_width(row)?;
        match self.node(row, "quantity") {
            Some(node) if node.number()?.abs() > meanpath::limits::PRICE => {
                Err(node.fault(format!("quantity {node} is too large"), "give at most 1e15"))
            }
            Some(node) => node.number(),
            None if self.columns.has("quantity") => Err(Diagnostic::new(
                &self.columns.origin(row, Some("quantity")),
                "the quantity is empty",
                "fill it in",
            )),
            None => Ok(1.0),
        }
    }

    pub(crate) fn override_market(&self, row: &Row, market: &mut Node) {
        MARKET
            .iter()
            .filter_map(|key| Some((key, self.node(row, key)?)))
            .for_each(|(key, node)| market.set(key, node));
    }

    pub(crate) fn contract(&self, row: &Row) -> Result<Node, Diagnostic> {
        let mut contract = Node::empty_table(&self.line(row));
        CONTRACT
            .iter()
            .filter_map(|key| Some((key, self.node(row, key)?)))
            .for_each(|(key, node)| contract.set(key, node));
        let levels: Vec<Node> = ["lower_barrier", "barrier", "upper_barrier"]
            .iter()
            .filter_map(|key| self.node(row, key))
            .collect();
        if let Some(origin) = levels.first().map(|level| level.origin.clone()) {
            contract.set("barrier", Node { value: Value::List(levels.into()), origin });
        }
        self.add_schedule(row, &mut contract)?;
        Ok(contract)
    }

    /// Turns `first_fixing`, `last_fixing`, `fixings` and `holidays` into one schedule.
    fn add_schedule(&self, row: &Row, contract: &mut Node) -> Result<(), Diagnostic> {
        let [first, last, holidays] =
            ["first_fixing", "last_fixing", "holidays"].map(|key| self.node(row, key));
        if first.is_none() && last.is_none() && holidays.is_none() {
            return Ok(());
        }
        let (Some(first), Some(last), Some(fixings)) = (first, last, contract.remove("fixings"))
        else {
            return Err(contract.fault(
                "a schedule needs all of first_fixing, last_fixing and fixings",
                "fill in the three, as in 2027-01-04, 2027-01-29, business-day",
            ));
        };
        if contract.get("expiry").is_none() {
            contract.set("expiry", last.clone());
        }
        if fixings.is_word("continuous") {
            let expiry = contract.get("expiry").map(Node::to_string);
            if expiry != Some(last.to_string())
                || contract.get("averaging_start").is_some()
                || holidays.is_some()
            {
                return Err(last.fault(
                    "a continuous average runs from first_fixing to expiry",
                    "leave expiry, averaging_start and holidays empty",
                ));
            }
            contract.set("averaging_start", first);
            contract.set("fixings", fixings);
            return Ok(());
        }
        let mut schedule = Node::empty_table(&fixings.origin);
        schedule.set(
            if self.cell(row, "fixings").starts_with(char::is_alphabetic) {
                "every"
            } else {
                "count"
            },
            fixings,
        );
        schedule.set("from", first);
        schedule.set("to", last);
        if let Some(Node { origin, .. }) = holidays {
            let day = |text: &str| Node { value: Value::Text(text.into()), origin: origin.clone() };
            let days: Arc<[Node]> = self.cell(row, "holidays").split([';', '|']).map(day).collect();
            schedule.set("holidays", Node { value: Value::List(days), origin });
        }
        contract.set("fixings", schedule);
        Ok(())
    }

    /// The columns that are carried through: their places and their names.
    fn extras(&self) -> impl Iterator<Item = (usize, &str)> {
        self.columns.extras.iter().map(|&column| (column, self.header.cell(column)))
    }

    /// The names of [`labels`](Self::labels). One that is taken gets `input_` in front.
    pub(crate) fn label_columns(&self, taken: &[&String]) -> Vec<String> {
        let mut names: Vec<String> = ["id", "asset", "quantity"].map(String::from).into();
        names.retain(|name| name != "asset" || self.columns.has("asset"));
        for (column, name) in self.extras() {
            let mut name =
                if name.is_empty() { format!("column_{}", column + 1) } else { name.into() };
            while names.contains(&name) || taken.contains(&&name) {
                name = format!("input_{name}");
            }
            names.push(name);
        }
        names
    }

    /// What a row is. A trade without an id is named for its line.
    pub(crate) fn labels(&self, row: &Row) -> Vec<Cell> {
        let id = Some(self.cell(row, "id"))
            .filter(|id| !id.is_empty())
            .map_or_else(|| format!("line {}", row.line()), String::from);
        let asset = self.columns.has("asset").then(|| self.cell(row, "asset").into());
        let extras = self.extras().map(|(column, _)| row.cell(column).into());
        [id.into()]
            .into_iter()
            .chain(asset)
            .chain([self.quantity(row).ok().into()])
            .chain(extras)
            .collect()
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let absent: Vec<&str> = known().into_iter().filter(|key| !self.columns.has(key)).collect();
        let misspelt = |(_, name): (usize, &str)| {
            Some(format!(
                "the column {name:?} is carried through and not read: did you mean `{}`?",
                nearest(name, &absent)?
            ))
        };
        let mut ids = HashSet::new();
        let repeated = self
            .rows
            .iter()
            .map(|row| self.cell(row, "id"))
            .find(|id| !id.is_empty() && !ids.insert(*id));
        let empty = self.rows.is_empty().then(|| "the book has no trades".into());
        self.extras()
            .filter_map(misspelt)
            .chain(repeated.map(|id| format!("more than one trade has the id {id:?}")))
            .chain(empty)
            .collect()
    }
}
