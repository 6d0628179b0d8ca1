use meanpath_contract::Invalid;

/// Why there is no valuation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The contract, market and method do not go together.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// The [`Pricer`](crate::Pricer)'s monitor stopped the work.
    #[error("the pricing was interrupted")]
    Interrupted,
}
