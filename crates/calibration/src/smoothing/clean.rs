//! Whether quotes look clean: those that a model can meet one by one, and still have a plain local volatility.

use crate::black;
use crate::target::{Expiry, Quote};

/// So few quotes cannot tell noise from the shape of their smile.
pub(super) const FEW_QUOTES: usize = 7;
/// A curvature smaller than this changes the local volatility by under 2%. Its sign does not count.
const SLIGHT_CURVATURE: f64 = 0.03;
/// Near the money, a curvature of -1 leaves the price no density there.
const LOWEST_CURVATURE: f64 = -0.7;
/// In a wing, the slope leaves less density to begin with. A curvature may take this share of that.
const MOST_OF_DENSITY: f64 = 0.9;
/// The slope of the calls may be wrong by this much through rounding.
const ROUNDING: f64 = 1e-7;

/// The quotes with these numbers, lowest strike first and each once.
fn in_order(expiry: &Expiry, numbers: impl Iterator<Item = usize>) -> Vec<Quote> {
    let mut quotes: Vec<Quote> = numbers.map(|number| expiry.quotes[number]).collect();
    quotes.sort_by(|a, b| a.moneyness.total_cmp(&b.moneyness));
    quotes.dedup();
    quotes
}

/// Whether the quotes with these numbers allow no arbitrage, and have the shape of a smile. Few quotes may
/// have any shape that keeps clear of an arbitrage.
pub(super) fn look_clean(expiry: &Expiry, numbers: impl Iterator<Item = usize>) -> bool {
    let quotes = in_order(expiry, numbers);
    let mut curvatures = curvatures(expiry, &quotes);
    let is_plausible = if quotes.len() <= FEW_QUOTES {
        curvatures.all(|own| own > LOWEST_CURVATURE)
    } else {
        is_convex_once(curvatures) && keep_their_density(expiry, &quotes)
    };
    is_plausible && !have_arbitrage(expiry, &quotes)
}

/// The curvature at each inner quote, as a share of its volatility per squared standard deviation.
fn curvatures(expiry: &Expiry, quotes: &[Quote]) -> impl Iterator<Item = f64> {
    let slope = |a: &Quote, b: &Quote| (b.volatility - a.volatility) / (b.moneyness - a.moneyness);
    quotes.windows(3).map(move |own| {
        let curvature = 2.0 * (slope(&own[1], &own[2]) - slope(&own[0], &own[1]))
            / (own[2].moneyness - own[0].moneyness);
        curvature * expiry.std_dev(&own[1]).powi(2) / own[1].volatility
    })
}

/// Whether no bend takes nearly all of the density, which would need a spike in the local volatility. The
/// terms are the largest two of Gatheral's (2006) formula for that.
fn keep_their_density(expiry: &Expiry, quotes: &[Quote]) -> bool {
    quotes.windows(3).zip(curvatures(expiry, quotes)).all(|(own, curvature)| {
        let slope = (own[2].volatility - own[0].volatility) / (own[2].moneyness - own[0].moneyness);
        let without_bend = (1.0 - own[1].moneyness * slope / own[1].volatility).powi(2);
        curvature >= -(MOST_OF_DENSITY * without_bend).max(SLIGHT_CURVATURE)
    })
}

/// A smile is convex in one stretch at most, and concave or straight on each side of that. Noise makes its
/// curvature change sign again and again.
fn is_convex_once(curvatures: impl Iterator<Item = f64>) -> bool {
    let mut are_convex: Vec<bool> =
        curvatures.filter(|own| own.abs() > SLIGHT_CURVATURE).map(|own| own > 0.0).collect();
    are_convex.dedup();
    are_convex.iter().filter(|&&is_convex| is_convex).count() <= 1
}

/// Whether their calls fail to fall with the strike, or to fall ever more slowly.
fn have_arbitrage(expiry: &Expiry, quotes: &[Quote]) -> bool {
    let call = |quote: &Quote| {
        (quote.moneyness.exp(), black::call(quote.moneyness, expiry.std_dev(quote)))
    };
    // At a strike of 0, a call is worth the forward.
    let calls: Vec<(f64, f64)> = [(0.0, 1.0)].into_iter().chain(quotes.iter().map(call)).collect();
    let slopes = calls.windows(2).map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0));
    !slopes.chain([0.0]).is_sorted_by(|lower, upper| *lower <= upper + ROUNDING)
}
