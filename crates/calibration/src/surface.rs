//! Quotes at several expiries, and the models that are fitted to them as far as they are read and no further.

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use nalgebra::DMatrix;

use crate::black;
use crate::heston::{self, HestonParameters, Transform, Weighted};
use crate::local::{self, Slice, SpanVolatility};
use crate::profile::{self, ProfilePoint};
use crate::smoothing::Smoothed;
use crate::target::{Expiry, LEAST_VEGA_SHARE, Precision, Quote, Target};

/// Up to this many fits of moved quotes are kept, for the Greeks of the next trade.
const MOST_KEPT: usize = 256;
/// Quotes with a spread are compared with the model down to this share of the vega at the money, since a
/// spread shows how little a premium tells.
const LEAST_VEGA_SHARE_WITH_SPREAD: f64 = 1e-5;

/// The smoothing is linear in the quotes, so this move of one gives its slope.
const QUOTE_MOVE: f64 = 1e-6;

/// Which model of a surface is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FittedModel {
    /// The local volatility, which has one [`Slice`] for each expiry.
    LocalVolatility,
    /// Heston's, whose five parameters serve all expiries.
    Heston,
}

/// The quotes of a [`Target`], smoothed, and the models that meet them. Expiries are known by their numbers.
///
/// A model is fitted when it is first read, and a slice after those before it. Clones share that work.
#[derive(Clone)]
pub struct Surface {
    fit: Arc<Fit>,
    family: Arc<Family>,
}

/// The fit of the quotes as they were given, and the fits of their moves.
struct Family {
    given: Arc<Fit>,
    moved: Mutex<Vec<Arc<Fit>>>,
}

struct Fit {
    target: Target,
    smoothed: Arc<[Smoothed]>,
    local: Arc<local::Fit>,
    heston: OnceLock<HestonParameters>,
    /// For each expiry, under each model.
    implied_volatilities: Vec<[OnceLock<Vec<Option<f64>>>; 2]>,
    /// For each expiry: the derivatives of what its fit is given, with one column for each given quote.
    smoothing_slopes: Vec<OnceLock<DMatrix<f64>>>,
}

impl Fit {
    fn new(target: Target, nearby: Option<&Self>) -> Self {
        let nearby = nearby.filter(|nearby| nearby.smoothed.len() == target.expiries.len());
        let smooth = |(number, expiry): (usize, &Expiry)| match nearby {
            Some(nearby) => nearby.smoothed[number].moved(expiry),
            None => Smoothed::new(expiry),
        };
        let smoothed: Arc<[Smoothed]> = target.expiries.iter().enumerate().map(smooth).collect();
        let nearby = nearby.map(|nearby| nearby.local.clone());
        Self {
            local: local::Fit::new(smoothed.clone(), target.drops.clone(), nearby).into(),
            heston: OnceLock::new(),
            implied_volatilities: smoothed.iter().map(|_| Default::default()).collect(),
            smoothing_slopes: smoothed.iter().map(|_| OnceLock::new()).collect(),
            smoothed,
            target,
        }
    }

    fn quotes(&self, number: usize) -> &Expiry {
        let given = &self.target.expiries[number];
        if given.strangles.is_empty() {
            return given;
        }
        self.local.expiry(number).resolved.as_ref().unwrap_or(given)
    }

    fn heston(&self, nearby: Option<&HestonParameters>) -> &HestonParameters {
        let weighted = |(number, smoothed)| Weighted::new(self.quotes(number), smoothed);
        let expiries = self.smoothed.iter().enumerate().map(weighted);
        self.heston.get_or_init(|| heston::fit(&expiries.collect::<Vec<_>>(), nearby))
    }
}

impl Surface {
    /// The surface of these quotes. Their volatilities must be positive.
    pub fn new(target: Target) -> Self {
        let given = Arc::new(Fit::new(target, None));
        Self { fit: given.clone(), family: Arc::new(Family { given, moved: Mutex::default() }) }
    }

