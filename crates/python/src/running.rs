//! Work on a thread pool, while the calling thread listens for Ctrl-C without holding the GIL.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use meanpath::Pricer;
use meanpath_keys::Error;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::convert::{bad_input, exception};

const MOST_THREADS: usize = 1024;
/// Waking a sleeping caller takes about 0.1 ms, so it stays awake for as long as that would matter.
const AWAKE: Duration = Duration::from_millis(5);
const BETWEEN_CHECKS: Duration = Duration::from_millis(50);

thread_local! {
    /// The last pool of a stated size. Each calling thread has its own, so that they run side by side.
    static SIZED: Mutex<Option<Kept>> = const { Mutex::new(None) };
}
static SHARED: Mutex<Option<Kept>> = Mutex::new(None);

struct Kept {
    process: u32,
    threads: usize,
    pool: Arc<ThreadPool>,
}

/// Called with the GIL held, so a fork cannot catch the lock taken.
fn pool(threads: Option<i64>) -> PyResult<Arc<ThreadPool>> {
    let reuse = |slot: &Mutex<Option<Kept>>, threads: usize| {
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        let process = std::process::id();
        // A forked child inherits the pool without its threads.
        std::mem::forget(slot.take_if(|kept| kept.process != process));
        if let Some(kept) = slot.as_ref().filter(|kept| kept.threads == threads) {
            return Ok(kept.pool.clone());
        }
        let pool =
            Arc::new(ThreadPoolBuilder::new().num_threads(threads).build().map_err(bad_input)?);
        Ok(slot.insert(Kept { process, threads, pool }).pool.clone())
    };
    match threads.map(|count| (count, usize::try_from(count))) {
        None => reuse(&SHARED, 0),
        Some((_, Ok(count @ 1..=MOST_THREADS))) => SIZED.with(|slot| reuse(slot, count)),
        Some((count, _)) => Err(bad_input(format!(
            "threads: {count} is out of range; give from 1 to {MOST_THREADS}"
        ))),
    }
}

pub fn interruptibly<T: Send>(
    py: Python<'_>,
    threads: Option<i64>,
    work: impl FnOnce(&Pricer) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (pool, goes_on) = (pool(threads)?, &AtomicBool::new(true));
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                drop(
                    sender.send(work(&Pricer::new().monitor(&|_| goes_on.load(Ordering::Relaxed)))),
                )
            });
            let outcome = wait(&receiver);
            goes_on.store(false, Ordering::Relaxed);
            outcome?.map_err(exception)
        })
    })
}

fn wait<T>(receiver: &Receiver<T>) -> PyResult<T> {
    let clock = Instant::now();
    while clock.elapsed() < AWAKE {
        match receiver.try_recv() {
            Ok(outcome) => return Ok(outcome),
            Err(_) => std::thread::yield_now(),
        }
    }
    loop {
        match receiver.recv_timeout(BETWEEN_CHECKS) {
            Ok(outcome) => return Ok(outcome),
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            // The work panicked, and leaving the scope raises that.
            Err(RecvTimeoutError::Disconnected) => return Err(exception(Error::Interrupted)),
        }
    }
}
