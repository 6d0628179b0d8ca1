//! A book's value over shifts of prices and volatilities.

use std::collections::HashMap;

use meanpath::{Engine, Estimate, Invalid, Market, Method, PriceShift, Pricer, Valuation};
use meanpath_keys::{Diagnostic, Error, Node, Priced, Request, Value, in_batches};
use meanpath_report::{Cell, Table};
use rayon::prelude::*;

use crate::desk::{Blanks, Desk};
use crate::netting::{Netting, Remarks};
use crate::trades::Trades;

const MOST_RUNGS: usize = 10_000;

type Outcome<T> = Result<T, meanpath::Error>;

/// Every pair of a price shift and a volatility shift, the second turning fastest.
pub struct Ladder {
    rungs: Vec<(PriceShift, f64)>,
}

/// A contract's valuation today, and its price on each rung.
struct Climbed {
    base: Valuation,
    rungs: Vec<Outcome<Estimate>>,
    warnings: Vec<String>,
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
            Value::Text(text) if text.contains('%') => finite(node).map(PriceShift::Proportion),
            _ => finite(node).map(PriceShift::Amount),
        };
        let lengths = [prices, volatilities]
            .map(|list| list.map_or(Ok(1), |list| list.non_empty_list().map(<[Node]>::len)));
        let [price_count, volatility_count] = lengths;
        if let (count @ MOST_RUNGS.., Some(list)) =
            (price_count? * volatility_count?, prices.or(volatilities))
        {
            return Err(list.fault(
                format!("the ladder has {count} rungs"),
                format!("give fewer than {MOST_RUNGS}"),
            ));
        }
        let prices = prices.map_or(Ok(vec![PriceShift::Amount(0.0)]), |list| list.each(price))?;
        let volatilities = volatilities.map_or(Ok(vec![0.0]), |list| list.each(finite))?;
        Ok(Self {
            rungs: prices
                .iter()
                .flat_map(|&price| volatilities.iter().map(move |&shift| (price, shift)))
                .collect(),
        })
    }

    /// A trade adds rows of its asset and a rung's number; its value, change and error; and any fault.
    pub fn netting(&self) -> Netting {
        Netting::new(2)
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
        ]);
        let number = |row: &[Cell]| row[1].number().unwrap_or(0.0) as usize;
        let is_relative = self.rungs.iter().any(|rung| matches!(rung.0, PriceShift::Proportion(_)));
        for row in netting.into_rows(1, |row| (number(row), 0.0)) {
            let (price, volatility) = self.rungs[number(&row)];
            let is_share =
                matches!(price, PriceShift::Proportion(_)) || (is_relative && size(price) == 0.0);
            let (labels, kind) = (
                [row[0].clone(), size(price).into(), volatility.into()],
                if is_share { "proportion" } else { "amount" },
            );
            table.push([&labels, &row[2..5], &[kind.into()], &row[5..]].concat());
        }
        table
    }

    fn climb(&self, requests: &[Request], pricer: &Pricer) -> Vec<Outcome<Climbed>> {
        let start = |base: Valuation| Climbed {
            rungs: Vec::new(),
            warnings: base.warnings().iter().map(ToString::to_string).collect(),
            base,
        };
        let mut climbed: Vec<Outcome<Climbed>> =
            pricer.price_all(requests).into_iter().map(|base| base.map(start)).collect();
        let mut priced: Vec<(Request, &mut Climbed)> = requests
            .iter()
            .zip(&mut climbed)
            .filter_map(|(&request, climbed)| Some((request, climbed.as_mut().ok()?)))
            .collect();
        let address = |market: &Market| std::ptr::from_ref(market).addr();
        let markets: HashMap<usize, &Market> =
            requests.iter().map(|request| (address(request.1), request.1)).collect();
        for &(price, volatility) in &self.rungs {
            if size(price) == 0.0 && volatility == 0.0 {
                priced
                    .iter_mut()
                    .for_each(|(_, climbed)| climbed.rungs.push(Ok(climbed.base.price())));
                continue;
            }
            let shift = |(&address, market): (&usize, &&Market)| {
                (
                    address,
                    market.to_builder().shift_prices(price).shift_volatilities(volatility).build(),
                )
            };
            let shifted: HashMap<usize, Result<Market, Invalid>> =
                markets.par_iter().map(shift).collect();
            let moved = priced.iter().filter_map(|((contract, market, method), climbed)| {
                Some((
                    *contract,
                    shifted[&address(market)].as_ref().ok()?,
                    same_draws(&climbed.base, method),
                ))
            });
            let mut valuations = pricer.price_all(&moved.collect::<Vec<_>>()).into_iter();
            for ((contract, market, method), climbed) in &mut priced {
                let valuation = shifted[&address(market)]
                    .as_ref()
                    .map_err(|invalid| invalid.clone().into())
                    .and_then(|market| {
                        // What suited today's market may not suit this one.
                        valuations
                            .next()
                            .unwrap_or(Err(meanpath::Error::Interrupted))
                            .or_else(|_| pricer.price(contract, market, method))
                    });
                climbed.warnings.extend(
                    valuation.iter().flat_map(Valuation::warnings).map(ToString::to_string),
                );
                climbed.rungs.push(valuation.map(|valuation| valuation.price()));
            }
        }
        climbed
    }
}

fn size(shift: PriceShift) -> f64 {
    match shift {
        PriceShift::Proportion(size) | PriceShift::Amount(size) => size,
        _ => f64::NAN,
    }
}

/// A simulation keeps its paths on every rung, so that its changes are smooth.
fn same_draws<'a>(base: &'a Valuation, asked: &'a Method) -> &'a Method {
    if matches!(base.method().engine(), Engine::MonteCarlo | Engine::LongstaffSchwartz) {
        base.method()
    } else {
        asked
    }
}

impl Desk {
    /// Calls `add` with each row that a trade adds to [`Ladder::netting`], in the book's order.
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
        let finish = |index: usize, priced: Priced<Climbed>| {
            let (row, mut rows, mut warnings) = (&trades.rows[index], Vec::new(), Vec::new());
            let parts = match priced {
                Ok(parts) => parts,
                Err(fault) => return Ok(Err(fault)),
            };
            let quantity = trades.quantity(row)?;
            for (case, climbed) in parts {
                warnings.extend(climbed.warnings);
                for (number, rung) in (0..).zip(climbed.rungs) {
                    let figures = match rung.map_err(|error| case.explain(error)) {
                        Ok(price) => {
                            let [value, change] = [0.0, climbed.base.price().value()]
                                .map(|less| quantity * (price.value() - less) + 0.0);
                            [
                                value.into(),
                                change.into(),
                                price.std_error().map(|error| quantity.abs() * error).into(),
                                Cell::Null,
                            ]
                        }
                        Err(Error::Input(fault)) => {
                            [Cell::Null, Cell::Null, Cell::Null, fault.to_line().into()]
                        }
                        Err(other) => return Err(other),
                    };
                    rows.push(
                        [self.asset(trades, row).into(), Cell::Integer(number)]
                            .into_iter()
                            .chain(figures)
                            .collect(),
                    );
                }
            }
            Ok(Ok((rows, warnings)))
        };
        let mut remarks = Remarks::default();
        for (row, added) in trades.rows.iter().zip(in_batches(
            trades.rows.len(),
            read,
            |requests| ladder.climb(requests, pricer),
            finish,
        )) {
            remarks.note(|| trades.id(row), added?).into_iter().for_each(&mut add);
        }
        Ok(remarks)
    }
}
