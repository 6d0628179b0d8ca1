//! Markets that differ from a given one by what a user would change in its keys.

use crate::curve::Curve;
use crate::market_builder::MarketBuilder;

/// A move of the spot, and of every forward or future.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum PriceShift {
    /// By this share of each: -0.1 is a fall of 10%.
    Proportion(f64),
    /// By this amount.
    Amount(f64),
}

fn values(curves: &mut Option<Vec<Curve>>) -> impl Iterator<Item = &mut f64> {
    curves.iter_mut().flatten().flat_map(|curve| &mut curve.values)
}

impl MarketBuilder {
    /// The prices given so far, moved. Strikes of smiles, and cash dividends, stay.
    pub fn shift_prices(mut self, shift: PriceShift) -> Self {
        let of_futures = self.futures.iter_mut().flatten().map(|future| &mut future.price);
        for price in
            self.spots.iter_mut().flatten().chain(values(&mut self.forwards)).chain(of_futures)
        {
            match shift {
                PriceShift::Proportion(share) => *price *= 1.0 + share,
                PriceShift::Amount(amount) => *price += amount,
            }
        }
        self
    }

    /// This amount added to every volatility given so far; under Heston, to `√v0` and `√theta`.
    pub fn shift_volatilities(mut self, amount: f64) -> Self {
        let quotes = self.smiles.iter_mut().flatten().flat_map(|smile| &mut smile.values);
        let of_futures =
            self.futures.iter_mut().flatten().filter_map(|future| future.volatility.as_mut());
        for value in
            values(&mut self.volatilities).chain(quotes).chain(of_futures).filter(|_| amount != 0.0)
        {
            // As it would be typed, so that a refusal quotes -0.02 and not -0.020000000000000018.
            *value = ((*value + amount) * 1e14).round() / 1e14;
        }
        for variance in self
            .heston
            .iter_mut()
            .filter(|_| amount != 0.0)
            .flat_map(|heston| [&mut heston.v0, &mut heston.theta])
        {
            // A volatility below 0 gives a variance below 0, which is refused.
            let volatility = variance.sqrt() + amount;
            *variance = volatility * volatility.abs();
        }
        self
    }

    /// One volatility, in place of every curve, smile and future's own that is given so far.
    pub fn flat_volatility(mut self, volatility: f64) -> Self {
        self.smiles = None;
        match &mut self.futures {
            Some(futures) => {
                futures.iter_mut().for_each(|future| future.volatility = Some(volatility))
            }
            None => self.volatilities = Some(vec![volatility.into()]),
        }
        self
    }
}
