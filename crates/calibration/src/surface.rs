//! A local volatility, which is fitted as far as it is read and no further.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use crate::fit::Fit;
use crate::shape::Slice;
use crate::target::Target;

/// Up to this many fits of moved quotes are kept, for the Greeks of the next trade.
const MOST_KEPT: usize = 256;

/// The local volatility that meets a [`Target`]: one [`Slice`] for each expiry, by its number.
///
/// A slice is fitted when it is first read, after those before it. Clones share that work.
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

impl Surface {
    /// The surface of these quotes. Their volatilities must be positive.
    pub fn new(target: Target) -> Self {
        let given = Arc::new(Fit::new(target, None));
        Self { fit: given.clone(), family: Arc::new(Family { given, moved: Mutex::default() }) }
    }

    /// The surface of the same quotes after a small move. It keeps the nodes and knots of the first
    /// fit, so that a difference of the two is smooth.
    pub fn moved(&self, target: Target) -> Self {
        let Family { given, moved } = &*self.family;
        let mut moved = moved.lock().unwrap_or_else(PoisonError::into_inner);
        let known = [given].into_iter().chain(&*moved).find(|fit| fit.target == target).cloned();
        let fit = known.unwrap_or_else(|| {
            if moved.len() == MOST_KEPT {
                moved.remove(0);
            }
            let fit = Arc::new(Fit::new(target, Some(given.clone())));
            moved.push(fit.clone());
            fit
        });
        Self { fit, family: self.family.clone() }
    }

    /// The quotes that it is fitted to.
    pub fn target(&self) -> &Target {
        &self.fit.target
    }

    /// The local volatility until the expiry with this number, from the one before.
    pub fn slice(&self, number: usize) -> &Slice {
        &self.fit.expiry(number).slice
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

    /// The Black volatility of the model's price for each quote of one expiry. It is `None` so far from
    /// the money that a premium no longer tells a volatility.
    pub fn implied_volatilities(&self, number: usize) -> &[Option<f64>] {
        &self.fit.expiry(number).implied_volatilities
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
    use crate::target::{Expiry, Quote};

    fn three_expiries(raise: f64) -> Target {
        let expiry = |time: f64| {
            let quote = |delta, volatility: f64| Quote::at_delta(delta, volatility + raise, time);
            Expiry { time, mean: 1.0, quotes: vec![quote(-0.25, 0.23), quote(0.25, 0.19)] }
        };
        Target { expiries: [0.25, 0.5, 1.0].map(expiry).into(), drops: Vec::new() }
    }

    #[test]
    fn only_what_is_read_is_fitted_and_the_order_of_reading_changes_no_bit() {
        let [in_turn, at_once] = [(); 2].map(|()| Surface::new(three_expiries(0.0)));
        let moved = in_turn.moved(three_expiries(0.01));
        assert_eq!(in_turn.fit.expiries_fitted(), 0);
        moved.slice(1);
        assert_eq!((in_turn.fit.expiries_fitted(), moved.fit.expiries_fitted()), (2, 2));
        assert_eq!(at_once.slice(2), in_turn.slice(2));
        assert_eq!(at_once.moved(three_expiries(0.01)).slice(2), moved.slice(2));
        assert!(Arc::ptr_eq(&moved.fit, &in_turn.moved(three_expiries(0.01)).fit));
    }
}
