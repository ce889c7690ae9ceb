//! The receiving end.

use std::mem::MaybeUninit;

use softharq::Receiver;
use softharq::buffer::{PartitionPool, SoftStore};

use crate::pointer::{Buffers, create, destroy, required};
use crate::report::FEEDBACKS;
use crate::status::{Result, SoftharqStatus, guard};
use crate::storage::Bytes;
use crate::values::{self, block_id, constant};
use crate::versioned::{Output, read};
use crate::{
    SoftharqConfig, SoftharqFormat, SoftharqGrant, SoftharqLlrs, SoftharqReport, SoftharqStats,
    SoftharqStorage, SoftharqWorker,
};

/// The HARQ receiver of one UE: the state of its processes, and their soft bits.
#[derive(Debug)]
pub struct SoftharqReceiver {
    inner: Receiver<PartitionPool<Bytes>>,
}

fn inner(receiver: Option<&mut SoftharqReceiver>) -> Result<&mut Receiver<PartitionPool<Bytes>>> {
    Ok(&mut required("the receiver", receiver)?.inner)
}

/// Makes a receiver. It runs at most eight iterations, and finds the scale of the LLRs itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_new(
    config: *const SoftharqConfig,
    storage: *const SoftharqStorage,
    receiver: Option<&mut MaybeUninit<*mut SoftharqReceiver>>,
) -> SoftharqStatus {
    guard(|| {
        create(receiver, || {
            // SAFETY: the caller's structs are as long as their `size`.
            let (config, storage) = unsafe { (read(config)?.config()?, read(storage)?) };
            let bits = storage.bits()?;
            // SAFETY: the caller leaves its memory to the receiver until it frees that.
            let pool = unsafe { storage.pool(&config)? };
            Ok(SoftharqReceiver { inner: Receiver::new(config, pool, bits)? })
        })
    })
}

/// Frees a receiver. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_free(receiver: *mut SoftharqReceiver) {
    // SAFETY: the caller gives up a handle of `softharq_receiver_new`.
    unsafe { destroy(receiver) }
}

/// Combines and decodes the G descrambled `llrs` of a grant.
///
/// A null `format` stands for a reserved MCS, and inherits that of the block's earlier grant.
/// `payload` needs room for the transport block, and is scratch unless `report->payload_bytes`
/// says that it holds one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_receive(
    receiver: Option<&mut SoftharqReceiver>,
    worker: Option<&mut SoftharqWorker>,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
    llrs: SoftharqLlrs,
    payload: *mut u8,
    payload_bytes: usize,
    report: *mut SoftharqReport,
) -> SoftharqStatus {
    guard(|| {
        let (receiver, worker) = (inner(receiver)?, &mut required("the worker", worker)?.worker);
        let mut buffers = Buffers::default();
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (grant, report, llrs, payload) = unsafe {
            (
                SoftharqGrant::read(grant, format)?,
                Output::new(report)?,
                llrs.slice(&mut buffers)?,
                buffers.output("the payload", payload, payload_bytes)?,
            )
        };
        report.write(SoftharqReport::of(&receiver.receive(worker, &grant, llrs, payload)?));
        Ok(())
    })
}

/// Sets the most full iterations for each code block, up to 100. 0 means 8.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_set_iterations(
    receiver: Option<&mut SoftharqReceiver>,
    iterations: u32,
) -> SoftharqStatus {
    guard(|| {
        inner(receiver)?.set_iterations(values::iterations(iterations)?);
        Ok(())
    })
}

/// Sets what LLRs are multiplied by before they are rounded to a byte. With 0, each soft buffer
/// finds its own scale.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_set_scale(
    receiver: Option<&mut SoftharqReceiver>,
    scale: f32,
) -> SoftharqStatus {
    guard(|| {
        inner(receiver)?.set_scale(values::scale(scale)?);
        Ok(())
    })
}

/// States the unit of the LLRs: `nat` is the value that means ln(P(0)/P(1)) = 1. Nothing is then
/// estimated. It replaces a fixed scale, and with 0 each soft buffer finds its own again.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_set_unit(
    receiver: Option<&mut SoftharqReceiver>,
    nat: f32,
) -> SoftharqStatus {
    guard(|| {
        inner(receiver)?.set_scale(values::unit(nat)?);
        Ok(())
    })
}

/// Sets whether a retransmission whose combination fails is also decoded alone.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_set_retry_alone(
    receiver: Option<&mut SoftharqReceiver>,
    retry: bool,
) -> SoftharqStatus {
    guard(|| inner(receiver).map(|receiver| receiver.set_retry_alone(retry)))
}

/// Says whether the time alignment timer runs. While it does not, there is no feedback.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_set_time_aligned(
    receiver: Option<&mut SoftharqReceiver>,
    running: bool,
) -> SoftharqStatus {
    guard(|| inner(receiver).map(|receiver| receiver.set_time_aligned(running)))
}

/// A random access gave a new Temporary C-RNTI, which gets no feedback yet.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_start_contention(
    receiver: Option<&mut SoftharqReceiver>,
) -> SoftharqStatus {
    guard(|| inner(receiver).map(Receiver::start_contention))
}

/// Contention resolution succeeded. Gives the `SOFTHARQ_FEEDBACK_` that was withheld.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_resolve_contention(
    receiver: Option<&mut SoftharqReceiver>,
    feedback: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let (receiver, feedback) = (inner(receiver)?, required("feedback", feedback)?);
        feedback.write(constant(receiver.resolve_contention(), FEEDBACKS));
        Ok(())
    })
}

/// Throws away the soft bits of a block, so that its next retransmission is decoded alone.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_discard(
    receiver: Option<&mut SoftharqReceiver>,
    process: u32,
    codeword: u32,
) -> SoftharqStatus {
    guard(|| {
        let (process, codeword) = block_id(process, codeword)?;
        Ok(inner(receiver)?.discard(process, codeword)?)
    })
}

/// MAC reset: frees every partition, and takes the next reception of each process as new.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_reset(
    receiver: Option<&mut SoftharqReceiver>,
) -> SoftharqStatus {
    guard(|| inner(receiver).map(Receiver::reset))
}

/// Gives the occupancy and traffic of the receiver's memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_stats(
    receiver: Option<&SoftharqReceiver>,
    stats: *mut SoftharqStats,
) -> SoftharqStatus {
    guard(|| {
        let store = required("the receiver", receiver)?.inner.store();
        // SAFETY: the caller's struct is as long as its `size`.
        unsafe { Output::new(stats)? }.write(SoftharqStats::of(&store.stats()));
        Ok(())
    })
}