    /// The surface of the same quotes after a small move. It keeps every choice of the first fit, from
    /// its outliers to its nodes and knots, so that a difference of the two is smooth.
    pub fn moved(&self, target: Target) -> Self {
        let Family { given, moved } = &*self.family;
        let mut moved = moved.lock().unwrap_or_else(PoisonError::into_inner);
        let known = [given].into_iter().chain(&*moved).find(|fit| fit.target == target).cloned();
        let fit = known.unwrap_or_else(|| {
            if moved.len() == MOST_KEPT {
                moved.remove(0);
            }
            let fit = Arc::new(Fit::new(target, Some(given)));
            moved.push(fit.clone());
            fit
        });
        Self { fit, family: self.family.clone() }
    }

    /// The quotes as they were given.
    pub fn target(&self) -> &Target {
        &self.fit.target
    }

    /// The quotes of one expiry, with the smile's own wings in place of any broker's strangle.
    pub fn quotes(&self, number: usize) -> &Expiry {
        self.fit.quotes(number)
    }

    /// What was made of the quotes of each expiry.
    pub fn smoothed(&self) -> &[Smoothed] {
        &self.fit.smoothed
    }

    /// The parameters of Heston's model.
    pub fn heston(&self) -> &HestonParameters {
        self.fit.heston(Some(self.family.given.heston(None)))
    }

    /// The local volatility until the expiry with this number, from the one before.
    pub fn slice(&self, number: usize) -> &Slice {
        &self.fit.local.expiry(number).slice
    }

    /// The volatility between two times that have no expiry between them.
    pub fn span_volatility(&self, start: f64, end: f64) -> SpanVolatility {
        let number = self.slice_before(0.5 * (start + end));
        SpanVolatility::Local(number, self.slice(number).clone())
    }

    /// Whether its local volatility has derivatives in its quotes. The fit of a broker's strangles has none.
    pub fn has_gradients(&self) -> bool {
        self.target().expiries.iter().all(|expiry| expiry.strangles.is_empty())
    }

    pub(crate) fn local_fit(&self) -> &local::Fit {
        &self.fit.local
    }

    /// The derivatives of what the fit of one expiry is given, with one column for each quote as it was given.
    pub(crate) fn smoothing_slopes(&self, number: usize) -> &DMatrix<f64> {
        self.fit.smoothing_slopes[number].get_or_init(|| {
            let (given, smoothed) = (&self.target().expiries[number], &self.smoothed()[number]);
            let inputs =
                |smoothed: &Smoothed| self.fit.local.inputs(number, smoothed).into_numbers();
            let unmoved = inputs(smoothed);
            let slope = |quote: usize| {
                (inputs(&smoothed.moved(&given.with_raised(quote, QUOTE_MOVE))) - &unmoved)
                    / QUOTE_MOVE
            };
            DMatrix::from_columns(&(0..given.quotes.len()).map(slope).collect::<Vec<_>>())
        })
    }

    /// The number of the slice that holds just before `time`.
    pub fn slice_before(&self, time: f64) -> usize {
        let expiries = &self.target().expiries;
        expiries.partition_point(|expiry| expiry.time < time).min(expiries.len() - 1)
    }

    /// The times at which one slice gives way to the next.
    pub fn changes(&self) -> impl Iterator<Item = f64> {
        let expiries = &self.target().expiries;
        expiries[..expiries.len() - 1].iter().map(|expiry| expiry.time)
    }

