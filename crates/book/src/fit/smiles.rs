//! How well each smile is fitted, and each market as a whole.

use meanpath::{FittedQuote, Heston};
use meanpath_market::internal::FittedSmile;
use meanpath_report::Cell;

use super::fitted::Fitted;

pub(super) const COLUMNS: [&str; 10] = [
    "asset",
    "future",
    "expiry",
    "forward",
    "quotes",
    "outliers",
    "scatter",
    "rms miss",
    "largest miss",
    "inside spreads",
];

/// The figures of some quotes. Misses are in volatility points, and leave out the outliers.
struct Misses {
    quotes: usize,
    outliers: usize,
    root_mean_square: f64,
    largest: f64,
    /// The percentage of those with a spread, outliers too, that are fitted inside it.
    inside_spreads: Option<f64>,
}

impl Misses {
    fn of<'a>(quotes: impl Iterator<Item = &'a FittedQuote> + Clone) -> Self {
        let compared = quotes.clone().filter(|quote| !quote.is_outlier && quote.fitted.is_some());
        let misses: Vec<f64> = compared.map(|quote| 100.0 * quote.miss().abs()).collect();
        let inside: Vec<bool> = quotes.clone().filter_map(FittedQuote::is_inside_spread).collect();
        let share_inside =
            inside.iter().filter(|&&is_inside| is_inside).count() as f64 / inside.len() as f64;
        Self {
            quotes: quotes.clone().count(),
            outliers: quotes.filter(|quote| quote.is_outlier).count(),
            root_mean_square: (misses.iter().map(|miss| miss * miss).sum::<f64>()
                / misses.len().max(1) as f64)
                .sqrt(),
            largest: misses.iter().copied().fold(0.0, f64::max),
            inside_spreads: (!inside.is_empty()).then_some(100.0 * share_inside),
        }
    }
}

pub(super) fn row(fitted: &Fitted, smile: &FittedSmile) -> Vec<Cell> {
    let (first, misses, expiry) =
        (&smile.quotes[0], Misses::of(smile.quotes.iter()), fitted.expiry(smile.quotes[0].expiry));
    vec![
        Some(fitted.asset).filter(|asset| !asset.is_empty()).into(),
        smile.future.as_deref().into(),
        if expiry.number().is_some() { expiry.decimals(4) } else { expiry },
        Cell::from(first.forward).significant(6),
        Cell::Integer(misses.quotes as i64),
        Cell::Integer(misses.outliers as i64),
        smile.scatter.map_or(Cell::Null, |scatter| Cell::from(100.0 * scatter).decimals(2)),
        Cell::from(misses.root_mean_square).decimals(3),
        Cell::from(misses.largest).decimals(3),
        misses
            .inside_spreads
            .map_or(Cell::Null, |share| Cell::Figure(format!("{share:.1}%").into())),
    ]
}

/// It is `None` for a market without smiles.
pub(super) fn verdict(fitted: &Fitted) -> Option<String> {
    let misses = Misses::of(fitted.smiles.iter().flat_map(|smile| &smile.quotes));
    let model = match fitted.dated.market.heston() {
        _ if fitted.smiles.is_empty() => return None,
        Some(Heston { v0, kappa, theta, vol_of_vol, rho }) => format!(
            "Heston's model, with v0 = {v0:.4}, kappa = {kappa:.3}, theta = {theta:.4}, vol_of_vol = {vol_of_vol:.3} \
             and rho = {rho:.3},"
        ),
        None => "A local volatility".into(),
    };
    let mut text = format!(
        "{model} is fitted to {} quotes. It misses them by {:.3} volatility points, as a root mean square.",
        misses.quotes - misses.outliers,
        misses.root_mean_square
    );
    if misses.outliers > 0 {
        text += &format!(" It sets aside {} more as stale or absurd.", misses.outliers);
    }
    if let Some(share) = misses.inside_spreads {
        text += &format!(" Of all the quotes with a spread, {share:.1}% are fitted inside it.");
    }
    Some(text)
}
