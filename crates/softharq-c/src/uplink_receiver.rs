//! The base station's end of a synchronous uplink. That of NR's uplink is a `SoftharqReceiver`.

use std::mem::MaybeUninit;

use softharq::buffer::SoftStore;
use softharq::{Rnti, UplinkReceiver};

use crate::pointer::{create, destroy, required};
use crate::receiving::receive;
use crate::status::{SoftharqStatus, guard};
use crate::store::Store;
use crate::versioned::{Output, read, read_optional, update};
use crate::{
    SoftharqConfig, SoftharqFormat, SoftharqGrant, SoftharqLlrs, SoftharqReception, SoftharqReport,
    SoftharqSettings, SoftharqStats, SoftharqStorage, SoftharqWorker,
};

/// The receiver of a synchronous uplink, LTE's or an NDI-less one, which also issues the grants.
/// Time counts uplink TTIs, and the TTI fixes the process.
#[derive(Debug)]
pub struct SoftharqUplinkReceiver {
    inner: UplinkReceiver<Store>,
}

/// Makes a receiver that has granted nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_new(
    config: *const SoftharqConfig,
    storage: *const SoftharqStorage,
    handle: Option<&mut MaybeUninit<*mut SoftharqUplinkReceiver>>,
) -> SoftharqStatus {
    guard(|| {
        create(handle, || {
            // SAFETY: the caller's structs and buffers are as long as it says.
            let config = unsafe { read(config)? }.config()?;
            // SAFETY: the caller leaves its memory to the store until it frees the handle.
            let (store, bits) = unsafe { SoftharqStorage::open(storage, config.blocks())? };
            Ok(SoftharqUplinkReceiver { inner: UplinkReceiver::new(config, store, bits)? })
        })
    })
}

/// Frees a receiver. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_free(handle: *mut SoftharqUplinkReceiver) {
    // SAFETY: the caller gives up a handle of `softharq_uplink_receiver_new`.
    unsafe { destroy(handle) }
}

/// Sets how it decodes, from the next reception on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_configure(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    settings: *const SoftharqSettings,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (iterations, scale) = unsafe { SoftharqSettings::read(settings)? };
        receiver.set_iterations(iterations);
        receiver.set_scale(scale);
        Ok(())
    })
}

/// Gives the occupancy and traffic of its memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_stats(
    receiver: Option<&SoftharqUplinkReceiver>,
    stats: *mut SoftharqStats,
) -> SoftharqStatus {
    guard(|| {
        let store = required("the receiver", receiver)?.inner.store();
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe { Output::new(stats)? }.write(SoftharqStats::of(&store.stats()));
        Ok(())
    })
}

/// MAC reset: frees every process and soft buffer, and forgets the NDIs.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_uplink_receiver_reset(
    receiver: Option<&mut SoftharqUplinkReceiver>,
) -> SoftharqStatus {
    guard(|| {
        required("the receiver", receiver)?.inner.reset();
        Ok(())
    })
}

/// Allocates memory in which bundles of blocks up to `largest` are summed at full width. Only narrow
/// storage needs it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_reserve_bundles(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    largest: *const SoftharqFormat,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        Ok(receiver.reserve_bundles(&unsafe { read(largest)? }.format()?)?)
    })
}

/// Grants `tti`: a new block with a `format`, which on `SOFTHARQ_RNTI_RANDOM_ACCESS` is Msg3, or with
/// null an adaptive retransmission. `grant` becomes the one to signal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_grant(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    tti: u64,
    format: *const SoftharqFormat,
    grant: *mut SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (format, (given, signalled)) = unsafe { (read_optional(format)?, update(grant)?) };
        let (format, sent) =
            (format.map(SoftharqFormat::format).transpose()?, given.transmission()?);
        let granted = match (format, given.rnti()?) {
            (None, _) => receiver.grant_retransmission(tti, &sent)?,
            (Some(format), Rnti::RandomAccess) => receiver.grant_msg3(tti, &format, &sent)?,
            (Some(format), _) => receiver.grant(tti, &format, &sent)?,
        };
        signalled.write(given.with(&granted));
        Ok(())
    })
}

/// Gives `tti` alone the coded bits and scrambling of `grant`, as when an SRS takes a symbol of a
/// non-adaptive retransmission.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_vary(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    tti: u64,
    grant: *const SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        Ok(receiver.vary(tti, &unsafe { read(grant)? }.transmission()?)?)
    })
}

/// Gives the coded bits and the RV that `tti` should bring. `coded_bits` is 0 if its process is free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_expected(
    receiver: Option<&SoftharqUplinkReceiver>,
    tti: u64,
    grant: *mut SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let grant = unsafe { Output::new(grant)? };
        let process = receiver.config().synchronous_process(tti);
        let expected =
            receiver.expected(tti)?.map(|sent| softharq::Grant::new(process, None, sent));
        grant.write(expected.as_ref().map(SoftharqGrant::of).unwrap_or_default());
        Ok(())
    })
}

/// Announces `tti` ahead of its LLRs, so that a slow tier can be fetched from.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_uplink_receiver_prefetch(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    tti: u64,
) -> SoftharqStatus {
    guard(|| Ok(required("the receiver", receiver)?.inner.prefetch(tti)?))
}

/// Combines and decodes the LLRs of `tti`, as `softharq_receiver_receive` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_receive(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    worker: Option<&mut SoftharqWorker>,
    tti: u64,
    llrs: SoftharqLlrs,
    payload: *mut u8,
    payload_bytes: usize,
    report: *mut SoftharqReport,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            receive(worker, llrs, (payload, payload_bytes), report, |worker, llrs, payload| {
                receiver.receive(worker, tti, llrs, payload).map(Some)
            })
        }
    })
}

/// Notes that `tti` brought nothing. Each TTI in which something is expected ends in this or in a
/// reception.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_silence(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    tti: u64,
    report: *mut SoftharqReport,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe { Output::new(report)? }.write(SoftharqReport::of(&receiver.silence(tti)?));
        Ok(())
    })
}

/// Puts the work on what `tti` brings into an idle `reception`.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_uplink_receiver_start(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    reception: Option<&SoftharqReception>,
    tti: u64,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        let reception = &required("the reception", reception)?.inner;
        Ok(receiver.start(reception, tti)?)
    })
}

/// Takes in the results of `reception` and leaves it idle, as `softharq_receiver_finish` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_receiver_finish(
    receiver: Option<&mut SoftharqUplinkReceiver>,
    reception: Option<&SoftharqReception>,
    worker: Option<&mut SoftharqWorker>,
    llrs: SoftharqLlrs,
    payload: *mut u8,
    payload_bytes: usize,
    report: *mut SoftharqReport,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        let reception = &required("the reception", reception)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            receive(worker, llrs, (payload, payload_bytes), report, |worker, llrs, payload| {
                receiver.finish(reception, worker, llrs, payload)
            })
        }
    })
}
