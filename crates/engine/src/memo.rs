//! Work that is done once, by the first of several threads that needs it.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A few values, each under its key.
#[derive(Debug)]
pub(crate) struct Memo<Key, Value>(Mutex<Vec<(Key, Arc<OnceLock<Value>>)>>);

impl<Key, Value> Default for Memo<Key, Value> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Key, Value: Clone> Memo<Key, Value> {
    /// The value under the key that `is_wanted`. If there is none yet, it is made, and kept under `key()`.
    /// Other threads wait for it, so `make` must not hand work to other threads.
    pub(crate) fn get(
        &self,
        is_wanted: impl Fn(&Key) -> bool,
        key: impl FnOnce() -> Key,
        make: impl FnOnce() -> Value,
    ) -> Value {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place = entries.iter().position(|(own, _)| is_wanted(own)).unwrap_or(entries.len());
        if place == entries.len() {
            entries.push((key(), Arc::default()));
        }
        let cell = entries[place].1.clone();
        drop(entries);
        cell.get_or_init(make).clone()
    }
}
