//! Fits the local volatility one expiry after another (Andreasen and Huge, 2011; Lipton and Sepp, 2011).

use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;

use super::forward_equation::{self, Calls, TRIALS};
use super::gradient::LocalGradient;
use super::interval::{Interval, Knots, Solution};
use super::linearized::{Derivatives, Inputs, Linearized};
use super::shape::{Slice, TABLE_NODES, knot_quotes};
use super::strangles;
use crate::black;
use crate::smoothing::Smoothed;
use crate::target::{Expiry, LevelDrop, Quote};

/// The fit of some expiries, as far as it has been asked for.
pub(crate) struct Fit {
    quotes: Arc<[Smoothed]>,
    drops: Vec<LevelDrop>,
    /// The fit of the same quotes before a small move, which lends its nodes and knots.
    nearby: Option<Arc<Fit>>,
    /// The nodes of the forward equation. All expiries set them, so that a slice is the same however
    /// many are read.
    log_levels: Arc<[f64]>,
    expiries: Vec<OnceLock<FittedExpiry>>,
}

pub(crate) struct FittedExpiry {
    pub(crate) slice: Slice,
    /// The smile's own quotes, where some of those that were given are strangles.
    pub(crate) resolved: Option<Expiry>,
    knots: Knots,
    calls: Calls<1>,
    linearized: OnceLock<Linearized>,
}

impl Fit {
    pub(crate) fn new(
        quotes: Arc<[Smoothed]>,
        drops: Vec<LevelDrop>,
        nearby: Option<Arc<Self>>,
    ) -> Self {
        let log_levels = match &nearby {
            Some(nearby) => nearby.log_levels.clone(),
            None => {
                let expiries: Vec<&Expiry> = quotes.iter().map(|own| &own.expiry).collect();
                forward_equation::log_levels(&expiries).into()
            }
        };
        let expiries = quotes.iter().map(|_| OnceLock::new()).collect();
        Self { quotes, drops, nearby, log_levels, expiries }
    }

    /// The expiry with this number. It is fitted now if it has not been, after those before it.
    pub(crate) fn expiry(&self, number: usize) -> &FittedExpiry {
        let fitted = |number: usize| self.expiries[number].get_or_init(|| self.fit_next(number));
        self.expiries[number].get().unwrap_or_else(|| {
            for earlier in 0..number {
                fitted(earlier);
            }
            fitted(number)
        })
    }

    #[cfg(test)]
    pub(crate) fn expiries_fitted(&self) -> usize {
        self.expiries.iter().filter(|expiry| expiry.get().is_some()).count()
    }

    /// The time value of an option at one of the expiries, per unit of the expected price there.
    pub(crate) fn time_value(&self, number: usize, moneyness: f64) -> f64 {
        let call = self.expiry(number).calls.per_mean(self.quotes[number].expiry.mean, moneyness);
        call - black::intrinsic_call(moneyness)
    }

    /// What the fit of the expiry with this number would be given, if these were its quotes.
    pub(crate) fn inputs(&self, number: usize, smoothed: &Smoothed) -> Inputs {
        let start = number.checked_sub(1).map_or(0.0, |before| self.quotes[before].expiry.time);
        Inputs::new(smoothed, start, &self.drops)
    }

    /// For each expiry as far as these figures read, their derivatives in its inputs, one figure to a column.
    /// An expiry shapes the later ones through its calls, so the last one comes first.
    pub(crate) fn reverse(&self, figures: &[&LocalGradient]) -> Vec<DMatrix<f64>> {
        let count = figures.iter().map(|figure| figure.slices.len()).max().unwrap_or(0);
        let (mut by_expiry, mut of_calls) = (Vec::with_capacity(count), None);
        for number in (0..count).rev() {
            let of_slice = DMatrix::from_fn(TABLE_NODES, figures.len(), |node, figure| {
                figures[figure].slices.get(number).map_or(0.0, |nodes| nodes[node])
            });
            let Derivatives { of_inputs, of_start } =
                self.linearized(number).reverse(&of_slice, of_calls.as_ref());
            by_expiry.insert(0, of_inputs);
            of_calls = of_start;
        }
        by_expiry
    }

    fn linearized(&self, number: usize) -> &Linearized {
        let fitted = self.expiry(number);
        fitted.linearized.get_or_init(|| {
            let start = self.start_of(number);
            let interval =
                Interval { start: &start, log_levels: &self.log_levels, drops: &self.drops };
            Linearized::new(&interval, &self.quotes[number], &fitted.knots)
        })
    }

    /// The calls at the expiry before the one with this number.
    fn start_of(&self, number: usize) -> Calls<TRIALS> {
        match number.checked_sub(1) {
            Some(before) => self.expiry(before).calls.first_lane(),
            None => Calls::today(&self.log_levels),
        }
    }

    fn fit_next(&self, number: usize) -> FittedExpiry {
        let (smoothed, before) = (&self.quotes[number], number.checked_sub(1));
        let guess = match &self.nearby {
            Some(nearby) => nearby.expiry(number).knots.clone(),
            None => first_guess(smoothed, before.map(|before| &self.quotes[before].expiry)),
        };
        let start = self.start_of(number);
        let interval = Interval { start: &start, log_levels: &self.log_levels, drops: &self.drops };
        let Smoothed { expiry, errors, .. } = smoothed;
        let (resolved, Solution { spline, knots, calls }) = if expiry.strangles.is_empty() {
            (None, interval.solve(expiry, errors.as_deref(), guess))
        } else {
            let (resolved, solution) = strangles::solve(&interval, expiry, guess);
            (Some(resolved), solution)
        };
        FittedExpiry {
            slice: spline.tabulate(&knots.values, expiry),
            resolved,
            knots,
            calls,
            linearized: OnceLock::new(),
        }
    }
}

/// The forward volatility at each strike, kept near the quote.
fn first_guess(smoothed: &Smoothed, before: Option<&Expiry>) -> Knots {
    let expiry = &smoothed.expiry;
    let guess = |&index: &usize| {
        let Quote { moneyness, volatility, .. } = expiry.quotes[index];
        let (start, earlier) =
            before.map_or((0.0, 0.0), |before| (before.time, before.volatility_near(moneyness)));
        let forward =
            (volatility.powi(2) * expiry.time - earlier.powi(2) * start) / (expiry.time - start);
        forward.max(0.0).sqrt().clamp(0.7 * volatility, 1.5 * volatility).ln()
    };
    let quotes = knot_quotes(smoothed);
    Knots { values: quotes.iter().map(guess).collect(), quotes }
}
