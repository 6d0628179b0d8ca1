//! The totals of a priced book.

use std::collections::HashMap;

use meanpath_input::normalize;
use meanpath_keys::legible::amount;
use meanpath_keys::results::GREEKS;
use meanpath_report::{Cell, Table};

use crate::desk::{Conversion, Desk};

/// A trade that was priced.
struct Priced<'a> {
    row: &'a [Cell],
    asset: String,
    /// That of its total; empty in a market without currencies.
    currency: String,
    /// Its quantity, times any rate into that currency.
    units: f64,
}

/// The trades in groups with equal keys, in the order in which those are met.
fn grouped<'a, 'b>(
    trades: impl IntoIterator<Item = &'b Priced<'a>>,
    key: impl Fn(&Priced) -> String,
) -> Vec<Vec<&'b Priced<'a>>> {
    let (mut groups, mut places): (Vec<Vec<_>>, _) = (Vec::new(), HashMap::new());
    for trade in trades {
        let place = *places.entry(key(trade)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(trade);
    }
    groups
}

impl Desk {
    /// The totals of the priced trades among these rows: for each asset, and for the whole book. No total has more than
    /// one currency.
    ///
    /// Trades share their seed, so their errors are not independent. The sum of their sizes bounds the
    /// total's error whatever their correlation.
    pub fn summary(&self, rows: &Table) -> Table {
        let figure =
            |row: &[Cell], name: &str| rows.column(name).and_then(|column| row[column].number());
        let text = |row: &[Cell], name: &str| {
            rows.column(name).map_or(String::new(), |column| row[column].to_string())
        };
        let priced = |row| {
            let own =
                if self.file.has_currencies() { text(row, "currency") } else { String::new() };
            let (currency, rate) = match &self.conversion {
                Some(Conversion { currency, worths }) => {
                    (currency.to_string(), *worths.get(own.as_str())?)
                }
                None => (own, 1.0),
            };
            figure(row, "price").and(figure(row, "quantity")).map(|quantity| Priced {
                row,
                asset: text(row, "asset"),
                currency,
                units: rate * quantity,
            })
        };
        let trades: Vec<Priced> =
            rows.rows().iter().map(Vec::as_slice).filter_map(priced).collect();
        let greeks: Vec<String> = GREEKS
            .iter()
            .map(ToString::to_string)
            .filter(|greek| rows.column(greek).is_some())
            .collect();
        let totals = |name: &str, members: &[&Priced], is_one_asset: bool| {
            let sum = |name: &str, weight: fn(f64) -> f64| {
                let terms = members
                    .iter()
                    .filter_map(|own| Some(weight(own.units) * figure(own.row, name)?));
                Cell::from(terms.sum::<f64>() + 0.0)
            };
            let name = members
                .first()
                .filter(|own| !own.currency.is_empty())
                .map_or(name.into(), |own| format!("{name}, in {}", own.currency));
            let first = [
                name.into(),
                Cell::Integer(members.len() as i64),
                amount(&sum("price", |units| units)),
                sum("std_error", f64::abs).significant(2),
            ];
            let of_greek = |greek: &String| {
                let adds_up = is_one_asset || !matches!(greek.as_str(), "delta" | "gamma");
                if adds_up { amount(&sum(greek, |units| units)) } else { Cell::Null }
            };
            first.into_iter().chain(greeks.iter().map(of_greek)).collect()
        };
        let names = ["", "trades", "position_value", "std_error ≤"].map(String::from);
        let mut table = Table::new(names.iter().chain(&greeks));
        let mut currencies = grouped(&trades, |own| own.currency.clone());
        currencies.resize_with(currencies.len().max(1), Vec::new);
        for of_currency in currencies {
            let assets = grouped(of_currency.iter().copied(), |own| normalize(&own.asset));
            for members in assets.iter().filter(|_| assets.len() > 1) {
                table.push(totals(&members[0].asset, members, true));
            }
            table.push(totals("total", &of_currency, assets.len() <= 1));
        }
        table
    }
}
