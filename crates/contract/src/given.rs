//! The keys that a value was built from.
//!
//! Building scales weights and spaces times, and undoing that would change the
//! last bit. So a value keeps its keys, and those are what is saved or changed.

use std::fmt;
use std::sync::Arc;

/// It takes no part in a value's equality or its debug form.
#[derive(Clone)]
pub(crate) struct Given<Keys>(Arc<Keys>);

impl<Keys: Clone> Given<Keys> {
    pub(crate) fn new(keys: &Keys) -> Self {
        Self(keys.clone().into())
    }

    pub(crate) fn keys(&self) -> Keys {
        Keys::clone(&self.0)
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
