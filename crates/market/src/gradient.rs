//! From a figure's derivatives in a model, to those in the quotes that give the model.

use meanpath_calibration::{LocalGradient, QuoteGradients, Surface};

use crate::invalid::Invalid;
use crate::model::{Model, OneAsset};
use crate::part::MarketPart;
use crate::quotes::{BucketKey, QuoteKind, Selection};

/// A price is moved by this share of itself, and a rate by this much. No fit is made, so it can be tiny.
const MOVE: f64 = 1e-6;

/// The derivatives of one figure in all that a model of one asset says, as an adjoint gives them.
#[derive(Clone, Debug, Default)]
pub struct Gradient {
    /// In the local volatility of each future, or of the spot. Those left out are 0.
    pub volatilities: Vec<LocalGradient>,
    /// Times, each with the derivative in the log of the forward then, before any cash dividends.
    pub log_forwards: Vec<(f64, f64)>,
    /// Times, each with the derivative in the log of the discount factor then.
    pub log_discounts: Vec<(f64, f64)>,
}

impl Gradient {
    /// What the figure gains from one model to another, with the local volatility held.
    fn gain(&self, before: OneAsset, after: OneAsset) -> f64 {
        let log_forward = |time: f64| {
            (after.spot() / before.spot()).ln() + after.log_growth(time) - before.log_growth(time)
        };
        let log_discount = |time: f64| (after.discount(time) / before.discount(time)).ln();
        let sum = |terms: &[(f64, f64)], change: &dyn Fn(f64) -> f64| -> f64 {
            terms
                .iter()
                .filter(|term| term.1 != 0.0)
                .map(|&(time, derivative)| derivative * change(time))
                .sum()
        };
        let drops = after.drops().into_iter().zip(before.drops());
        let of_drops = self.volatilities.iter().flat_map(LocalGradient::of_drops).zip(drops);
        sum(&self.log_forwards, &log_forward)
            + sum(&self.log_discounts, &log_discount)
            + of_drops
                .map(|(derivative, (after, before))| derivative * (after.amount - before.amount))
                .sum::<f64>()
    }
}

impl Model {
    /// Its one asset and the local volatility of each price, if a [`Gradient`] can be taken to its quotes.
    fn with_gradients(&self) -> Option<(OneAsset<'_>, Vec<&Surface>)> {
        let one = self.one_asset()?;
        let surfaces = one.asset.diffusion().surfaces()?;
        surfaces.iter().all(|surface| surface.has_gradients()).then_some((one, surfaces))
    }

    /// Whether [`MarketPart::derivatives`] takes it: it has one asset, under local volatilities alone.
    pub fn has_gradients(&self) -> bool {
        self.with_gradients().is_some()
    }
}

fn without_gradients() -> Invalid {
    Invalid::new("method.engine", "this market has no adjoint", "use \"auto\"")
}

impl MarketPart {
    /// For each of these buckets, the derivative of each figure. It is what a small move of the bucket and a
    /// new fit would give.
    pub fn derivatives(
        &self,
        figures: &[Gradient],
        buckets: &[BucketKey],
    ) -> Result<Vec<Vec<f64>>, Invalid> {
        let (one, surfaces) = self.model().with_gradients().ok_or_else(without_gradients)?;
        let unread = LocalGradient::default();
        let through_fit = |(price, surface): (usize, &&Surface)| {
            let own =
                figures.iter().map(|figure| figure.volatilities.get(price).unwrap_or(&unread));
            QuoteGradients::new(surface, &own.collect::<Vec<_>>())
        };
        let fits: Vec<QuoteGradients> = surfaces.iter().enumerate().map(through_fit).collect();
        let mut derivatives = Vec::with_capacity(buckets.len());
        for keys in buckets
            .chunk_by(|a, b| (a.kind, a.currency, a.number) == (b.kind, b.currency, b.number))
        {
            let BucketKey { kind, number, .. } = keys[0];
            if kind == QuoteKind::Volatility {
                let number = number.unwrap_or(0);
                let quotes = if one.strip().is_some() {
                    fits[number].by_quote(0)
                } else {
                    fits[0].by_quote(number)
                };
                let of_all = || {
                    (0..figures.len())
                        .map(|figure| quotes.iter().map(|own| own[figure]).sum())
                        .collect()
                };
                derivatives.extend(
                    keys.iter()
                        .map(|key| key.quote.map_or_else(of_all, |quote| quotes[quote].clone())),
                );
                continue;
            }
            let width = if kind == QuoteKind::Rate { MOVE } else { MOVE * one.spot() };
            for &key in keys {
                let gains = |amount: f64| {
                    gains(figures, &fits, one, &self.moved(Selection::Bucket(key).by(amount))?)
                };
                let (down, up) = (gains(-width)?, gains(width)?);
                derivatives.push(
                    up.iter().zip(down).map(|(up, down)| (up - down) / (2.0 * width)).collect(),
                );
            }
        }
        Ok(derivatives)
    }
}

/// What each figure gains in a slightly moved model, to first order.
fn gains(
    figures: &[Gradient],
    fits: &[QuoteGradients],
    before: OneAsset,
    moved: &Model,
) -> Result<Vec<f64>, Invalid> {
    let (after, surfaces) = moved.with_gradients().ok_or_else(without_gradients)?;
    let mut gains: Vec<f64> = figures.iter().map(|figure| figure.gain(before, after)).collect();
    for (fit, surface) in fits.iter().zip(surfaces) {
        gains.iter_mut().zip(fit.gains(surface)).for_each(|(sum, gain)| *sum += gain);
    }
    Ok(gains)
}
