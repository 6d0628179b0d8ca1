//! The model that moves a market's prices, and what holds under it.
//!
//! Only code that *is* a model's own (its steps, its grid operator) matches on [`Model`]. The rest
//! asks for [`Properties`] or an [`Affine`] view, so a new model is refused until its row says more.

use crate::futures::Strip;
use crate::smile::Surface;

/// Heston's (1993) variance: `dv = kappa (theta - v) dt + vol_of_vol √v dW`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Heston {
    /// Today's variance.
    pub v0: f64,
    /// The speed of mean reversion.
    pub kappa: f64,
    /// The long-run variance.
    pub theta: f64,
    /// The volatility of the variance.
    pub vol_of_vol: f64,
    /// The correlation of the variance with the asset.
    pub rho: f64,
}

impl Heston {
    /// The expected integral of the variance up to `time`.
    pub fn mean_total_variance(&self, time: f64) -> f64 {
        self.theta * time + (self.v0 - self.theta) * self.memory(time)
    }

    /// `(1 - exp(-kappa × time)) / kappa`, also without mean reversion.
    #[doc(hidden)]
    pub fn memory(&self, time: f64) -> f64 {
        let decay = self.kappa * time;
        if decay < 1e-16 { time } else { -(-decay).exp_m1() / self.kappa }
    }
}

/// Merton's (1976) jumps, normal in the log price. The drift is compensated, so forwards stand.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Jumps {
    /// The expected number of jumps a year.
    pub intensity: f64,
    /// The mean of a log jump.
    pub mean: f64,
    /// The standard deviation of a log jump.
    pub std_dev: f64,
}

impl Jumps {
    /// The expected relative size of a jump.
    pub fn mean_return(&self) -> f64 {
        (self.mean + 0.5 * self.std_dev * self.std_dev).exp_m1()
    }
}

/// How prices move around their forwards. Not a stable interface.
#[derive(Clone, Debug, PartialEq)]
pub enum Model {
    /// Correlated lognormal assets, each with a deterministic volatility.
    Lognormal,
    /// One lognormal asset that also jumps.
    Merton(Jumps),
    /// One asset with a random variance, and perhaps jumps (Bates, 1996).
    Heston(Heston, Option<Jumps>),
    /// One asset whose volatility is a function of its price and of time (Dupire, 1994).
    Local(Surface),
    /// One price that is each of several futures in turn.
    Futures(Strip),
}

/// What holds under a model. Not a stable interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Properties {
    /// The log prices at all times are jointly normal.
    pub has_gaussian_logs: bool,
    /// A step of any length is drawn from the model's own law.
    pub has_exact_steps: bool,
    /// The price does not jump, but at the market's breaks.
    pub has_continuous_paths: bool,
    /// The variance is a state of its own, beside the price.
    pub has_random_variance: bool,
    /// On fixed draws, a path is differentiable in the volatility and in time. A scheme that switches
    /// between two laws is not, and nor is a count of jumps.
    pub has_smooth_draws: bool,
    /// The law of the later moves, in proportion, does not depend on the price.
    pub is_scale_free: bool,
    /// A local volatility is fitted to quotes. It differs from path to path, and any move of the
    /// market may change it.
    pub is_fitted: bool,
}

/// One asset whose log price has a characteristic function in closed form: a diffusion with the
/// market's total variance, or with this random one, plus these jumps. Not a stable interface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Affine {
    /// The random variance, if any.
    pub variance: Option<Heston>,
    /// The jumps, if any.
    pub jumps: Option<Jumps>,
}

impl Model {
    pub(crate) fn new(heston: Option<Heston>, jumps: Option<Jumps>) -> Self {
        match (heston, jumps) {
            (Some(heston), jumps) => Self::Heston(heston, jumps),
            (None, Some(jumps)) => Self::Merton(jumps),
            (None, None) => Self::Lognormal,
        }
    }

    pub(crate) fn properties(&self) -> Properties {
        let lognormal = Properties {
            has_gaussian_logs: true,
            has_exact_steps: true,
            has_continuous_paths: true,
            has_random_variance: false,
            has_smooth_draws: true,
            is_scale_free: true,
            is_fitted: false,
        };
        let local = Properties {
            has_gaussian_logs: false,
            has_exact_steps: false,
            is_scale_free: false,
            is_fitted: true,
            ..lognormal
        };
        match self {
            Self::Lognormal => lognormal,
            Self::Merton(_) => Properties {
                has_gaussian_logs: false,
                has_continuous_paths: false,
                has_smooth_draws: false,
                ..lognormal
            },
            Self::Heston(_, jumps) => Properties {
                has_gaussian_logs: false,
                has_exact_steps: false,
                has_continuous_paths: jumps.is_none(),
                has_random_variance: true,
                has_smooth_draws: false,
                ..lognormal
            },
            Self::Local(_) => local,
            Self::Futures(strip) if strip.has_smiles() => local,
            Self::Futures(_) => lognormal,
        }
    }

    pub(crate) fn affine(&self) -> Option<Affine> {
        match *self {
            Self::Lognormal => Some(Affine::default()),
            Self::Merton(jumps) => Some(Affine { variance: None, jumps: Some(jumps) }),
            Self::Heston(heston, jumps) => Some(Affine { variance: Some(heston), jumps }),
            Self::Local(_) | Self::Futures(_) => None,
        }
    }
}
