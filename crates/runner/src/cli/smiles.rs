//! How well each smile of a market was fitted, in words.

use meanpath::{FittedQuote, Market};
use meanpath_report::{Cell, Table};

fn points(miss: f64) -> Cell {
    Cell::from(100.0 * miss).decimals(3)
}

fn is_unmet(quote: &FittedQuote) -> bool {
    quote.is_outlier || quote.is_missed()
}

/// A line for each smile, then one for each quote that is missed; or for every quote. Empty without smiles.
pub(super) fn fit(market: &Market, lists_all: bool) -> String {
    let quotes = market.fitted_quotes();
    if quotes.is_empty() {
        return String::new();
    }
    let mut smiles =
        Table::new(["smile", "quotes", "lowest strike", "highest strike", "largest miss"]);
    for own in quotes.chunk_by(|a, b| a.smile == b.smile) {
        let most = |of: fn(&FittedQuote) -> f64| own.iter().map(of).fold(f64::MIN, f64::max);
        let [lowest, highest] = [-most(|quote| -quote.strike), most(|quote| quote.strike)]
            .map(|strike| Cell::from(strike).significant(5));
        smiles.push(vec![
            own[0].smile.as_str().into(),
            Cell::Integer(own.len() as i64),
            lowest,
            highest,
            points(most(|quote| quote.miss().abs())),
        ]);
    }
    let mut listed =
        Table::new(["smile", "delta", "strike", "quoted", "fitted", "miss", "set aside"]);
    for quote in quotes.iter().filter(|quote| lists_all || is_unmet(quote)) {
        let fitted =
            quote.fitted.map_or("too far out".into(), |fitted| Cell::from(fitted).decimals(5));
        let strike = Cell::from(quote.strike).significant(5);
        listed.push(vec![
            quote.smile.as_str().into(),
            quote.delta.into(),
            strike,
            quote.quoted.into(),
            fitted,
            points(quote.miss()),
            quote.is_outlier.then_some("stale or absurd").into(),
        ]);
    }
    listed.retain_columns(|_, has_values| has_values);
    let missed = quotes.iter().filter(|quote| is_unmet(quote)).count();
    let listed = if listed.rows().is_empty() { String::new() } else { listed.to_text() + "\n" };
    format!(
        "the fit misses {missed} of {} quotes; misses are in volatility points\n{}\n{listed}",
        quotes.len(),
        smiles.to_text()
    )
}
