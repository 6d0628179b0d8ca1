//! An option on an average, as one European option on each fixing, less a small gap.
//!
//! Each European is struck in proportion to its fixing's forward, so that the strikes average to the option's.
//! The Europeans then never pay less than the option, and pay the same unless the fixings straddle their
//! strikes. The forward equation gives their value without any step bias, so only the gap is sampled. By
//! put–call parity, a call and a put have the same gap.

mod gap;
mod held;
mod option;

pub(crate) use held::HeldEuropeans;
pub(crate) use option::{Europeans, OptionOnFixings};
