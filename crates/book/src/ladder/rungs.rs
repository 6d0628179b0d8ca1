//! The shifts of a ladder, the assets that they move, and the table of its rows.

use meanpath_input::normalize;
use meanpath_keys::{Case, Diagnostic, Node, READ_AT_ONCE, Value, unknown};
use meanpath_market::internal::{Selection, Shift};
use meanpath_report::{Cell, Table};

use crate::desk::Desk;
use crate::netting::Netting;
use crate::trades::Trades;

const MOST_RUNGS: usize = 10_000;
/// A book is summed in about this many runs of trades.
const SUBTOTALS: usize = 256;
/// A price shift and a volatility shift.
pub(super) type Rung = (Shift, f64);

/// Every pair of a price shift and a volatility shift, the second turning fastest.
pub struct Ladder {
    pub(super) rungs: Vec<Rung>,
    /// The one asset that moves, as `normalize` spells it; `None` if all do.
    asset: Option<String>,
    has_currencies: bool,
}

impl Ladder {
    /// Each is a list of shifts, or none for no shift. A price shift with `%` is in proportion.
    pub fn new(prices: Option<&Node>, volatilities: Option<&Node>) -> Result<Self, Diagnostic> {
        let finite = |node: &Node| match node.number()? {
            shift if shift.is_finite() => Ok(shift),
            _ => {
                Err(node
                    .fault(format!("the shift {node} is not a number"), "write it as -10% or 0.05"))
            }
        };
        let price = |node: &Node| match &node.value {
            Value::Text(text) if text.contains('%') => finite(node).map(Shift::Proportion),
            _ => finite(node).map(Shift::Amount),
        };
        let lengths = [prices, volatilities]
            .map(|list| list.map_or(Ok(1), |list| list.non_empty_list().map(<[Node]>::len)));
        let [price_count, volatility_count] = lengths;
        let count = price_count? * volatility_count?;
        if let Some(list) = prices.or(volatilities).filter(|_| count > MOST_RUNGS) {
            return Err(list.fault(
                format!("the ladder has {count} rungs"),
                format!("give at most {MOST_RUNGS}"),
            ));
        }
        let prices = prices.map_or(Ok(vec![Shift::Amount(0.0)]), |list| list.each(price))?;
        let volatilities = volatilities.map_or(Ok(vec![0.0]), |list| list.each(finite))?;
        Ok(Self {
            rungs: prices
                .iter()
                .flat_map(|&price| volatilities.iter().map(move |&shift| (price, shift)))
                .collect(),
            asset: None,
            has_currencies: false,
        })
    }

    /// The ladder of this book, in which any one `asset` moves alone.
    pub fn of_book(
        self,
        desk: &Desk,
        trades: &Trades,
        asset: Option<&Node>,
    ) -> Result<Self, Diagnostic> {
        let name = asset.map(Node::text).transpose()?;
        if let Some((node, name)) = asset.zip(name.as_ref()) {
            let mut known = if desk.file.has_names() {
                desk.file.names()
            } else {
                trades.rows.iter().map(|row| trades.cell(row, "asset")).collect()
            };
            // A piece of a book may lack an asset that the whole has.
            let is_whole = desk.file.has_names() || trades.rows.len() == trades.layout.trade_count;
            if is_whole && known.iter().all(|own| normalize(own) != normalize(name)) {
                known.sort_unstable();
                known.dedup();
                return Err(unknown("asset", name, &known, &node.origin));
            }
        }
        Ok(Self {
            asset: name.as_deref().map(normalize),
            has_currencies: desk.file.has_currencies(),
            ..self
        })
    }

    /// Whether a move is made in the asset with this number of a case's market, for a trade that has this `label`. An
    /// exchange rate that only converts keeps its price unless it is the one asset, since a shift that suits the rest
    /// would not suit it.
    pub(super) fn reaches(
        &self,
        case: &Case,
        label: &str,
        selection: Selection,
        asset: usize,
    ) -> bool {
        match (&self.asset, case.market().name(asset)) {
            (Some(chosen), name) => normalize(name.unwrap_or(label)) == *chosen,
            (None, Some(name)) => {
                selection != Selection::Prices
                    || case.contract.assets().iter().any(|own| own == name)
            }
            (None, None) => true,
        }
    }

    /// How many trades in a row make one subtotal. Workers are given whole runs of them, so that the sums
    /// have the same bits on any cluster, and what they send back does not grow with trades × rungs.
    pub fn run_length(trades: &Trades) -> usize {
        trades.layout.trade_count.div_ceil(SUBTOTALS).next_power_of_two().min(READ_AT_ONCE)
    }

    /// A subtotal is a row of its currency, its asset and a rung's number; its value, change and error; any fault; and
    /// its warnings.
    pub fn netting(&self) -> Netting {
        Netting::new(3).with_remarks()
    }

    pub fn table(&self, netting: Netting) -> Table {
        let mut table = Table::new(
            [
                "asset",
                "price_shift",
                "volatility_shift",
                "value",
                "change",
                "std_error",
                "price_shift_kind",
                "error",
                "warnings",
            ]
            .into_iter()
            .chain(self.has_currencies.then_some("currency")),
        );
        let number = |row: &[Cell]| row[2].number().unwrap_or(0.0) as usize;
        let is_relative = self.rungs.iter().any(|rung| matches!(rung.0, Shift::Proportion(_)));
        for row in netting.into_rows(2, |row| (number(row), 0.0)) {
            let (price, volatility) = self.rungs[number(&row)];
            let is_share =
                matches!(price, Shift::Proportion(_)) || (is_relative && size(price) == 0.0);
            let (labels, kind) = (
                [row[1].clone(), size(price).into(), volatility.into()],
                if is_share { "proportion" } else { "amount" },
            );
            let words = [kind.into(), row[6].clone(), Netting::in_words(&row[7])];
            table.push(
                [&labels, &row[3..6], &words, &row[..usize::from(self.has_currencies)]].concat(),
            );
        }
        table
    }
}

pub(super) fn size(shift: Shift) -> f64 {
    let (Shift::Proportion(size) | Shift::Amount(size) | Shift::ForGreek(size)) = shift;
    size
}
