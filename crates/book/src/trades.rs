//! The columns of a book: those that are read, and those that are carried through.

use std::collections::HashSet;

use meanpath_input::{Dialect, Row, nearest, normalize};
use meanpath_keys::{CONTRACT_KEYS, Columns, Diagnostic, Node, Origin};
use meanpath_report::Cell;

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

/// What other systems call a column. Left unread, one of these would change a position in silence.
const OTHER_NAMES: [(&str, &[&str]); 5] = [
    ("quantity", &["qty", "position", "notional", "amount", "units", "volume", "size", "lots"]),
    ("exercise", &["style", "exercise_style", "exercise_type"]),
    ("volatility", &["implied_vol", "implied_volatility", "iv", "sigma"]),
    ("payment", &["pay_date", "settlement", "settlement_date"]),
    ("dividend", &["yield", "div_yield", "dividend_yield"]),
];
const SIDES: &[&str] = &["side", "direction", "buy_sell", "buy/sell", "long_short", "long/short"];

/// The keys of a contract that are columns of a book. A trade is named by its `id`.
pub(crate) fn contract_keys() -> impl Iterator<Item = &'static str> {
    CONTRACT_KEYS.iter().copied().filter(|key| *key != "name" && !LISTS.contains(key))
}

fn known() -> Vec<&'static str> {
    contract_keys().chain([MARKET, OWN].concat()).collect()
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
            Some(node) => node.amount(),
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
            let is_among = |names: &[&str]| names.contains(&normalize(name).as_str());
            let other =
                OTHER_NAMES.iter().find(|(key, names)| absent.contains(key) && is_among(names));
            let hint = match other.map(|(key, _)| *key).or_else(|| nearest(name, &absent)) {
                _ if is_among(SIDES) => "a short position needs a negative `quantity`".into(),
                key => format!("did you mean `{}`?", key?),
            };
            Some(format!("the column {name:?} is carried through and not read: {hint}"))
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
