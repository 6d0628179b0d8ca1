//! The `"smile"` figure: each smile's quotes as dots, and its fit as a line.

use meanpath::FittedQuote;
use meanpath_keys::{Case, Diagnostic, Node};
use meanpath_report::{Chart, Mark};

/// As many as a chart has colours. A longer strip shows some from all along it.
const MOST_SMILES: usize = 8;

pub(super) fn draw(mut chart: Chart, case: &Case, figure: &Node) -> Result<Chart, Diagnostic> {
    let mut quotes = case.market().fitted_quotes();
    if quotes.is_empty() {
        return Err(figure.fault(
            "the figure's market has no smile",
            "give it a `smile`, or choose rows with `where`",
        ));
    }
    let smiles: Vec<&mut [FittedQuote]> = quotes.chunk_by_mut(|a, b| a.smile == b.smile).collect();
    let stride = smiles.len().div_ceil(MOST_SMILES);
    for smile in smiles.into_iter().step_by(stride) {
        smile.sort_by(|a, b| a.strike.total_cmp(&b.strike));
        let fitted = smile.iter().filter_map(|quote| Some((quote.strike, quote.fitted?))).collect();
        chart = chart
            .series(&smile[0].smile, Mark::Line, fitted)
            .dots(smile.iter().map(|quote| (quote.strike, quote.quoted)).collect());
    }
    Ok(chart)
}
