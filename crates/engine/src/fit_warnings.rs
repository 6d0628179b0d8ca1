//! What a row says of the fit that it was priced with.

use meanpath_contract::{FittedQuote, Market};
use meanpath_market::internal::{Model, WholeMarket};

use crate::valuation::Warning;

const MOST_NAMED: usize = 5;
/// A model with few parameters fits poorly if it misses the quotes by more than this beyond their
/// tolerances, as a root mean square: a fifth of a volatility point.
const POOR_FIT: f64 = 0.002;

/// What a valuation that read all of a market's smiles would say of their fit: the quotes that are missed or
/// set aside, or that Heston's model fits them poorly.
pub fn fit_warnings(market: &Market) -> Vec<Warning> {
    of_quotes(WholeMarket(market).forwards(), market.fitted_quotes())
}

/// The warnings about some quotes of a model.
pub(crate) fn of_quotes(model: &Model, quotes: Vec<FittedQuote>) -> Vec<Warning> {
    let (outliers, kept): (Vec<_>, Vec<_>) = quotes.into_iter().partition(|quote| quote.is_outlier);
    let of_misses = if model.properties().is_fitted_at_once {
        let excess =
            root_mean_square(&kept, |quote| (quote.miss().abs() - quote.tolerance).max(0.0));
        (excess > POOR_FIT).then(|| Warning::PoorFit(root_mean_square(&kept, FittedQuote::miss)))
    } else {
        let missed = kept.into_iter().filter(FittedQuote::is_missed).collect();
        worst(missed).map(Warning::MissedQuotes)
    };
    let of_outliers = worst(outliers).map(Warning::Outliers);
    of_misses.into_iter().chain(of_outliers).collect()
}

fn root_mean_square(quotes: &[FittedQuote], figure: impl Fn(&FittedQuote) -> f64) -> f64 {
    let compared: Vec<f64> =
        quotes.iter().filter(|quote| quote.fitted.is_some()).map(figure).collect();
    (compared.iter().map(|own| own * own).sum::<f64>() / compared.len().max(1) as f64).sqrt()
}

/// The names of the quotes that are missed the most, each with its miss; `None` without any quotes.
fn worst(mut quotes: Vec<FittedQuote>) -> Option<String> {
    quotes.sort_by(|a, b| b.miss().abs().total_cmp(&a.miss().abs()));
    let name = |quote: &FittedQuote| {
        let strike: f64 = format!("{:.7e}", quote.strike).parse().unwrap_or(quote.strike);
        let place =
            quote.delta.map_or(format!("strike {strike}"), |delta| format!("delta {delta}"));
        match quote.fitted {
            Some(_) => format!("{} {place} by {:+.2}", quote.smile, 100.0 * quote.miss()),
            None => format!("{} {place} (quoted at {})", quote.smile, quote.quoted),
        }
    };
    let mut names: Vec<String> = quotes.iter().take(MOST_NAMED).map(name).collect();
    names.extend(
        (quotes.len() > MOST_NAMED).then(|| format!("and {} more", quotes.len() - MOST_NAMED)),
    );
    (!names.is_empty()).then(|| names.join(", "))
}
