use meanpath_keys::DatedMarket;
use meanpath_market::internal::{FittedSmile, WholeMarket};
use meanpath_report::Cell;

/// One market and its fit.
pub(super) struct Fitted<'a> {
    pub(super) asset: &'a str,
    pub(super) dated: &'a DatedMarket,
    pub(super) smiles: Vec<FittedSmile>,
}

impl<'a> Fitted<'a> {
    pub(super) fn new(asset: &'a str, dated: &'a DatedMarket) -> Self {
        Self { asset, dated, smiles: WholeMarket(&dated.market).forwards().fitted_smiles() }
    }

    /// A time as the date that it was given as, or as a number.
    pub(super) fn expiry(&self, time: f64) -> Cell {
        let written = self.dated.calendar.as_written(time);
        if written.parse::<f64>().is_ok() { time.into() } else { written.into() }
    }

    pub(super) fn with_asset(&self, text: &str) -> String {
        if self.asset.is_empty() { text.into() } else { format!("{}: {text}", self.asset) }
    }
}
