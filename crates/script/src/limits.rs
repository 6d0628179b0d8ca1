//! Limits on a script, far above any term sheet. They keep every refusal quick.

/// The longest script, in bytes.
pub const BYTES: usize = 100_000;
/// The deepest nesting of blocks, brackets and operators.
pub const DEPTH: usize = 50;
/// The most steps of unrolling. Each name, operation and item of a list is one, each time that a loop reaches it.
pub const STEPS: usize = 2_000_000;
/// The furthest time from today, in years.
pub const YEARS: f64 = 100.0;
/// A result that could have been infinite counts as that beyond this size.
pub const NUMBER: f64 = 1e100;
