//! The receiving end.

use std::mem::MaybeUninit;

use softharq::Receiver;
use softharq::buffer::SoftStore;

use crate::pointer::{create, destroy, required};
use crate::receiving::receive;
use crate::report::FEEDBACKS;
use crate::status::{Result, SoftharqStatus, guard};
use crate::store::Store;
use crate::values::{self, block_id, constant};
use crate::versioned::{Output, read};
use crate::{
    SoftharqConfig, SoftharqFormat, SoftharqGrant, SoftharqLlrs, SoftharqReception, SoftharqReport,
    SoftharqSemiPersistent, SoftharqStats, SoftharqStorage, SoftharqWorker,
};

/// The HARQ receiver of one UE: the state of its processes, and their soft bits.
#[derive(Debug)]
pub struct SoftharqReceiver {
    inner: Receiver<Store>,
}

fn inner(receiver: Option<&mut SoftharqReceiver>) -> Result<&mut Receiver<Store>> {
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
            let config = unsafe { read(config)? }.config()?;
            // SAFETY: the caller leaves its memory to the store until it frees the handle.
            let (store, bits) = unsafe { SoftharqStorage::open(storage, config.buffers())? };
            Ok(SoftharqReceiver { inner: Receiver::new(config, store, bits)? })
        })
    })
}

/// Frees a receiver. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_free(receiver: *mut SoftharqReceiver) {
    // SAFETY: the caller gives up a handle of `softharq_receiver_new`.
    unsafe { destroy(receiver) }
}

/// Combines and decodes the G `llrs` of a grant.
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
        let receiver = inner(receiver)?;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let grant = unsafe { SoftharqGrant::read(grant, format)? };
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            receive(worker, llrs, (payload, payload_bytes), report, |worker, llrs, payload| {
                receiver.receive(worker, &grant, llrs, payload).map(Some)
            })
        }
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

/// Announces a grant ahead of its LLRs, so that a slow tier can be fetched from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_prefetch(
    receiver: Option<&mut SoftharqReceiver>,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        let receiver = inner(receiver)?;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let grant = unsafe { SoftharqGrant::read(grant, format)? };
        Ok(receiver.prefetch(&grant)?)
    })
}

/// Takes a grant, and puts the work on its code blocks into an idle `reception`. The receiver is free
/// at once for other processes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_start(
    receiver: Option<&mut SoftharqReceiver>,
    reception: Option<&SoftharqReception>,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        let receiver = inner(receiver)?;
        let reception = &required("the reception", reception)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let grant = unsafe { SoftharqGrant::read(grant, format)? };
        Ok(receiver.start(reception, &grant)?)
    })
}

/// Takes in the results of `reception` and leaves it idle. The rest is as in `softharq_receiver_receive`.
///
/// Jobs that nobody ran are run now, and an offloaded one without an answer counts as failed. While
/// a job runs on another thread the call is refused. If the process was reset, discarded or granted
/// again since the start, `report->stale` is 1 and nothing changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_finish(
    receiver: Option<&mut SoftharqReceiver>,
    reception: Option<&SoftharqReception>,
    worker: Option<&mut SoftharqWorker>,
    llrs: SoftharqLlrs,
    payload: *mut u8,
    payload_bytes: usize,
    report: *mut SoftharqReport,
) -> SoftharqStatus {
    guard(|| {
        let receiver = inner(receiver)?;
        let reception = &required("the reception", reception)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            receive(worker, llrs, (payload, payload_bytes), report, |worker, llrs, payload| {
                receiver.finish(reception, worker, llrs, payload)
            })
        }
    })
}

/// Allocates memory in which bundles of blocks up to `largest` are summed at full width. Only narrow
/// storage needs it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_receiver_reserve_bundles(
    receiver: Option<&mut SoftharqReceiver>,
    largest: *const SoftharqFormat,
) -> SoftharqStatus {
    guard(|| {
        let receiver = inner(receiver)?;
        // SAFETY: the caller's structs and buffers are as long as it says.
        Ok(receiver.reserve_bundles(&unsafe { read(largest)? }.format()?)?)
    })
}

/// Gives the stored grants of a receiver. The handle is a part of the receiver, and is not freed.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_receiver_semi_persistent(
    receiver: Option<&mut SoftharqReceiver>,
    stored: Option<&mut MaybeUninit<*mut SoftharqSemiPersistent>>,
) -> SoftharqStatus {
    guard(|| {
        let receiver = inner(receiver)?;
        required("stored", stored)?.write(SoftharqSemiPersistent::of(receiver.semi_persistent()));
        Ok(())
    })
}
