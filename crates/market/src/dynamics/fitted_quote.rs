//! How a fit has gone: quote by quote, and across the strikes of each smile.

use meanpath_calibration::{FittedModel, ProfilePoint, Surface};

/// A quote counts as met within this much volatility, beyond its tolerance.
const LARGEST_MISS: f64 = 5e-4;

/// A quote beside the volatility that the fitted model gives for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedQuote {
    /// Its future's name, or its expiry in words.
    pub smile: String,
    /// When its option expires.
    pub expiry: f64,
    /// The expected price at that time.
    pub forward: f64,
    /// The strike that was given, or the strike at its delta.
    pub strike: f64,
    /// The delta, if that was given.
    pub delta: Option<f64>,
    /// The volatility that was given. Under a broker's strangle, it is that of the smile's own wing.
    pub quoted: f64,
    /// The volatility of its bid, if it has a spread.
    pub bid: Option<f64>,
    /// The volatility of its ask, if it has a spread.
    pub ask: Option<f64>,
    /// The Black volatility of the model's price. `None` so far from the money that no premium tells it.
    pub fitted: Option<f64>,
    /// How far the fit may stray from it: by its smile's tolerance, or else by its spread and the scatter
    /// of its smile. It is 0 for a clean quote.
    pub tolerance: f64,
    /// Whether the fit sets it aside as stale or absurd.
    pub is_outlier: bool,
}

impl FittedQuote {
    /// The fitted volatility less the quoted one.
    pub fn miss(&self) -> f64 {
        self.fitted.map_or(0.0, |fitted| fitted - self.quoted)
    }

    /// Whether it is missed by more than its tolerance and 0.05 volatility points.
    pub fn is_missed(&self) -> bool {
        self.miss().abs() > self.tolerance + LARGEST_MISS
    }

    /// Whether the fitted volatility is from its bid to its ask; `None` if it has no spread.
    pub fn is_inside_spread(&self) -> Option<bool> {
        let spread = self.bid?..=self.ask?;
        Some(self.fitted.is_some_and(|fitted| spread.contains(&fitted)))
    }
}

/// One smile, and the model that is fitted to it.
#[derive(Clone, Debug)]
pub struct FittedSmile {
    /// At least one, in the order in which they were given.
    pub quotes: Vec<FittedQuote>,
    /// The name of its future.
    pub future: Option<String>,
    /// The standard deviation of the quotes around their smooth curve; `None` if they are met as they are.
    pub scatter: Option<f64>,
    pub(super) surface: Surface,
    pub(super) model: FittedModel,
    /// The number of its expiry in that surface.
    pub(super) number: usize,
}

impl FittedSmile {
    /// The model at rising strikes, each over the forward.
    pub fn profile(&self) -> Vec<ProfilePoint> {
        self.surface.profile(self.model, self.number)
    }
}