    /// The Black volatility of a model's price for each quote of one expiry. It is `None` so far from
    /// the money that a premium no longer tells a volatility.
    pub fn implied_volatilities(&self, model: FittedModel, number: usize) -> &[Option<f64>] {
        self.fit.implied_volatilities[number][model as usize].get_or_init(|| {
            let expiry = self.quotes(number);
            let strikes: Vec<f64> = expiry.quotes.iter().map(|quote| quote.moneyness).collect();
            let time_values: Vec<f64> = match model {
                FittedModel::LocalVolatility => strikes
                    .iter()
                    .map(|&strike| self.fit.local.time_value(number, strike))
                    .collect(),
                FittedModel::Heston => {
                    let transform = Transform::new(self.heston(), expiry.time, &strikes);
                    strikes.iter().map(|&strike| transform.price(strike).time_value).collect()
                }
            };
            let implied = |(place, (quote, time_value)): (usize, (&Quote, f64))| {
                implied(expiry, quote, time_value, self.smoothed()[number].is_outlier(place))
            };
            expiry.quotes.iter().zip(time_values).enumerate().map(implied).collect()
        })
    }

    /// A model across the strikes of one expiry, and into its wings.
    pub fn profile(&self, model: FittedModel, number: usize) -> Vec<ProfilePoint> {
        let expiry = &self.smoothed()[number].expiry;
        match model {
            FittedModel::LocalVolatility => profile::of_model(
                expiry,
                |moneyness| self.fit.local.time_value(number, moneyness),
                |moneyness, _| self.slice(number).at(moneyness + expiry.mean.ln()),
            ),
            FittedModel::Heston => profile::of_heston(expiry, self.heston()),
        }
    }

    /// The variance between two times of a path that always has the highest volatility.
    pub fn widest_variance(&self, from: f64, to: f64) -> f64 {
        let (mut start, mut sum) = (from, 0.0);
        let last = self.slice_before(to);
        for number in 0..=last {
            let slice = self.slice(number);
            let end = if number == last { to } else { slice.end.max(start) };
            (start, sum) = (end, sum + slice.highest().powi(2) * (end - start));
        }
        sum
    }
}

fn implied(expiry: &Expiry, quote: &Quote, time_value: f64, is_outlier: bool) -> Option<f64> {
    let least_share = match quote.precision {
        Precision::Spread { .. } => LEAST_VEGA_SHARE_WITH_SPREAD,
        Precision::Unknown | Precision::Rounded(_) => LEAST_VEGA_SHARE,
    };
    let std_dev = black::implied_std_dev(quote.moneyness, time_value, expiry.std_dev(quote));
    // A premium of nothing is a miss of the whole quote.
    let volatility = std_dev.unwrap_or(0.0) / expiry.time.sqrt();
    let telling = if is_outlier { Quote { volatility, ..*quote } } else { *quote };
    (expiry.vega_share(&telling) > least_share).then_some(volatility)
}

impl PartialEq for Surface {
    fn eq(&self, other: &Self) -> bool {
        self.target() == other.target()
    }
}

impl fmt::Debug for Surface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.target().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn three_expiries(raise: f64) -> Target {
        let expiry = |time: f64| {
            let quote = |moneyness, volatility: f64| Quote::new(moneyness, volatility + raise);
            Expiry::new(time, vec![quote(-0.1, 0.23), quote(0.1, 0.19)])
        };
        Target { expiries: [0.25, 0.5, 1.0].map(expiry).into(), drops: Vec::new() }
    }

    #[test]
    fn only_what_is_read_is_fitted_and_the_order_of_reading_changes_no_bit() {
        let [in_turn, at_once] = [(); 2].map(|()| Surface::new(three_expiries(0.0)));
        let moved = in_turn.moved(three_expiries(0.01));
        assert_eq!(in_turn.fit.local.expiries_fitted(), 0);
        moved.slice(1);
        assert_eq!(
            (in_turn.fit.local.expiries_fitted(), moved.fit.local.expiries_fitted()),
            (2, 2)
        );
        assert_eq!(at_once.slice(2), in_turn.slice(2));
        assert_eq!(at_once.moved(three_expiries(0.01)).slice(2), moved.slice(2));
        assert!(Arc::ptr_eq(&moved.fit, &in_turn.moved(three_expiries(0.01)).fit));
    }
}
