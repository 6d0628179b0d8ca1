/// A quote counts as met within this much volatility.
const LARGEST_MISS: f64 = 5e-4;

/// A quote beside the volatility that the fitted model gives for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedQuote {
    /// Its future's name, or its expiry in words.
    pub smile: String,
    /// When its option expires.
    pub expiry: f64,
    /// The strike that was given, or the strike at its delta.
    pub strike: f64,
    /// The delta, if that was given.
    pub delta: Option<f64>,
    /// The volatility that was given.
    pub quoted: f64,
    /// The Black volatility of the model's price. `None` so far from the money that no premium tells it.
    pub fitted: Option<f64>,
}

impl FittedQuote {
    /// The fitted volatility less the quoted one.
    pub fn miss(&self) -> f64 {
        self.fitted.map_or(0.0, |fitted| fitted - self.quoted)
    }

    /// Whether it is missed by more than 0.05 volatility points.
    pub fn is_missed(&self) -> bool {
        self.miss().abs() > LARGEST_MISS
    }
}
