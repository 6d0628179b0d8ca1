use std::fmt;

use strum::{Display, EnumString, VariantNames};

use crate::{Approximation, BasisFamily, Construction, Greek, Randomization, Stepping};

/// The way a price is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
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
    /// Crank–Nicolson finite differences.
    FiniteDifference,
    /// Simulation with a regression for early exercise.
    LongstaffSchwartz,
}

/// Where the uniform points come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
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
#[non_exhaustive]
pub enum Control {
    /// The geometric twin of an Asian.
    Geometric,
    /// The European vanilla with the same strike, or at the money if the strike floats.
    European,
    /// The final price of each asset.
    Underlying,
}

/// How steps stand in for a continuous average.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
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

/// A value as TOML spells it.
trait Toml {
    fn toml(&self) -> String;
}

macro_rules! spell {
    ($format:literal: $($kind:ty),*) => {$(
        impl Toml for $kind {
            fn toml(&self) -> String {
                format!($format, self)
            }
        }
    )*};
}

spell!("{:?}": u64, usize, f64, bool);
spell!("\"{}\"": Sampler, Randomization, Construction, Control, Stepping, Averaging, BasisFamily, Greek, Approximation);

impl<T: Toml> Toml for Vec<T> {
    fn toml(&self) -> String {
        format!("[{}]", self.iter().map(Toml::toml).collect::<Vec<_>>().join(", "))
    }
}

macro_rules! method {
    ($($(#[$doc:meta])* $name:ident: $stored:ty = $given:ty;)*) => {
        /// An engine and its options, named as in an experiment file.
        ///
        /// Pricing checks it against the contract and the market, and refuses an option that would
        /// have no effect. It displays as a TOML inline table.
        #[derive(Clone, Debug, Default, PartialEq)]
        #[must_use]
        pub struct Method {
            pub(crate) engine: Engine,
            $(pub(crate) $name: Option<$stored>,)*
        }

        impl Method {
            $(
                $(#[$doc])*
                pub fn $name(self, $name: $given) -> Self {
                    Self { $name: Some($name.into()), ..self }
                }
            )*

            /// The options that are set, with their values.
            pub(crate) fn entries(&self) -> impl Iterator<Item = (&'static str, String)> {
                [$(self.$name.as_ref().map(|value| (stringify!($name), value.toml()))),*].into_iter().flatten()
            }
        }
    };
}

method! {
    /// All paths, counting every member of a group and every replicate; rounded up to whole groups
    /// and replicates. 100,000 by default.
    paths: u64 = u64;
    /// Instead of `paths`: run until the interval's half-width is this small. For `auto` the
    /// default is 0.0001 × spot.
    tolerance: f64 = f64;
    /// The most paths of a run to a tolerance; 100 million by default.
    max_paths: u64 = u64;
    /// Fixes every draw; 1 by default.
    seed: u64 = u64;
    /// The level of the intervals; 0.95 by default.
    confidence: f64 = f64;
    /// The Greeks to compute.
    greeks: Vec<Greek> = impl Into<Vec<Greek>>;
    /// Pseudo-random by default.
    sampler: Sampler = Sampler;
    /// Independent copies of a sampler that is not pseudo-random; 16 by default.
    replicates: u64 = u64;
    /// The sub-intervals of partition sampling; 100 by default.
    partitions: u64 = u64;
    /// How a sequence is made random; scrambled by default.
    randomize: Randomization = Randomization;
    /// Step by step by default.
    construction: Construction = Construction;
    /// Pairs of mirrored paths.
    antithetic: bool = bool;
    /// Groups of `simplex + 1` paths, on the vertices of a regular simplex.
    simplex: usize = usize;
    /// Control variates. Their coefficients are fitted on a separate pilot sample.
    controls: Vec<Control> = impl Into<Vec<Control>>;
    /// Importance sampling, by a drift shift that a pilot finds.
    importance: bool = bool;
    /// Integrates one direction exactly: an Asian's geometric average, or survival of each
    /// monitoring time of a barrier.
    conditional: bool = bool;
    /// Exact by default.
    stepping: Stepping = Stepping;
    /// Time steps where the contract does not fix them, or the size of a grid.
    steps: usize = usize;
    /// The scheme for a continuous average; the most accurate one that applies by default.
    averaging: Averaging = Averaging;
    /// The regression's polynomials; Laguerre's by default.
    basis: BasisFamily = BasisFamily;
    /// Their total degree.
    degree: usize = usize;
    /// The paths that the regression is fitted on; by default up to 100,000, or 400,000 with several states.
    training_paths: u64 = u64;
    /// Prices on the training paths, and not on fresh ones.
    in_sample: bool = bool;
    /// Adds the Andersen–Broadie upper bound.
    upper_bound: bool = bool;
    /// The paths along which the upper bound is measured; 256 by default.
    outer_paths: u64 = u64;
    /// Its branches from each exercise date; 1,024 by default.
    inner_paths: u64 = u64;
    /// For the closed-form engine, where no exact formula holds.
    approximation: Approximation = Approximation;
}

impl Method {
    /// This engine with its defaults.
    pub fn new(engine: Engine) -> Self {
        Self { engine, ..Self::default() }
    }

    /// [`Engine::Auto`].
    pub fn auto() -> Self {
        Self::new(Engine::Auto)
    }

    /// [`Engine::MonteCarlo`].
    pub fn monte_carlo() -> Self {
        Self::new(Engine::MonteCarlo)
    }

    /// [`Engine::ClosedForm`].
    pub fn closed_form() -> Self {
        Self::new(Engine::ClosedForm)
    }

    /// [`Engine::Binomial`].
    pub fn binomial() -> Self {
        Self::new(Engine::Binomial)
    }

    /// [`Engine::FiniteDifference`].
    pub fn finite_difference() -> Self {
        Self::new(Engine::FiniteDifference)
    }

    /// [`Engine::LongstaffSchwartz`].
    pub fn longstaff_schwartz() -> Self {
        Self::new(Engine::LongstaffSchwartz)
    }

    /// Its engine.
    pub fn engine(&self) -> Engine {
        self.engine
    }

    pub(crate) fn wanted_greeks(&self) -> &[Greek] {
        self.greeks.as_deref().unwrap_or_default()
    }

    pub(crate) fn wanted_controls(&self) -> &[Control] {
        self.controls.as_deref().unwrap_or_default()
    }

    pub(crate) fn level(&self) -> f64 {
        self.confidence.unwrap_or(0.95)
    }

    pub(crate) fn root_seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    pub(crate) fn is_conditional(&self) -> bool {
        self.conditional == Some(true)
    }

    /// The dimension of the simplex, if paths come in groups.
    pub(crate) fn group(&self) -> Option<usize> {
        self.simplex.or((self.antithetic == Some(true)).then_some(1))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{ engine = \"{}\"", self.engine)?;
        self.entries().try_for_each(|(key, value)| write!(f, ", {key} = {value}"))?;
        write!(f, " }}")
    }
}
