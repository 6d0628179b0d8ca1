use strum::{Display, EnumString, VariantNames};

/// How a price moves over one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Stepping {
    /// By the model's own law; under Heston, by the quadratic-exponential scheme.
    #[default]
    Exact,
    /// By `S (1 + μ h + σ √h Z)`, absorbed at 0. Biased; for lognormal assets only.
    Euler,
}
