//! Receptions that the caller owns.

use std::mem::MaybeUninit;

use softharq::fec::{self, Decoded};
use softharq::ratematch::CodeBlock;
use softharq::{Error, OwnedReception};

use crate::pointer::{create, destroy, give, input, optional, output, required};
use crate::status::{SoftharqStatus, guard};
use crate::versioned::{Output, read};
use crate::{SoftharqCodeBlock, SoftharqDecoded, SoftharqLlrs, SoftharqWorker};

/// The memory for one reception at a time, apart from any receiver. Any threads may use it at once.
///
/// A receiver's `_start` puts a job for each code block here. Threads run the jobs, or pass them to
/// a device. The receiver's `_finish` takes the results in, and runs whatever nobody has.
#[derive(Debug)]
pub struct SoftharqReception {
    pub(crate) inner: OwnedReception,
}

/// Makes room for a transport block of up to `code_blocks` code blocks, at 27 kB each.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_reception_new(
    code_blocks: u32,
    reception: Option<&mut MaybeUninit<*mut SoftharqReception>>,
) -> SoftharqStatus {
    guard(|| {
        create(reception, || {
            Ok(SoftharqReception { inner: OwnedReception::new(code_blocks as usize)? })
        })
    })
}

/// Frees a reception that no thread is using. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_reception_free(reception: *mut SoftharqReception) {
    // SAFETY: the caller gives up a handle of `softharq_reception_new`.
    unsafe { destroy(reception) }
}

/// Claims and runs up to `most` jobs, or with 0 all that are left. `llrs` are those of the whole
/// transport block. `ran` may be null, and gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_reception_run(
    reception: Option<&SoftharqReception>,
    worker: Option<&mut SoftharqWorker>,
    llrs: SoftharqLlrs,
    most: u32,
    ran: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let (reception, worker) =
            (required("the reception", reception)?, required("the worker", worker)?);
        // SAFETY: the caller's array is as long as it says.
        let (llrs, ran, mut count) = (unsafe { llrs.demodulated()? }, optional("ran", ran)?, 0);
        while (most == 0 || count < most)
            && let Some(job) = reception.inner.claim()
        {
            job.run(&mut worker.worker, llrs)?;
            count += 1;
        }
        give(ran, count);
        Ok(())
    })
}

/// Claims a job and combines it, for a device to decode. `job` gets the number to answer with, or
/// 0 if no job is left.
///
/// `block` gets the code block, and `soft` its `soft_bits` LLRs, with zeros where none was
/// received. `soft` has room for `SOFTHARQ_MAX_SOFT_BITS`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_reception_offload(
    reception: Option<&SoftharqReception>,
    worker: Option<&mut SoftharqWorker>,
    llrs: SoftharqLlrs,
    job: Option<&mut MaybeUninit<u64>>,
    block: *mut SoftharqCodeBlock,
    soft: *mut i8,
    capacity: usize,
) -> SoftharqStatus {
    guard(|| {
        let (reception, worker) =
            (required("the reception", reception)?, required("the worker", worker)?);
        // SAFETY: the caller's struct and arrays are as long as it says.
        let (llrs, described, out) = unsafe {
            (llrs.demodulated()?, Output::new(block)?, output("the soft bits", soft, capacity)?)
        };
        fec::Error::check_room("the soft bits", capacity, CodeBlock::MAX_SOFT_LEN)?;
        let (number, mut handed) = (required("job", job)?.write(0), None);
        let Some(claimed) = reception.inner.claim() else { return Ok(()) };
        claimed.offload(&mut worker.worker, llrs, |job, block, crc, soft| {
            let (received, rest) = out[..block.soft_len()].split_at_mut(soft.received().end());
            received.copy_from_slice(soft.llrs());
            rest.fill(0);
            (*number, handed) = (job.into(), Some((block, crc)));
        })?;
        let (block, crc) = handed.ok_or(Error::Idle)?;
        described.write(SoftharqCodeBlock::of(block, Some(crc))?);
        Ok(())
    })
}

/// Takes a device's answer for `job`, with the block's `bytes` decoded `bits` if it passed. A device
/// that fails answers that it did not.
///
/// `taken` may be null, and gets 0 if the reception has been finished or the job answered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_reception_answer(
    reception: Option<&SoftharqReception>,
    job: u64,
    decoded: *const SoftharqDecoded,
    bits: *const u8,
    bytes: usize,
    taken: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let (reception, taken) = (required("the reception", reception)?, optional("taken", taken)?);
        // SAFETY: the caller's struct and buffer are as long as it says.
        let (given, bits) = unsafe { (read(decoded)?, input("the decoded block", bits, bytes)?) };
        let decoded = Decoded::new(given.passed != 0, given.iterations as usize);
        give(taken, reception.inner.answer(job.into(), decoded, bits)?.into());
        Ok(())
    })
}

/// Gives the jobs that have not ended: unclaimed, running or offloaded.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_reception_pending(
    reception: Option<&SoftharqReception>,
    pending: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        required("pending", pending)?
            .write(required("the reception", reception)?.inner.pending() as u32);
        Ok(())
    })
}

/// Makes it idle without a receiver, as when the UE has gone. It is refused while a job runs.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_reception_abandon(
    reception: Option<&SoftharqReception>,
) -> SoftharqStatus {
    guard(|| Ok(required("the reception", reception)?.inner.abandon()?))
}
