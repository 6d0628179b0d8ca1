//! What all dynamics say of themselves. Each default is the cautious answer, so a new kind is refused by
//! every formula, control and grid until it says more.

use meanpath_calibration::{SpanVolatility, Surface};

use super::fitted_quote::{FittedQuote, FittedSmile};
use crate::accumulated::Accumulated;
use crate::forward::Forward;
use crate::invalid::Invalid;

/// What holds under a model. Other code asks for these, and names no kind of dynamics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Properties {
    /// The log prices at all times are jointly normal.
    pub has_gaussian_logs: bool,
    /// A step of any length is drawn from the model's own law.
    pub has_exact_steps: bool,
    /// The price does not jump, except at a cash dividend or a roll.
    pub has_continuous_paths: bool,
    /// On fixed draws, a path is differentiable in the volatility and in time. That is not so for a
    /// scheme that switches between two laws, nor for a count of jumps.
    pub has_smooth_draws: bool,
    /// The law of later returns does not depend on the price.
    pub is_scale_free: bool,
    /// The variance is a state of its own, beside the price.
    pub has_random_variance: bool,
    /// The volatility is a function of the price, so it differs from path to path.
    pub has_local_volatility: bool,
    /// The model is fitted to quotes, so any move of the market may change it, and leaves the fit's rounding.
    pub is_fitted: bool,
    /// It is fitted to all expiries at once, so a later quote or pillar changes an earlier price.
    pub is_fitted_at_once: bool,
}

impl Properties {
    pub(crate) const LOGNORMAL: Self = Self {
        has_gaussian_logs: true,
        has_exact_steps: true,
        has_continuous_paths: true,
        has_smooth_draws: true,
        is_scale_free: true,
        has_random_variance: false,
        has_local_volatility: false,
        is_fitted: false,
        is_fitted_at_once: false,
    };

    pub(crate) const HESTON: Self = Self {
        has_gaussian_logs: false,
        has_exact_steps: false,
        has_smooth_draws: false,
        has_random_variance: true,
        ..Self::LOGNORMAL
    };

    pub(crate) const LOCAL_VOLATILITY: Self = Self {
        has_gaussian_logs: false,
        has_exact_steps: false,
        is_scale_free: false,
        has_local_volatility: true,
        ..Self::LOGNORMAL
    };

    /// What holds for two prices together.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            has_gaussian_logs: self.has_gaussian_logs && other.has_gaussian_logs,
            has_exact_steps: self.has_exact_steps && other.has_exact_steps,
            has_continuous_paths: self.has_continuous_paths && other.has_continuous_paths,
            has_smooth_draws: self.has_smooth_draws && other.has_smooth_draws,
            is_scale_free: self.is_scale_free && other.is_scale_free,
            has_random_variance: self.has_random_variance || other.has_random_variance,
            has_local_volatility: self.has_local_volatility || other.has_local_volatility,
            is_fitted: self.is_fitted || other.is_fitted,
            is_fitted_at_once: self.is_fitted_at_once || other.is_fitted_at_once,
        }
    }

    /// Whether the variance of a step differs from path to path.
    pub fn has_variance_by_path(self) -> bool {
        self.has_random_variance || self.has_local_volatility
    }
}

/// How a price diffuses around its forward.
pub(crate) trait Diffusion {
    fn properties(&self) -> Properties;

    /// The variance of the log price up to `time`: its mean if it is random, and at the money under a
    /// local volatility.
    fn total_variance(&self, time: f64) -> f64;

    /// The lowest volatility among the quotes that shape it until `end`, which is as far as vega may
    /// move them down.
    fn lowest_volatility(&self, end: f64) -> f64;

    /// Moves it `elapsed` years on. `forward` has been moved already.
    fn age(&mut self, elapsed: f64, forward: &Forward) -> Result<(), Invalid>;

    /// Refuses parameters that are out of range. A Greek's move is not checked, so that it may cross a limit.
    fn check(&self) -> Result<(), Invalid> {
        Ok(())
    }

    /// The variance of the log price between two times.
    fn variance_between(&self, start: f64, end: f64) -> f64 {
        self.total_variance(end) - self.total_variance(start)
    }

    /// The largest variance up to `time` of any log price that it moves.
    fn largest_variance(&self, time: f64) -> f64 {
        self.total_variance(time)
    }

    /// The total variance of a lognormal price that stays near this one on the same normals, if there is one.
    fn lognormal_variance(&self) -> Option<&Accumulated> {
        None
    }

    /// How the price with this number diffuses between two times that have no change between them, if the
    /// forward equation can follow that. A spot is price 0.
    fn span_volatility(&self, _price: usize, _start: f64, _end: f64) -> Option<SpanVolatility> {
        None
    }

    /// The local volatility of each of its prices, if each has one and nothing else moves them.
    fn surfaces(&self) -> Option<Vec<&Surface>> {
        None
    }

    /// The times at which its parameters change, besides the knots of that variance.
    fn changes(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The first time at which some of its quotes expire.
    fn first_expiry(&self) -> Option<f64> {
        None
    }

    /// The quotes that shape it until `end`, each with its fit.
    fn fitted_quotes(&self, _end: f64) -> Vec<FittedQuote> {
        Vec::new()
    }

    /// All of its smiles, each with its fit.
    fn fitted_smiles(&self) -> Vec<FittedSmile> {
        Vec::new()
    }
}
