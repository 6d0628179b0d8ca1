use meanpath_math::Lanes;
use meanpath_math::simd::{self, PARTS, Simd, SimdBase, SimdFloat};
use strum::{Display, EnumString, VariantNames};

use crate::Error;

/// A family of polynomials. All but the weighted one span the same functions, and differ only in
/// rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum BasisFamily {
    /// Laguerre's.
    #[default]
    Laguerre,
    /// A constant, and Laguerre's times `exp(-x / 2)`, as in Longstaff and Schwartz.
    WeightedLaguerre,
    /// Powers.
    Monomial,
    /// Hermite's, for the standard normal weight.
    Hermite,
    /// Legendre's.
    Legendre,
    /// Chebyshev's, of the first kind.
    Chebyshev,
    /// Gegenbauer's, with λ = 3/2.
    Gegenbauer,
    /// Jacobi's, with α = 1 and β = 0.
    Jacobi,
}

impl BasisFamily {
    /// `[a, b, c]` in `P(n + 1) = (a x + b) P(n) - c P(n - 1)` (Abramowitz and Stegun, 22.7).
    fn recurrence(self, n: f64) -> [f64; 3] {
        let m = n + 1.0;
        match self {
            Self::Laguerre | Self::WeightedLaguerre => [-1.0 / m, (n + m) / m, n / m],
            Self::Monomial => [1.0, 0.0, 0.0],
            Self::Hermite => [1.0, 0.0, n],
            Self::Legendre => [(n + m) / m, 0.0, n / m],
            Self::Chebyshev => [m.min(2.0), 0.0, 1.0],
            Self::Gegenbauer => [(n + m + 2.0) / m, 0.0, (m + 1.0) / m],
            Self::Jacobi => {
                let (odd, next_odd) = (n + m, n + m + 2.0);
                [next_odd, 1.0 / odd, n * next_odd / odd].map(|x| x / (m + 1.0))
            }
        }
    }
}

/// All products of a family's polynomials, one in each state variable, up to a total degree.
///
/// States are scaled at each date, so their units do not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Basis {
    family: BasisFamily,
    degree: usize,
}

impl Basis {
    /// The highest degree.
    pub const MAX_DEGREE: usize = 12;
    /// The most functions.
    pub const MAX_FUNCTIONS: usize = 500;

    /// The basis of this family and total degree.
    pub fn new(family: BasisFamily, degree: usize) -> Result<Self, Error> {
        if degree > Self::MAX_DEGREE {
            Err(Error::Degree(degree))
        } else {
            Ok(Self { family, degree })
        }
    }

    /// The number of its functions of this many state variables, if that is within the limit.
    pub fn functions(&self, variables: usize) -> Result<usize, Error> {
        Expansion::new(self, variables).map(|expansion| expansion.functions())
    }
}

/// `scale × state + offset` maps a date's states onto the family's own interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaling {
    scale: f64,
    offset: f64,
}

/// A basis laid out for evaluation: the constant, each variable's polynomials, then products.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expansion {
    family: BasisFamily,
    variables: usize,
    recurrences: Vec<[f64; 3]>,
    /// The two earlier functions that make each product.
    products: Vec<(usize, usize)>,
}

impl Expansion {
    pub(crate) fn new(basis: &Basis, variables: usize) -> Result<Self, Error> {
        let Basis { family, degree } = *basis;
        let too_many = Err(Error::Functions(variables));
        if variables.saturating_mul(degree) >= Basis::MAX_FUNCTIONS {
            return too_many;
        }
        // The last variable and the total degree of each function after the constant.
        let mut shapes: Vec<(usize, usize)> =
            (0..variables * degree).map(|i| (i / degree, i % degree + 1)).collect();
        let mut products = Vec::new();
        let mut index = 0;
        while let Some(&(last, used)) = shapes.get(index) {
            index += 1;
            for (variable, power) in
                (last + 1..variables).flat_map(|v| (1..=degree - used).map(move |p| (v, p)))
            {
                products.push((index, variable * degree + power));
                shapes.push((variable, used + power));
            }
            if shapes.len() >= Basis::MAX_FUNCTIONS {
                return too_many;
            }
        }
        let recurrences = (0..degree).map(|n| family.recurrence(n as f64)).collect();
        Ok(Self { family, variables, recurrences, products })
    }

