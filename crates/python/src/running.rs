//! Work on a thread pool, while the calling thread listens for Ctrl-C without holding the GIL.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use meanpath::Pricer;
use meanpath_keys::Error;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::convert::exception;
use crate::faults::bad_input;

const MOST_THREADS: usize = 1024;
/// Waking a sleeping caller takes about 0.1 ms, so it stays awake for as long as that would matter.
const AWAKE: Duration = Duration::from_millis(5);
const BETWEEN_CHECKS: Duration = Duration::from_millis(50);

thread_local! {
    /// The last pool used. Each calling thread has its own, so that none waits for another's work.
    static KEPT: RefCell<Option<Kept>> = const { RefCell::new(None) };
    /// Called beside each look for Ctrl-C. What it raises stops the work too.
    static WATCH: RefCell<Option<Py<PyAny>>> = const { RefCell::new(None) };
}

struct Kept {
    process: u32,
    threads: usize,
    pool: Arc<ThreadPool>,
}

/// Sets what this thread's later calls watch, or nothing.
#[pyfunction]
pub fn watch(check: Option<Py<PyAny>>) {
    WATCH.set(check);
}

fn pool(threads: Option<i64>) -> PyResult<Arc<ThreadPool>> {
    let threads = match threads.map(|count| (count, usize::try_from(count))) {
        None => 0,
        Some((_, Ok(count @ 1..=MOST_THREADS))) => count,
        Some((count, _)) => {
            return Err(bad_input(format!(
                "threads: {count} is out of range; give from 1 to {MOST_THREADS}"
            )));
        }
    };
    KEPT.with_borrow_mut(|slot| {
        let process = std::process::id();
        // A forked child inherits the pool without its threads.
        std::mem::forget(slot.take_if(|kept| kept.process != process));
        if let Some(kept) = slot.as_ref().filter(|kept| kept.threads == threads) {
            return Ok(kept.pool.clone());
        }
        let pool =
            Arc::new(ThreadPoolBuilder::new().num_threads(threads).build().map_err(bad_input)?);
        Ok(slot.insert(Kept { process, threads, pool }).pool.clone())
    })
}

/// Python code that the work needs run on the calling thread, where Ctrl-C reaches it.
type Errand<'a> = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send + 'a>;

enum Message<'a, T> {
    Done(T),
    Errand(Errand<'a>),
}

/// The calling thread, as the work sees it.
pub struct Caller<'a, T>(Sender<Message<'a, Result<T, Error>>>);

impl<'a, T> Caller<'a, T> {
    /// `None` if the errand raised an exception, which the call then raises.
    pub fn ask<Answer: Send + 'a>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<Answer> + Send + 'a,
    ) -> Option<Answer> {
        let (sender, answer) = mpsc::channel();
        self.0
            .send(Message::Errand(Box::new(move |py| {
                errand(py).map(|found| drop(sender.send(found)))
            })))
            .ok()?;
        answer.recv().ok()
    }
}

pub fn interruptibly<T: Send>(
    py: Python<'_>,
    threads: Option<i64>,
    work: impl FnOnce(&Pricer) -> Result<T, Error> + Send,
) -> PyResult<T> {
    with_caller(py, threads, |pricer, _| work(pricer))
}

pub fn with_caller<'a, T: Send>(
    py: Python<'_>,
    threads: Option<i64>,
    work: impl FnOnce(&Pricer, &Caller<'a, T>) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (pool, goes_on) = (pool(threads)?, &AtomicBool::new(true));
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let caller = Caller(sender);
                let outcome =
                    work(&Pricer::new().monitor(&|_| goes_on.load(Ordering::Relaxed)), &caller);
                drop(caller.0.send(Message::Done(outcome)));
            });
            let outcome = wait(receiver);
            goes_on.store(false, Ordering::Relaxed);
            outcome?.map_err(exception)
        })
    })
}

fn wait<T>(receiver: Receiver<Message<T>>) -> PyResult<T> {
    let clock = Instant::now();
    loop {
        let is_awake = clock.elapsed() < AWAKE;
        match receiver.recv_timeout(if is_awake { Duration::ZERO } else { BETWEEN_CHECKS }) {
            Ok(Message::Done(outcome)) => return Ok(outcome),
            Ok(Message::Errand(errand)) => Python::attach(errand)?,
            Err(RecvTimeoutError::Timeout) if is_awake => std::thread::yield_now(),
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| {
                py.check_signals()?;
                let check =
                    WATCH.with_borrow(|check| check.as_ref().map(|check| check.clone_ref(py)));
                check.map_or(Ok(()), |check| check.call0(py).map(drop))
            })?,
            // The work panicked, and leaving the scope raises that.
            Err(RecvTimeoutError::Disconnected) => return Err(exception(Error::Interrupted)),
        }
    }
}
