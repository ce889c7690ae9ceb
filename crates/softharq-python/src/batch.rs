//! Working through a batch on several threads, without the GIL, until Ctrl-C.
//!
//! Threads last for one call, so a process that forks later has none to lose.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use softharq::{Backend, Encoder, Worker};

use crate::values::Result;

/// How often Python is asked about signals.
pub const POLL: Duration = Duration::from_millis(50);

/// The bits that are worth starting a thread for.
const THREAD_BITS: usize = 1 << 16;

/// What a thread works with.
pub struct Tools {
    pub encoder: Encoder,
    pub worker: Worker,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lends tools, which take longer to make than a block to decode.
pub fn with_tools<R>(work: impl FnOnce(&mut Tools) -> R) -> R {
    static SPARE: Mutex<Vec<Tools>> = Mutex::new(Vec::new());
    let (spare, backend) = (lock(&SPARE).pop(), Backend::best());
    let mut tools = spare
        .unwrap_or_else(|| Tools { encoder: Encoder::new(backend), worker: Worker::new(backend) });
    let result = work(&mut tools);
    lock(&SPARE).push(tools);
    result
}

/// Calls `work` on each of the `items`, which have so many `bits` each. No `threads` means all cores.
pub fn for_each<T>(
    py: Python,
    (threads, bits): (Option<usize>, usize),
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(&mut Tools, T) -> Result<()> + Sync,
) -> PyResult<()> {
    let useful = items.len().min(items.len().saturating_mul(bits) / THREAD_BITS);
    let cores = || thread::available_parallelism().map_or(1, NonZero::get);
    let threads = if useful > 1 { threads.unwrap_or_else(cores).min(useful) } else { 1 };
    let (items, stop) = (Mutex::new(items), AtomicBool::new(false));
    let run = |is_caller: bool| {
        let mut polled = Instant::now();
        let next = || lock(&items).next().filter(|_| !stop.load(Relaxed));
        let result = with_tools(|tools| {
            std::iter::from_fn(next).try_for_each(|item| {
                work(tools, item)?;
                if is_caller && polled.elapsed() > POLL {
                    Python::attach(|py| py.check_signals())?;
                    polled = Instant::now();
                }
                PyResult::Ok(())
            })
        });
        result.inspect_err(|_| stop.store(true, Relaxed))
    };
    py.detach(|| {
        thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let start = |_| thread::Builder::new().spawn_scoped(scope, || run(false)).ok();
            let others: Vec<_> = (1..threads).map_while(start).collect();
            let join = |other: thread::ScopedJoinHandle<_>| {
                other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            let own = run(true);
            others.into_iter().map(join).fold(own, PyResult::and)
        })
    })
}
