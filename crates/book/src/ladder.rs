//! A book's value over shifts of prices and volatilities.

use std::collections::HashMap;

use meanpath::{Engine, Invalid, Market, Method, Pricer, Valuation};
use meanpath_keys::{Case, Diagnostic, Error, Node, Priced, READ_AT_ONCE, Value, batches};
use meanpath_market::internal::{Move, Selection, Shift, WholeMarket};
use meanpath_report::{Cell, Table};
use rayon::prelude::*;

use crate::desk::{Blanks, Desk};
use crate::netting::{Netting, Remarks};
use crate::trades::Trades;

const MOST_RUNGS: usize = 10_000;
/// A book is summed in about this many runs of trades.
const SUBTOTALS: usize = 256;
/// A small book climbs several rungs at once, so that they share their draws: at most this many, and this many
/// valuations in all.
const RUNGS_AT_ONCE: usize = 32;
const VALUATIONS_AT_ONCE: usize = 8192;

/// A price shift and a volatility shift.
type Rung = (Shift, f64);
type Outcome<T> = Result<T, meanpath::Error>;

/// Every pair of a price shift and a volatility shift, the second turning fastest.
pub struct Ladder {
    rungs: Vec<Rung>,
}

/// A trade that could be priced today: each of its contracts, with that valuation.
struct Position<'a> {
    /// That of its row.
    number: usize,
    asset: &'a str,
    quantity: f64,
    parts: Vec<(Case, Valuation)>,
}

/// What some trades in one asset add to one rung.
struct Subtotal {
    value: f64,
    change: f64,
    std_error: Option<f64>,
    fault: Option<String>,
    /// As [`Netting::remark`] lists them.
    warnings: String,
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
        })
    }

    /// How many trades in a row make one subtotal. Workers are given whole runs of them, so that the sums
    /// have the same bits on any cluster, and what they send back does not grow with trades × rungs.
    pub fn run_length(trades: &Trades) -> usize {
        trades.layout.trade_count.div_ceil(SUBTOTALS).next_power_of_two().min(READ_AT_ONCE)
    }

    /// A subtotal is a row of its asset and a rung's number; its value, change and error; any fault; and
    /// its warnings.
    pub fn netting(&self) -> Netting {
        Netting::new(2).with_remarks()
    }

    pub fn table(&self, netting: Netting) -> Table {
        let mut table = Table::new([
            "asset",
            "price_shift",
            "volatility_shift",
            "value",
            "change",
            "std_error",
            "price_shift_kind",
            "error",
            "warnings",
        ]);
        let number = |row: &[Cell]| row[1].number().unwrap_or(0.0) as usize;
        let is_relative = self.rungs.iter().any(|rung| matches!(rung.0, Shift::Proportion(_)));
        for row in netting.into_rows(1, |row| (number(row), 0.0)) {
            let (price, volatility) = self.rungs[number(&row)];
            let is_share =
                matches!(price, Shift::Proportion(_)) || (is_relative && size(price) == 0.0);
            let (labels, kind) = (
                [row[0].clone(), size(price).into(), volatility.into()],
                if is_share { "proportion" } else { "amount" },
            );
            let words = [kind.into(), row[5].clone(), Netting::in_words(&row[6])];
            table.push([&labels, &row[2..5], &words].concat());
        }
        table
    }
}

fn size(shift: Shift) -> f64 {
    let (Shift::Proportion(size) | Shift::Amount(size) | Shift::ForGreek(size)) = shift;
    size
}

/// A simulation keeps its paths on every rung, so that its changes are smooth.
fn same_draws(base: &Valuation, asked: &Method) -> Method {
    if matches!(base.method().engine(), Engine::MonteCarlo | Engine::LongstaffSchwartz) {
        base.method().clone().skipping_bias()
    } else {
        asked.clone()
    }
}

fn is_unshifted(&(price, volatility): &Rung) -> bool {
    size(price) == 0.0 && volatility == 0.0
}

/// The markets on one rung, by the address of each before its shift.
type ShiftedMarkets = HashMap<usize, Result<Market, Invalid>>;

/// The valuation of each contract of some positions, in order, on each of some rungs in turn.
fn revalue(positions: &[Position], rungs: &[Rung], pricer: &Pricer) -> Vec<Outcome<Valuation>> {
    let parts: Vec<&(Case, Valuation)> =
        positions.iter().flat_map(|position| &position.parts).collect();
    let methods: Vec<Method> =
        parts.iter().map(|(case, base)| same_draws(base, &case.method)).collect();
    let address = |case: &Case| std::ptr::from_ref(case.market()).addr();
    let markets: HashMap<usize, &Market> =
        parts.iter().map(|(case, _)| (address(case), case.market())).collect();
    let shifted_markets = |&(price, volatility): &Rung| -> ShiftedMarkets {
        let moves = [
            Move { selection: Selection::Prices, shift: price },
            Move { selection: Selection::Volatilities, shift: Shift::Amount(volatility) },
        ];
        markets
            .par_iter()
            .map(|(&address, market)| (address, WholeMarket(market).moved(moves)))
            .collect()
    };
    let shifted: Vec<Option<ShiftedMarkets>> =
        rungs.par_iter().map(|rung| (!is_unshifted(rung)).then(|| shifted_markets(rung))).collect();
    let requests = shifted.iter().flatten().flat_map(|markets| {
        let own = parts.iter().zip(&methods);
        own.filter_map(|((case, _), method)| {
            Some((&case.contract, markets[&address(case)].as_ref().ok()?, method))
        })
    });
    let mut valuations = pricer.price_all(&requests.collect::<Vec<_>>()).into_iter();
    let own = |(markets, (case, base)): (&Option<ShiftedMarkets>, &(Case, Valuation))| {
        let Some(markets) = markets else { return Ok(base.clone()) };
        let market = markets[&address(case)].as_ref().map_err(Invalid::clone)?;
        // What suited today's market may not suit this one.
        let valuation = valuations.next().unwrap_or(Err(meanpath::Error::Interrupted));
        valuation.or_else(|_| pricer.price(&case.contract, market, &case.method))
    };
    shifted
        .iter()
        .flat_map(|markets| parts.iter().map(move |&part| (markets, part)))
        .map(own)
        .collect()
}

