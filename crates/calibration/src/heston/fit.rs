//! The five parameters whose Black volatilities are nearest to the quotes, by least squares.

use nalgebra::{DMatrix, DVector};

use super::prices::{Priced, Transform};
use super::riccati::HestonParameters;
use crate::black;
use crate::least_squares::{Trial, minimize};
use crate::smoothing::Smoothed;
use crate::target::{Expiry, LEAST_VEGA_SHARE, Precision, Quote};

/// The bounds of `v0`, `kappa`, `theta` and `vol_of_vol`, which are fitted as logits of their shares of these.
const LIMITS: [f64; 4] = [25.0, 100.0, 25.0, 10.0];
/// Nearer to ±1, no integral and no path of the model is reliable.
const LARGEST_RHO: f64 = 0.995;
/// A parameter that has moved by a factor of e from the first guess counts as this miss. That settles those
/// which the quotes do not, as one expiry does not settle `kappa`.
const DRIFT_PENALTY: f64 = 1e-6;
/// Five parameters seldom meet a market more closely than this, so a narrower spread counts no more.
const MODEL_ERROR: f64 = 0.005;
/// A time value below this share of the forward is lost in the integral's error.
const LEAST_TIME_VALUE: f64 = 1e-9;

/// An expiry with more quotes than this is fitted through the points of its smoothed curve.
const MOST_QUOTES: usize = 40;

/// The quotes of one expiry, with what each of their misses is multiplied by.
pub(crate) struct Weighted {
    expiry: Expiry,
    weight: f64,
}

impl Weighted {
    /// Five parameters cannot follow noise, so they are fitted to the quotes themselves, less the outliers.
    /// Where those are many, the points of their curve stand for them, and weigh as much.
    pub(crate) fn new(given: &Expiry, smoothed: &Smoothed) -> Self {
        let kept = (0..given.quotes.len()).filter(|&number| !smoothed.is_outlier(number));
        let quotes: Vec<Quote> = kept.map(|number| given.quotes[number]).collect();
        if quotes.len() <= MOST_QUOTES {
            return Self { expiry: given.with_quotes(quotes), weight: 1.0 };
        }
        let weight = (quotes.len() as f64 / smoothed.expiry.quotes.len() as f64).sqrt();
        Self { expiry: smoothed.expiry.clone(), weight }
    }
}

/// The parameters as they are fitted: any five numbers give a valid model.
fn parameters(free: &[f64]) -> HestonParameters {
    let [v0, kappa, theta, vol_of_vol] =
        [0, 1, 2, 3].map(|number| LIMITS[number] / (1.0 + (-free[number]).exp()));
    HestonParameters { v0, kappa, theta, vol_of_vol, rho: LARGEST_RHO * free[4].tanh() }
}

/// The derivative of each parameter in its free number.
fn slopes(free: &[f64]) -> [f64; 5] {
    let of_logit = |number: usize| 0.25 * LIMITS[number] / (0.5 * free[number]).cosh().powi(2);
    [of_logit(0), of_logit(1), of_logit(2), of_logit(3), LARGEST_RHO / free[4].cosh().powi(2)]
}

fn free(&HestonParameters { v0, kappa, theta, vol_of_vol, rho }: &HestonParameters) -> Vec<f64> {
    let logits = [v0, kappa, theta, vol_of_vol]
        .into_iter()
        .zip(LIMITS)
        .map(|(own, limit)| (own / (limit - own).max(f64::EPSILON)).ln());
    logits
        .chain([(rho / LARGEST_RHO).clamp(f64::EPSILON - 1.0, 1.0 - f64::EPSILON).atanh()])
        .collect()
}

/// `nearby` is the fit of the same quotes before a small move.
pub(crate) fn fit(expiries: &[Weighted], nearby: Option<&HestonParameters>) -> HestonParameters {
    let guess = free(&first_guess(expiries));
    let start = nearby.map_or(guess.clone(), free);
    parameters(&minimize(start, |values| try_values(values, expiries, &guess)).parameters)
}

/// The variances at the money of the first and the last expiry, and the skew's own sign.
fn first_guess(expiries: &[Weighted]) -> HestonParameters {
    let (first, last) = (&expiries[0].expiry, &expiries[expiries.len() - 1].expiry);
    let variance = |expiry: &Expiry| expiry.volatility_near(0.0).powi(2).min(0.5 * LIMITS[0]);
    let skew = |Weighted { expiry, .. }: &Weighted| {
        let std_dev = expiry.std_dev_at_the_money();
        (expiry.volatility_near(std_dev) / expiry.volatility_near(-std_dev)).ln()
    };
    let mean_skew = expiries.iter().map(skew).sum::<f64>() / expiries.len() as f64;
    HestonParameters {
        v0: variance(first),
        kappa: 2.0,
        theta: variance(last),
        vol_of_vol: (2.5 * variance(last).sqrt()).min(0.5 * LIMITS[3]),
        rho: 0.7 * (4.0 * mean_skew).tanh(),
    }
}

fn try_values(values: Vec<f64>, expiries: &[Weighted], guess: &[f64]) -> Trial<()> {
    let rows = expiries.iter().map(|own| own.expiry.quotes.len()).sum::<usize>() + values.len();
    let (mut residuals, mut jacobian) = (DVector::zeros(rows), DMatrix::zeros(rows, values.len()));
    let (heston, slopes, mut row) = (parameters(&values), slopes(&values), 0);
    for Weighted { expiry, weight } in expiries {
        let strikes: Vec<f64> = expiry.quotes.iter().map(|quote| quote.moneyness).collect();
        let transform = Transform::new(&heston, expiry.time, &strikes);
        for quote in &expiry.quotes {
            let Priced { time_value, gradient } = transform.price(quote.moneyness);
            let Miss { residual, slope } = miss(expiry, quote, time_value);
            residuals[row] = weight * residual;
            (0..values.len()).for_each(|column| {
                jacobian[(row, column)] = weight * slope * gradient[column] * slopes[column]
            });
            row += 1;
        }
    }
    for (column, (value, guess)) in values.iter().zip(guess).enumerate() {
        residuals[row + column] = DRIFT_PENALTY * (value - guess);
        jacobian[(row + column, column)] = DRIFT_PENALTY;
    }
    Trial { parameters: values, residuals, jacobian, outcome: () }
}

/// A quote's weighted miss in volatility, and its slope in the model's price.
struct Miss {
    residual: f64,
    slope: f64,
}

fn miss(expiry: &Expiry, quote: &Quote, time_value: f64) -> Miss {
    let error = match quote.precision {
        Precision::Unknown => 0.0,
        Precision::Spread { below, above } => 0.5 * (below + above),
        Precision::Rounded(bound) => bound,
    };
    let vega_share = expiry.vega_share(quote);
    let weight =
        MODEL_ERROR / MODEL_ERROR.hypot(error) * vega_share / vega_share.hypot(LEAST_VEGA_SHARE);
    // Both prices get the same floor, so that a quote that is met still has no miss.
    let quoted = black::time_value(quote.moneyness, expiry.std_dev(quote));
    let implied = |value: f64| {
        black::implied_std_dev(
            quote.moneyness,
            value.max(0.0) + LEAST_TIME_VALUE,
            expiry.std_dev(quote),
        )
    };
    let Some((fitted, wanted)) = implied(time_value).zip(implied(quoted)) else {
        return Miss { residual: weight * quote.volatility, slope: 0.0 };
    };
    let per_std_dev = weight / expiry.time.sqrt();
    Miss {
        residual: per_std_dev * (fitted - wanted),
        slope: per_std_dev / black::vega(quote.moneyness, fitted),
    }
}
