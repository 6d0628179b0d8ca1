//! The reader indexes by what a file says, so a damaged file can make it panic. That is bad input like any
//! other, and the user should see only the error.

use std::cell::Cell;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

use super::bytes::broken;
use crate::Error;

thread_local! {
    static IS_READING: Cell<bool> = const { Cell::new(false) };
}

/// Turns a panic into an error. One in the reader prints nothing; any other goes to the hook that was there.
pub(super) fn catch<T>(read: impl FnOnce() -> Result<T, Error> + UnwindSafe) -> Result<T, Error> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let is_in_reader =
                panic.location().is_some_and(|place| place.file().contains("calamine"));
            if !(is_in_reader && IS_READING.get()) {
                earlier(panic);
            }
        }));
    });
    IS_READING.set(true);
    let outcome = panic::catch_unwind(read);
    IS_READING.set(false);
    outcome.unwrap_or_else(|_| Err(broken("it is damaged")))
}
