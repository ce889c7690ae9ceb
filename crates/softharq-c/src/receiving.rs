//! The arguments that every call which decodes has in common.

use softharq::{Demodulated, Error, Report, Worker};

use crate::pointer::{output, required};
use crate::status::Result;
use crate::versioned::Output;
use crate::{SoftharqLlrs, SoftharqReport, SoftharqWorker};

/// Checks the arguments, calls `receive` with them, and writes its report. `None` is a stale one.
///
/// # Safety
///
/// The caller's struct and buffers are as long as it says.
pub(crate) unsafe fn receive(
    worker: Option<&mut SoftharqWorker>,
    llrs: SoftharqLlrs,
    (payload, payload_bytes): (*mut u8, usize),
    report: *mut SoftharqReport,
    receive: impl for<'p> FnOnce(
        &mut Worker,
        Demodulated,
        &'p mut [u8],
    ) -> std::result::Result<Option<Report<'p>>, Error>,
) -> Result {
    let worker = &mut required("the worker", worker)?.worker;
    // SAFETY: the contracts are the same.
    let (report, llrs, payload) = unsafe {
        (Output::new(report)?, llrs.demodulated()?, output("the payload", payload, payload_bytes)?)
    };
    let stale = SoftharqReport { stale: 1, ..SoftharqReport::default() };
    report.write(receive(worker, llrs, payload)?.as_ref().map_or(stale, SoftharqReport::of));
    Ok(())
}
