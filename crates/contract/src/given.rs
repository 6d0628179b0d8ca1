//! The keys that a value was built from.
//!
//! Building scales weights and turns volatilities into variances, and undoing that would change the
//! last bit. So with the `serde` feature a value keeps its keys, and those are what is saved.

use std::fmt;

/// It takes no part in a value's equality or its debug form.
#[derive(Clone)]
pub(crate) struct Given<Keys> {
    #[cfg(feature = "serde")]
    pub(crate) keys: std::sync::Arc<Keys>,
    #[cfg(not(feature = "serde"))]
    keys: std::marker::PhantomData<Keys>,
}

impl<Keys: Clone> Given<Keys> {
    #[cfg(feature = "serde")]
    pub(crate) fn new(keys: &Keys) -> Self {
        Self { keys: keys.clone().into() }
    }

    #[cfg(not(feature = "serde"))]
    pub(crate) fn new(_: &Keys) -> Self {
        Self { keys: std::marker::PhantomData }
    }
}

impl<Keys> PartialEq for Given<Keys> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<Keys> fmt::Debug for Given<Keys> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
