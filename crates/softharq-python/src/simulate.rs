//! The simulator. Plans, parts and counts pass as JSON, which any executor can send.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use pyo3::prelude::*;
use softharq_cli::{Part, Plan};
use softharq_sim::Monitor;

use crate::batch::POLL;
use crate::values::{Refusal, Result};

struct Stop(AtomicBool);

impl Monitor for Stop {
    fn should_stop(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// Runs `work` on another thread, so that this one can look for Ctrl-C.
fn interruptible(
    py: Python,
    work: impl FnOnce(&Stop) -> anyhow::Result<String> + Send,
) -> PyResult<String> {
    let stop = Stop(AtomicBool::new(false));
    let (sender, receiver) = mpsc::channel();
    py.detach(move || {
        thread::scope(|scope| {
            let stop = &stop;
            thread::Builder::new().spawn_scoped(scope, move || sender.send(work(stop)).ok())?;
            loop {
                match receiver.recv_timeout(POLL) {
                    Err(mpsc::RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals())
                            .inspect_err(|_| stop.0.store(true, Relaxed))?;
                    }
                    result => return Ok(result.map_err(Refusal::from)?.map_err(Refusal::from)?),
                }
            }
        })
    })
}

#[pyfunction]
pub fn plan(py: Python, arguments: Vec<String>) -> PyResult<String> {
    interruptible(py, |stop| Ok(serde_json::to_string(&Plan::new(&arguments, stop)?)?))
}

#[pyfunction]
pub fn count(
    py: Python,
    part: &str,
    first: u64,
    end: u64,
    errors: Option<u64>,
) -> PyResult<String> {
    interruptible(py, |stop| {
        let part: Part = serde_json::from_str(part)?;
        Ok(serde_json::to_string(&part.count(first..end, errors, stop)?)?)
    })
}

#[pyfunction]
pub fn row(part: &str, counts: &str) -> Result<String> {
    let part: Part = serde_json::from_str(part)?;
    Ok(serde_json::to_string(&part.row(serde_json::from_str(counts)?)?)?)
}