    pub(crate) fn variables(&self) -> usize {
        self.variables
    }

    pub(crate) fn functions(&self) -> usize {
        1 + self.variables * self.recurrences.len() + self.products.len()
    }

    pub(crate) fn scaling(&self, (low, high): (f64, f64)) -> Scaling {
        let degree = self.recurrences.len() as f64;
        let (from, to) = match self.family {
            BasisFamily::Laguerre => (0.0, 3.0 * degree),
            // Narrow, so that the weight bends the polynomials without drowning them.
            BasisFamily::WeightedLaguerre => (0.0, 2.0),
            BasisFamily::Hermite => (-2.0 * degree.sqrt(), 2.0 * degree.sqrt()),
            _ => (-1.0, 1.0),
        };
        let varies = high - low > 1e-12 * high.abs().max(low.abs());
        let scale = if varies { (to - from) / (high - low) } else { 0.0 };
        Scaling { scale, offset: if varies { from - scale * low } else { 0.0 } }
    }

    /// Writes each function of the states into a row of `values`.
    #[inline(always)]
    pub(crate) fn evaluate<S: Simd>(
        &self,
        s: S,
        states: &[Lanes],
        scalings: &[Scaling],
        values: &mut [Lanes],
    ) {
        let degree = self.recurrences.len();
        values[0] = Lanes::splat(1.0);
        for (variable, (state, scaling)) in states.iter().zip(scalings).enumerate() {
            let rows = &mut values[1 + variable * degree..][..degree];
            for part in PARTS {
                // Only states far outside the training range meet the clamp, which keeps them finite.
                let x = state
                    .load(s, part)
                    .mul_add(scaling.scale, scaling.offset)
                    .max(-100.0)
                    .min(100.0);
                let is_weighted = self.family == BasisFamily::WeightedLaguerre;
                let mut current =
                    if is_weighted { simd::exp(x * -0.5) } else { simd::splat(s, 1.0) };
                let mut previous = simd::splat(s, 0.0);
                for (row, &[a, b, c]) in rows.iter_mut().zip(&self.recurrences) {
                    (previous, current) =
                        (current, x.mul_add(a, b).mul_add(current, previous * -c));
                    row.set(part, if is_weighted { previous } else { current });
                }
            }
        }
        let first_product = 1 + self.variables * degree;
        for (index, &(a, b)) in self.products.iter().enumerate() {
            for part in PARTS {
                let product = values[a].load(s, part) * values[b].load(s, part);
                values[first_product + index].set(part, product);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recurrences_give_the_tabulated_cubics() {
        let x: f64 = 0.3;
        for (family, cubic) in [
            (BasisFamily::Laguerre, (6.0 - 18.0 * x + 9.0 * x * x - x.powi(3)) / 6.0),
            (BasisFamily::Monomial, x.powi(3)),
            (BasisFamily::Hermite, x.powi(3) - 3.0 * x),
            (BasisFamily::Legendre, 2.5 * x.powi(3) - 1.5 * x),
            (BasisFamily::Chebyshev, 4.0 * x.powi(3) - 3.0 * x),
            (BasisFamily::Gegenbauer, 17.5 * x.powi(3) - 7.5 * x),
            (BasisFamily::Jacobi, (35.0 * x.powi(3) + 15.0 * x * x - 15.0 * x - 3.0) / 8.0),
        ] {
            let (_, value) = (0..3).fold((0.0, 1.0), |(previous, current), n| {
                let [a, b, c] = family.recurrence(f64::from(n));
                (current, (a * x + b) * current - c * previous)
            });
            assert!((value - cubic).abs() < 1e-14, "{family}");
        }
    }
}
