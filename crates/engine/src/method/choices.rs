//! The named choices of a method.

use strum::{Display, EnumString, VariantNames};

/// The way a price is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Engine {
    /// A settled value or a closed form if there is one, else the quickest way to the tolerance.
    #[default]
    Auto,
    /// Simulation, with exactly the techniques that the method names.
    MonteCarlo,
    /// An exact formula, or a named approximation.
    ClosedForm,
    /// A binomial tree.
    Binomial,
    /// Finite differences, refined to a tolerance.
    FiniteDifference,
    /// Simulation with a regression for early exercise.
    LongstaffSchwartz,
    /// The integral equation of an American's exercise boundary, on a flat lognormal market.
    IntegralEquation,
    /// A lognormal Asian's or basket's lower bound, plus the next order.
    Expansion,
}

/// Where the uniform points come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Sampler {
    /// Independent draws.
    #[default]
    Pseudo,
    /// Equally many draws in each of `partitions` sub-intervals of every dimension.
    Partition,
    /// One draw in each sub-interval of every dimension.
    LatinHypercube,
    /// Sobol's sequence.
    Sobol,
    /// Faure's sequence.
    Faure,
    /// Halton's sequence.
    Halton,
    /// Korobov's rank-1 lattice.
    Lattice,
}

/// A payoff with a known price, whose sampling error is subtracted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Control {
    /// The geometric twin of an Asian.
    Geometric,
    /// The European vanilla with the same strike, or at the money if the strike floats.
    European,
    /// The final price of each asset.
    Underlying,
    /// Under a smile or with cash dividends: an option on the nearest lognormal market, on the same draws.
    Lognormal,
    /// For an arithmetic average under a smile or with cash dividends: a European option on each fixing, struck
    /// in proportion to its forward. Its coefficient is 1, so it takes no pilot.
    Fixings,
}

/// How steps stand in for a continuous average.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Averaging {
    /// The price at the start of each step. The bias falls as `1 / steps`.
    Riemann,
    /// The mean over each step given its ends. The bias falls as `1 / steps²`.
    Trapezoid,
    /// The same, plus a draw of the Brownian bridge's own integral.
    Bridge,
    /// With `conditional`: trapezoids on all nodes and on every other one, extrapolated. The bias
    /// falls as `1 / steps⁴`.
    Extrapolated,
}
