//! A method's values as an experiment file spells them, for `settings` and for messages.

use meanpath_analytic::Approximation;
use meanpath_contract::Greek;
use meanpath_lsm::BasisFamily;
use meanpath_paths::{Construction, Stepping};
use meanpath_sequences::Randomization;

use super::choices::{Averaging, Control, Sampler};

/// A value as TOML spells it.
pub(crate) trait Toml {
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
