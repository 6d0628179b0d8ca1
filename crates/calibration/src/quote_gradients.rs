//! From the derivatives of some figures in a local volatility, to those in the quotes that it is fitted to.

use nalgebra::DMatrix;

use crate::local::LocalGradient;
use crate::surface::Surface;

/// The derivatives of some figures in all that a surface's fit is given. Every choice of the fit is held, as
/// it is in [`Surface::moved`].
pub struct QuoteGradients {
    surface: Surface,
    figures: usize,
    /// For each expiry that a figure depends on: one row for each input, and one column for each figure.
    by_expiry: Vec<DMatrix<f64>>,
}

impl QuoteGradients {
    /// The surface must have [gradients](Surface::has_gradients).
    pub fn new(surface: &Surface, figures: &[&LocalGradient]) -> Self {
        let by_expiry = surface.local_fit().reverse(figures);
        Self { surface: surface.clone(), figures: figures.len(), by_expiry }
    }

    /// For each quote of the expiry with this number, each figure's derivative in its volatility.
    pub fn by_quote(&self, number: usize) -> Vec<Vec<f64>> {
        let Some(of_inputs) = self.by_expiry.get(number) else {
            return vec![
                vec![0.0; self.figures];
                self.surface.target().expiries[number].quotes.len()
            ];
        };
        let by_quote = of_inputs.tr_mul(self.surface.smoothing_slopes(number));
        by_quote.column_iter().map(|column| column.iter().copied().collect()).collect()
    }

    /// What each figure gains by the fit of slightly `moved` quotes, to first order. That fit is not made.
    pub fn gains(&self, moved: &Surface) -> Vec<f64> {
        let mut gains = vec![0.0; self.figures];
        for (number, of_inputs) in self.by_expiry.iter().enumerate() {
            let [before, after] = [&self.surface, moved]
                .map(|own| own.local_fit().inputs(number, &own.smoothed()[number]).into_numbers());
            let own = of_inputs.tr_mul(&(after - before));
            gains.iter_mut().zip(&own).for_each(|(sum, gain)| *sum += gain);
        }
        gains
    }
}

#[cfg(test)]
mod tests {
    use meanpath_math::derive_seed;

    use super::*;
    use crate::delta::DeltaRule;
    use crate::local::{LevelCall, Marginals};
    use crate::target::{Expiry, LevelDrop, Quote, Target};

    const DROP: LevelDrop = LevelDrop { time: 0.4, amount: 0.02 };
    const TIMES: [f64; 3] = [0.1, 0.45, 0.8];

    fn target(count: usize, noise: f64, is_by_delta: bool) -> Target {
        let rule = DeltaRule { discount: 1.0, is_premium_adjusted: false };
        let expiry = |(number, time): (u64, f64)| {
            let quote = |place: usize| {
                let score = 3.0 * place as f64 / (count - 1) as f64 - 1.5;
                let uniform = (derive_seed(number, place as u64) >> 11) as f64 / 2f64.powi(53);
                let volatility =
                    0.25 - 0.03 * score + 0.008 * score * score + noise * (uniform - 0.5);
                let (delta, std_dev) =
                    (meanpath_math::normal::cdf(-score), volatility * time.sqrt());
                Quote {
                    delta: is_by_delta.then_some((delta, rule)),
                    ..Quote::new(rule.moneyness(delta, std_dev).unwrap(), volatility)
                }
            };
            let mean = if time > DROP.time { 1.0 - DROP.amount } else { 1.0 };
            Expiry { mean, ..Expiry::new(time, (0..count).map(quote).collect()) }
        };
        Target { expiries: (0..).zip([0.25, 0.5, 1.0]).map(expiry).collect(), drops: vec![DROP] }
    }

    fn marginals(surface: &Surface, drops: &[LevelDrop]) -> Marginals {
        Marginals::new(&TIMES, surface.changes(), drops, 1.0, |start, end| {
            surface.span_volatility(start, end)
        })
    }

    fn calls() -> impl Iterator<Item = LevelCall> {
        (0..3).zip([0.97, 1.1, 0.85]).map(|(expiry, strike)| LevelCall {
            expiry,
            strike,
            quantity: 1.0,
        })
    }

    #[test]
    fn the_derivative_in_each_quote_and_in_a_drop_is_what_fitting_again_gives() {
        for (count, noise, is_by_delta) in
            [(5, 0.0, false), (5, 0.0, true), (30, 0.015, false), (20, 0.015, true)]
        {
            let given = target(count, noise, is_by_delta);
            let surface = Surface::new(given.clone());
            let value = |target: Target| -> f64 {
                let drops = target.drops.clone();
                marginals(&surface.moved(target), &drops)
                    .values(calls())
                    .map(|call| call.value)
                    .sum()
            };
            let gradient = marginals(&surface, &given.drops).gradient(calls()).value;
            let gradients = QuoteGradients::new(&surface, &[&gradient]);
            for number in 0..3 {
                for (quote, found) in
                    gradients.by_quote(number).iter().enumerate().step_by(count / 5)
                {
                    let [down, up] = [-2e-4, 2e-4].map(|amount| {
                        let mut moved = given.clone();
                        moved.expiries[number] = given.expiries[number].with_raised(quote, amount);
                        value(moved)
                    });
                    let refitted = (up - down) / 4e-4;
                    assert!(
                        (found[0] - refitted).abs() < 1e-4,
                        "{count} {number} {quote}: {found:?} against {refitted}"
                    );
                }
            }
            let with_drop = |amount: f64| {
                let mut moved = given.clone();
                moved.drops[0].amount += amount;
                moved.expiries[1..].iter_mut().for_each(|expiry| expiry.mean -= amount);
                moved
            };
            let found =
                gradient.of_drops()[0] + gradients.gains(&surface.moved(with_drop(1e-6)))[0] / 1e-6;
            let refitted = (value(with_drop(2e-4)) - value(with_drop(-2e-4))) / 4e-4;
            assert!((found - refitted).abs() < 5e-4, "{count}: {found} against {refitted}");
        }
    }
}