impl Subtotal {
    fn new() -> Self {
        Self { value: 0.0, change: 0.0, std_error: Some(0.0), fault: None, warnings: String::new() }
    }

    /// `valuations` start with those of the position's contracts.
    fn add(
        &mut self,
        position: &Position,
        trades: &Trades,
        valuations: impl Iterator<Item = Outcome<Valuation>>,
    ) -> Result<(), Error> {
        for ((case, base), valuation) in position.parts.iter().zip(valuations) {
            let valuation = match valuation.map_err(|error| case.explain(error)) {
                Ok(valuation) => valuation,
                Err(Error::Input(fault)) => {
                    self.fault.get_or_insert_with(|| fault.to_line());
                    continue;
                }
                Err(other) => return Err(other),
            };
            let (price, quantity) = (valuation.price(), position.quantity);
            self.value += quantity * price.value();
            self.change += quantity * (price.value() - base.price().value());
            self.std_error =
                self.std_error.zip(price.std_error()).map(|(sum, own)| sum + quantity.abs() * own);
            for warning in valuation.warnings() {
                let id = trades.id(&trades.rows[position.number]);
                Netting::remark(&mut self.warnings, &warning.to_string(), &id);
            }
        }
        Ok(())
    }

    fn into_row(self, asset: &str, rung: i64) -> Vec<Cell> {
        let figures = [Some(self.value), Some(self.change), self.std_error]
            .map(|figure| Cell::from(figure.filter(|_| self.fault.is_none())));
        let words = [self.fault.into(), self.warnings.into()];
        [asset.into(), Cell::Integer(rung)].into_iter().chain(figures).chain(words).collect()
    }
}

impl Desk {
    /// Calls `add` with each subtotal for [`Ladder::netting`]; those of a rung, in the book's order. A batch
    /// of trades climbs a few rungs at a time, so memory does not grow with trades × rungs.
    pub fn ladder(
        &self,
        trades: &Trades,
        ladder: &Ladder,
        pricer: &Pricer,
        mut add: impl FnMut(Vec<Cell>),
    ) -> Result<Remarks, Error> {
        let read = |index: usize| {
            let mut cases = self.cases(trades, &trades.rows[index], Blanks::Refused)?;
            cases.iter_mut().for_each(|case| case.method = case.method.clone().greeks([]));
            Ok(cases)
        };
        let keep = |number: usize, priced: Priced<Valuation>| Ok((number, priced));
        let (mut remarks, run_length) = (Remarks::default(), Ladder::run_length(trades));
        for batch in batches(trades.rows.len(), read, |requests| pricer.price_all(requests), keep) {
            let mut positions = Vec::new();
            for today in batch {
                let (number, priced) = today?;
                let row = &trades.rows[number];
                let with_warnings = |parts: Vec<(Case, Valuation)>| {
                    let warnings = parts.iter().flat_map(|(_, base)| base.warnings());
                    let warnings = warnings.map(ToString::to_string).collect();
                    (parts, warnings)
                };
                let parts = remarks.note(|| trades.id(row), priced.map(with_warnings));
                if !parts.is_empty() {
                    let (asset, quantity) = (self.asset(trades, row), trades.quantity(row)?);
                    positions.push(Position { number, asset, quantity, parts });
                }
            }
            let contracts: usize = positions.iter().map(|position| position.parts.len()).sum();
            let at_once = (VALUATIONS_AT_ONCE / contracts.max(1)).clamp(1, RUNGS_AT_ONCE);
            let mut valuations =
                ladder.rungs.chunks(at_once).flat_map(|rungs| revalue(&positions, rungs, pricer));
            for rung in 0..ladder.rungs.len() as i64 {
                for run in positions.chunk_by(|a, b| a.number / run_length == b.number / run_length)
                {
                    let mut subtotals: Vec<(&str, Subtotal)> = Vec::new();
                    for position in run {
                        let place =
                            subtotals.iter().position(|(asset, _)| *asset == position.asset);
                        let place = place.unwrap_or_else(|| {
                            subtotals.push((position.asset, Subtotal::new()));
                            subtotals.len() - 1
                        });
                        subtotals[place].1.add(position, trades, &mut valuations)?;
                    }
                    subtotals.into_iter().for_each(|(asset, own)| add(own.into_row(asset, rung)));
                }
            }
        }
        Ok(remarks)
    }
}
