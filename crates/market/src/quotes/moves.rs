//! The one way in which a market moves: these quotes, by this much.

use super::keys::Quotes;
use super::listing::{BucketKey, Detail, Label, QuoteKind};

/// A volatility in a scenario keeps fourteen decimals.
const TYPED_SCALE: f64 = 1e14;

/// Which quotes move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// Every spot, forward and future.
    Prices,
    /// Every volatility.
    Volatilities,
    /// Every zero rate.
    Rates,
    /// Every correlation.
    Correlations,
    /// The quotes of one bucket.
    Bucket(BucketKey),
}

/// By how much each quote moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shift {
    /// By this amount, as a Greek has it. A forward moves by the share of itself that the amount is of
    /// the spot, so that the carry stays.
    ForGreek(f64),
    /// By this amount. A volatility is then rounded as it would be typed, so that a refusal quotes -0.02
    /// and not -0.020000000000000018.
    Amount(f64),
    /// By this share of itself.
    Proportion(f64),
}

/// Some quotes, and by how much they move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// Which quotes.
    pub selection: Selection,
    /// By how much.
    pub shift: Shift,
}

impl Selection {
    /// The move of these quotes for a Greek.
    pub fn by(self, amount: f64) -> Move {
        Move { selection: self, shift: Shift::ForGreek(amount) }
    }

    /// What they measure. Forwards among all prices count as prices.
    pub(crate) fn kind(self) -> QuoteKind {
        match self {
            Self::Prices => QuoteKind::Price,
            Self::Volatilities => QuoteKind::Volatility,
            Self::Rates => QuoteKind::Rate,
            Self::Correlations => QuoteKind::Correlation,
            Self::Bucket(key) => key.kind,
        }
    }

    /// Whether they are spots, forwards or futures.
    pub fn are_prices(self) -> bool {
        matches!(self.kind(), QuoteKind::Price | QuoteKind::Forward)
    }

    /// The number of their asset, if they are a bucket of one.
    pub fn asset(self) -> Option<usize> {
        if let Self::Bucket(key) = self { key.asset } else { None }
    }

    /// Whether the quotes of a bucket are among these.
    pub fn includes(self, bucket: BucketKey) -> bool {
        match self {
            Self::Prices => matches!(bucket.kind, QuoteKind::Price | QuoteKind::Forward),
            Self::Volatilities => bucket.kind == QuoteKind::Volatility,
            Self::Rates => bucket.kind == QuoteKind::Rate,
            Self::Correlations => bucket.kind == QuoteKind::Correlation,
            Self::Bucket(key) => key == BucketKey { quote: key.quote.and(bucket.quote), ..bucket },
        }
    }
}

impl Shift {
    /// A quote after the shift. `spot` is that of its asset, before it.
    fn of(self, value: f64, label: Label, spot: f64) -> f64 {
        let kind = label.bucket.kind;
        match (self, label.detail) {
            (Self::ForGreek(0.0) | Self::Amount(0.0), _) => value,
            (Self::Proportion(share), _) => value * (1.0 + share),
            (Self::ForGreek(amount) | Self::Amount(amount), Detail::Variance(_)) => {
                // A volatility below 0 gives a variance below 0, which a market refuses.
                let volatility = value.sqrt() + amount;
                volatility * volatility.abs()
            }
            (Self::ForGreek(amount), _) if kind == QuoteKind::Forward => {
                value + value * (amount / spot)
            }
            (Self::Amount(amount), _) if kind == QuoteKind::Volatility => {
                ((value + amount) * TYPED_SCALE).round() / TYPED_SCALE
            }
            (Self::ForGreek(amount) | Self::Amount(amount), _) => value + amount,
        }
    }
}

impl Quotes {
    /// Makes a move. Strikes of smiles stay, and so do dividends.
    pub(crate) fn apply(&mut self, change: Move) {
        self.apply_to(change, |_| true);
    }

    /// The same, but an asset's quotes move only if its number `is_moved`.
    pub(crate) fn apply_to(
        &mut self,
        Move { selection, shift }: Move,
        is_moved: impl Fn(usize) -> bool,
    ) {
        // An asset's spot is listed just before its forwards.
        let mut spot = f64::NAN;
        self.visit(&mut |label, value| {
            if label.bucket.kind == QuoteKind::Price {
                spot = *value;
            }
            if selection.includes(label.own_key()) && label.bucket.asset.is_none_or(&is_moved) {
                *value = shift.of(*value, label, spot);
            }
        });
    }
}
