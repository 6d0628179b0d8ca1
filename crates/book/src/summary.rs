use meanpath_input::normalize;
use meanpath_keys::legible::amount;
use meanpath_keys::results::GREEKS;
use meanpath_report::{Cell, Table};

/// The totals of the priced trades: for each asset, and for the whole book.
///
/// Trades share their seed, so their errors are not independent. The sum of their sizes bounds the
/// total's error whatever their correlation.
pub fn summary(rows: &Table) -> Table {
    let figure =
        |row: &[Cell], name: &str| rows.column(name).and_then(|column| row[column].number());
    let priced: Vec<&[Cell]> = rows
        .rows()
        .iter()
        .map(Vec::as_slice)
        .filter(|row| figure(row, "price").is_some())
        .collect();
    let greeks: Vec<String> = GREEKS
        .iter()
        .map(ToString::to_string)
        .filter(|greek| rows.column(greek).is_some())
        .collect();
    let totals = |name: String, members: &[&[Cell]], in_units_of_one_asset: bool| {
        let sum = |name: &str, weight: fn(f64) -> f64| {
            let terms = members
                .iter()
                .filter_map(|row| Some(weight(figure(row, "quantity")?) * figure(row, name)?));
            Cell::from(terms.sum::<f64>() + 0.0)
        };
        let first = [
            name.into(),
            Cell::Integer(members.len() as i64),
            amount(&sum("price", |q| q)),
            sum("std_error", f64::abs).significant(2),
        ];
        let adds_up =
            |greek: &String| in_units_of_one_asset || !matches!(greek.as_str(), "delta" | "gamma");
        first
            .into_iter()
            .chain(
                greeks.iter().map(|greek| {
                    if adds_up(greek) { amount(&sum(greek, |q| q)) } else { Cell::Null }
                }),
            )
            .collect()
    };
    let mut assets: Vec<(String, Vec<&[Cell]>)> = Vec::new();
    let mut places = std::collections::HashMap::new();
    for (row, column) in priced.iter().filter_map(|row| Some((row, rows.column("asset")?))) {
        let place = *places.entry(normalize(&row[column].to_string())).or_insert(assets.len());
        if place == assets.len() {
            assets.push((row[column].to_string(), Vec::new()));
        }
        assets[place].1.push(row);
    }
    let mut table = Table::new(
        ["", "trades", "position_value", "std_error ≤"]
            .map(String::from)
            .into_iter()
            .chain(greeks.iter().cloned()),
    );
    for (asset, members) in assets.iter().filter(|_| assets.len() > 1) {
        table.push(totals(asset.clone(), members, true));
    }
    table.push(totals("total".into(), &priced, assets.len() <= 1));
    table
}
