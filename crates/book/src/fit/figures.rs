//! The figure of one smile: its quotes and their fit, over the local volatility and the density.

use meanpath::FittedQuote;
use meanpath_market::internal::{FittedSmile, ProfilePoint};
use meanpath_report::{Chart, Mark};

use super::fitted::Fitted;
use crate::charts::{Titled, file_name};

/// An outlier or a spread is drawn up to this multiple of the curve's highest point, so that the curve is seen.
const HEADROOM: f64 = 1.5;

pub(super) fn of_smile(fitted: &Fitted, smile: &FittedSmile, number: usize) -> Titled {
    let FittedQuote { expiry, forward, .. } = smile.quotes[0];
    let expiry = fitted.expiry(expiry);
    let expiry = if expiry.number().is_some() {
        format!("{} years", expiry.significant(3))
    } else {
        expiry.to_string()
    };
    let title = fitted.with_asset(&match &smile.future {
        Some(future) => format!("{future}, expiry {expiry}"),
        None => format!("Expiry {expiry}"),
    });
    let profile = smile.profile();
    let curve = |figure: &dyn Fn(&ProfilePoint) -> f64| -> Vec<(f64, f64)> {
        profile.iter().map(|point| (point.strike * forward, figure(point))).collect()
    };
    let panel =
        |label: &str, points| Chart::new("", "strike", label).series("", Mark::Line, points);
    let chart = with_quotes(
        Chart::new(&title, "strike", "implied volatility, %"),
        curve(&|point| 100.0 * point.volatility),
        smile,
    )
    .above(panel("local volatility, %", curve(&|point| 100.0 * point.local_volatility)))
    .above(panel("density", curve(&|point| point.density / forward)));
    (file_name(number, &title), title, chart)
}

fn with_quotes(chart: Chart, curve: Vec<(f64, f64)>, smile: &FittedSmile) -> Chart {
    let top = HEADROOM * curve.iter().map(|point| point.1).fold(0.0, f64::max);
    let in_percent = |volatility: f64| (100.0 * volatility).min(top);
    let (outliers, kept): (Vec<&FittedQuote>, Vec<&FittedQuote>) =
        smile.quotes.iter().partition(|quote| quote.is_outlier);
    let dots = |quotes: &[&FittedQuote]| {
        quotes.iter().map(|quote| (quote.strike, in_percent(quote.quoted))).collect()
    };
    let spread =
        |quote: &&FittedQuote| Some((quote.strike, [quote.bid?, quote.ask?].map(in_percent)));
    let chart = chart.series("fit", Mark::Line, curve).series("quotes", Mark::Dots, dots(&kept));
    let chart = chart.ranges(kept.iter().filter_map(spread).collect());
    if outliers.is_empty() { chart } else { chart.series("set aside", Mark::Dots, dots(&outliers)) }
}
