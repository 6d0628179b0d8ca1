//! What many rows share, and only the first of them reads.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// A sweep or a book with more values than this starts again.
const MOST_KEPT: usize = 1024;

/// Values by their keys.
pub struct Kept<T>(Mutex<HashMap<String, Arc<OnceLock<T>>>>);

impl<T> Default for Kept<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Kept<T> {
    fn slots(&self) -> MutexGuard<'_, HashMap<String, Arc<OnceLock<T>>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The value of a key, which is made if there is none. Other threads that need it wait meanwhile.
    pub fn get(&self, key: String, make: impl FnOnce() -> T) -> T {
        let slot = {
            let mut slots = self.slots();
            if slots.len() > MOST_KEPT {
                slots.clear();
            }
            slots.entry(key).or_default().clone()
        };
        slot.get_or_init(make).clone()
    }

    /// Those that are kept, in no order.
    pub fn values(&self) -> Vec<T> {
        self.slots().values().filter_map(|slot| slot.get().cloned()).collect()
    }
}
